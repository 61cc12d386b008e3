"""Read tables from the files that people really save. Nothing is guessed silently."""
