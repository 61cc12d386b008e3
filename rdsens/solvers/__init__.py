"""The optimisation methods. They do not use studies or results, and only they import highspy."""
