"""The ranges of a tiny program, from HiGHS on the whole of it."""

from itertools import islice

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.highs import Builder, Goal, Incremental, LinearProgram
from rdsens.solvers.placement.benders.branching import MOST_SWITCHES, Branching
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import ROUNDING
from rdsens.solvers.placement.ranges.ends import End, Ends
from rdsens.solvers.placement.rounding import NEARLY_WHOLE, nearest_allowed
from rdsens.solvers.placement.whole_program import add_whole

_UNITS_OF_SLACK = 100  # in the row that caps the objective, so that HiGHS's tolerance is far less
_MOST_NODES = 200
_MOST_SETS = 30  # of depots


def whole_ends(program: Program, best: Ints, slack: float, nodes: int) -> Ends:
    cap = program.value(best) + slack
    ends = Ends(program.limits, best)
    lp = Builder()
    unit = slack / _UNITS_OF_SLACK
    columns, objective = add_whole(lp, program, unit, moving_price=np.zeros(best.shape))
    lp.link(lp.rows(1, upper=cap / unit), objective.columns, objective.values / unit)
    model = lp.model()
    highs = Incremental(model, Goal.of([columns.held], [0]))
    depots = columns.opened
    sets = _sets_of_depots(model, objective * (1 / unit), depots)

    def try_stock(stock: Ints | None) -> None:
        """Record the stock if its true value is within the cap. HiGHS's is only approximate."""
        if stock is None or not program.limits.allow(stock):
            return
        if program.value(stock) <= cap * (1 + ROUNDING):
            ends.reach(stock)

    def furthest(end: End) -> float:
        """Return a bound on the end, times `outwards`, for the current set of depots.

        HiGHS minimises minus that figure. It is -inf where the set has no stock within the slack.
        """
        # In fractions it takes a tenth of the time, and mostly that stock rounds well.
        if (relaxed := highs.solve_node()) is None:
            return np.inf
        if not ends.is_beyond(end, bound := -relaxed.bound):
            return bound
        stock = relaxed.values[columns.held]
        last_unit = end.outwards * np.floor(bound + NEARLY_WHOLE)
        share = (last_unit - best[end.cell]) / (stock[end.cell] - best[end.cell])
        try_stock(nearest_allowed(program.limits, best + share * (stock - best)))
        if not ends.is_beyond(end, bound):
            return bound
        if (whole := highs.solve_whole(model.whole, min(nodes, _MOST_NODES), slack=0.5)) is None:
            return bound
        if whole.bound < np.inf:
            try_stock(whole.values[columns.held].round().astype(np.int64))
        return min(bound, -whole.bound)

    for end in ends:
        if not ends.in_doubt(end):
            continue
        column = columns.held[end.cell].reshape(1)
        highs.set_costs(column, np.array([-end.outwards], float))
        bound = float(end.outwards * ends.reached[end])
        for opened in sets:
            highs.set_bounds(depots, opened)
            bound = max(bound, furthest(end))
        if bound < np.inf:
            ends.rule_out(end, end.outwards * bound)
        highs.set_costs(column, np.zeros(1))
    return ends


def _sets_of_depots(model: LinearProgram, objective: Goal, depots: Ints) -> list[Floats]:
    """Return (2, D) bounds on the open depots that together cover every stock within the slack.

    There are usually one or two such sets. Taking each in turn is far quicker than having HiGHS
    find them again for every end.
    """
    limits = model.columns[:, depots]
    if not 0 < (limits[0] < limits[1]).sum() <= MOST_SWITCHES:
        return [limits]
    tree = Branching(Incremental(model, objective), depots, limits)
    found = list(islice(tree.settings(cutoff=lambda: np.inf), _MOST_SETS))
    if not found or tree.bound < np.inf:
        return [limits]
    return [np.tile(answer.values[depots].round(), (2, 1)) for answer in found]
