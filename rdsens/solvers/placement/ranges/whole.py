"""The ranges of a tiny program, from HiGHS on the whole of it."""

import numpy as np

from rdsens.model import Ints
from rdsens.solvers.highs import Builder, Goal, Incremental
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import ROUNDING
from rdsens.solvers.placement.ranges.ends import End, Ends
from rdsens.solvers.placement.rounding import nearest_allowed
from rdsens.solvers.placement.whole_program import add_whole

_UNITS_OF_SLACK = 100  # in the row that caps the objective, so that HiGHS's tolerance is far less
_MOST_NODES = 200


def whole_ends(program: Program, best: Ints, slack: float, nodes: int) -> Ends:
    cap = program.value(best) + slack
    ends = Ends(program.limits, best)
    lp = Builder()
    unit = slack / _UNITS_OF_SLACK
    columns, objective = add_whole(lp, program, unit, moving_price=np.zeros(best.shape))
    lp.link(lp.rows(1, upper=cap / unit), objective.columns, objective.values / unit)
    model = lp.model()
    highs = Incremental(model, Goal.of([columns.held], [0]))

    def try_stock(stock: Ints | None) -> None:
        """HiGHS works within tolerances, so no stock counts until it has been dispatched from."""
        if stock is None or not program.limits.allow(stock):
            return
        if program.value(stock) <= cap * (1 + ROUNDING):
            ends.reach(stock)

    def settle(end: End) -> None:
        # In fractions it takes a tenth of the time, and mostly that stock rounds well.
        if (relaxed := highs.solve()) is None:
            return
        stock = relaxed.values[columns.held]
        ends.rule_out(end, stock[end.cell])
        if ends.in_doubt(end):
            share = (ends.bound[end] - best[end.cell]) / (stock[end.cell] - best[end.cell])
            try_stock(nearest_allowed(program.limits, best + share * (stock - best)))
        if not ends.in_doubt(end):
            return
        if whole := highs.solve_whole(model.whole, min(nodes, _MOST_NODES), slack=0.5):
            try_stock(whole.values[columns.held].round().astype(np.int64))
            if np.isfinite(whole.bound):
                ends.rule_out(end, -end.outwards * whole.bound)

    for end in ends:
        if ends.in_doubt(end):
            column = columns.held[end.cell].reshape(1)
            highs.set_costs(column, np.array([-end.outwards], float))
            settle(end)
            highs.set_costs(column, np.zeros(1))
    return ends
