"""Schemas, atomic writes, and reading back."""
