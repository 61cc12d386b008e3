"""Earthquakes. docs/earthquakes.md has the equations, their sources and their limits.

hazard    the `Hazard`: words, damage and map layer
shapes    where a source can break: along a fault, in a zone or at a point
sources   how often it breaks, and at what magnitude
shaking   the intensity that a rupture gives at a distance
exposure  the towns, depots and links, and how one rupture shakes them all
cells     all possible earthquakes, cut into cells with a rough need for each
strata    a sample that spends its draws where the need is
"""
