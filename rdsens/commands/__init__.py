"""The public functions that store an answer: `analysis/` finds it, and `report/` words it."""
