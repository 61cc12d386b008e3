"""The command line. Commands import lazily, so that help appears at once."""
