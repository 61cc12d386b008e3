"""The layout of a map, in pixels. The page's template and `charts/maps.py` only draw it.

base       the frame, the places and the lines, over an `outline` or `natural_earth`
marks      circles at sites, squares at depots, and arrows
lettering  the names and the scale bar, using `name_placement`
stock      the marks and notes of a stock plan
"""
