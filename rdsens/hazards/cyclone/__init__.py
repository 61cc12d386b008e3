"""Tropical cyclones. docs/cyclones.md has the equations, their sources and their limits.

hazard  the `Hazard`: words, damage and map layer
track   a storm's path, its landfall, and copies of it that are shifted sideways
wind    the wind that a track brings to each place
"""
