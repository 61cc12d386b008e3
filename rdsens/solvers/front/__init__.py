"""A front's corners, scale, quality and selections."""
