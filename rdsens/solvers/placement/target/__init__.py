"""The cheapest stock that meets a service target: a chance constraint on the placement.

reach   how many people a stock can give a complete kit in time, and a cut where that is too few
search  the integer program over those cuts, with a binary for each disaster that may fail
place   the cheapest totals, and then their best places
"""
