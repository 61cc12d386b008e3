"""Stock placed before the disaster: dispatch from it, and find the best."""
