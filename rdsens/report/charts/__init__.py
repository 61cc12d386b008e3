"""The charts, on matplotlib. Each is narrow enough to read on a phone."""
