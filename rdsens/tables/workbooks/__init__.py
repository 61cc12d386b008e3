"""Read workbooks, including their error cells, unsaved formulas and merged cells."""
