"""Whole units where capacity is by volume or weight, and the kernel's optimum splits a few."""
