"""Stock placed before the disaster: what it costs, how to find the best, and how it fares.

The problem, as in docs/model.md:
    model            every cost, as named terms. A new cost goes there
    defaults         the prices that a study leaves out
    survey           what those need to know of the scenarios
    limits           what a stock may be
    freight          the moves between depots that lead to it
    risk             the mean, CVaR or worst case over the scenarios
    waves            how loading holds stock back
    recourse         the best dispatch in one scenario, and its prices, from `planes`
    trees            the same for a large study, from where each scenario's last dispatch ended
    program          these together, as one two-stage program

The method:
    place            the way in: the totals, then the places
    few_shipments    the same in a limited number of shipments, whose `pairs` are chosen first
    proof            one solve, and its proved gap
    decomposition    the L-shaped method, with `master`, `cuts` and `tiers`
    integers         whole depots and units for it, with `branching`
    sample           a few scenarios that stand for very many, in the early rounds
    whole_program    a small program, solved whole
    effort           how hard to work
    scaling          keeps the numbers within what HiGHS can tell apart
    rounding         whole units
    ranges/          how far each depot's stock may stray from the best

Stock that is held fixed, for `stress`:
    dispatch         who gets what, by `fair_rationing`, and by which `consignments`
    arrivals         when it arrives
    bottlenecks      why the rest is not in time, and where more loading would help
    hindsight        what the sweep's own plan for the same deliveries would have cost,
                     with `few_depots` where it chooses them

Shapes are in D depots, M materials, N scenarios and T tiers; `batch` lays the scenarios out for the
kernels.
"""
