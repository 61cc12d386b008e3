"""Stock placed before the disaster: what it costs, and how to find the best.

The problem, as in docs/model.md:
    model            every cost, as named terms, and any further constraint on the dispatch
    defaults         the prices that a study leaves out
    survey           the summary of the scenarios that the defaults need
    limits           what a stock may be
    freight          the moves between depots that lead to it
    risk             the mean, CVaR or worst case over the scenarios
    recourse/        the best dispatch in one scenario, and its dual prices
    program          these together, as one two-stage program

The method:
    place            the entry point: the totals, then the places
    shipments/       the same in a limited number of shipments
    proof            one solve, and its proved gap
    benders/         the L-shaped method
    whole_program    a small program, solved whole
    effort           how hard to work
    scaling          keeps the numbers within what HiGHS can distinguish
    rounding         whole units
    ranges/          how far each depot's stock may stray from the best

Terms:
    arc              one way to serve one demand in one scenario; a program's size counts them
    plane, cut       a linear function of the stock under one scenario's loss; a sum of planes
    round            one proposal of the master, and one dispatch of every scenario
    switch           a choice of the master that is on or off, such as an open depot
    merit            the objective, plus the tiny price of moving that breaks ties
    scale            the size of the costs that a placement decides; tolerances are shares of it
    origin           the stock that moves start from: today's, or else the baseline's plan

Compare two stocks through `Program.for_comparing`, which gives both the same even shares.

Shapes are in D depots, M materials, N scenarios and T tiers; `batch` lays the scenarios out for the
kernels.
"""
