"""The rows of a study's tables, inline or from files."""
