"""Transport kernel, rationing, corners, NSGA-II and selection."""
