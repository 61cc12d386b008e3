"""NSGA-II on pymoo, with operators that work on whole arrays of feasible plans."""
