"""Does a given stock hold? `analyse` is the entry point.

service   what one stock does for each material and site, with its `response` in time
hazards   which sources leave it short, and what stock would cover a rare event
balance   its hours, against those of the best placement of the same total
marginal  what one more unit is worth at each depot
"""
