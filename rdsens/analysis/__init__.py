"""From tables to findings, as plain data."""
