"""The evaluation of a fixed stock, for `stress` and for every score.

dispatch     the figures of the recourse's dispatch in whole units
trips        that dispatch on whole vehicles, for the day of a disaster
arrivals     when it arrives
bottlenecks  why the rest is not in time, and where more loading or vehicles would help
hindsight    what the sweep's own plan for the same deliveries would have cost, with `few_depots`
             where it chooses them
"""
