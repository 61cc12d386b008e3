"""Workbooks, with what their cells do not show: errors, unsaved formulas and merges."""
