"""Build a study's network from its rows."""
