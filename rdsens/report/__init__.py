"""Render findings. Nothing is computed here."""
