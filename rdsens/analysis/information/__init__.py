"""The value of information: what the objective falls by if a factor is known before placing.

With x the best stock while nothing is known, and x(v) the best once the factor is known to be v:

    value = objective of x  -  objective of placing x(v), for whichever v comes

A factor belongs to one family. Knowing it says nothing of whether that family's disaster comes, or
another's: so each x(v) is fitted to the other families too, as they are.

    analyse    the entry point: the stock x, each factor's value, and the verdicts
    cases      for each v, the scenarios that are left to fit x(v) to, and to score it on
    picking    a few v that stand for all, where there are too many to place stock for each
    valuation  places each x(v), and adds up what it gains, with an interval
"""
