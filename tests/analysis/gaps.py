"""Hold a placement, and the gap that it claims, against HiGHS on the whole program."""

import numpy as np
import pytest

from rdsens.analysis.stock.request import Request
from rdsens.solvers.placement import place
from tests.analysis.placement_oracle import Oracle
from tests.analysis.random_studies import optimiser_for

HIGHS_ERROR = 2e-6  # of what a placement can change


def assert_within_its_gap(document, risk, *, whole, oracle_of=Oracle):
    """Both the totals, with no shares, and the places at those totals."""
    optimiser = optimiser_for(document)
    oracle = oracle_of(document)
    request = Request(risk, budget=1.4)
    program = optimiser.program(request)
    stock, gap, _ = optimiser.place(request, thorough=True)
    today = np.array(list(oracle.today.values()))
    partners = [row for row in oracle.depots.values() if not row.get("movable", True)]
    fixed = np.array([sum(row["stock"][m] for row in partners) for m in oracle.materials])
    most = fixed + (today - fixed) * 14 // 10
    totals = stock.sum(axis=0)
    assert (today <= totals).all() and (totals <= most).all()

    value = oracle.value(stock, risk)
    assert place.objective(program, stock) == pytest.approx(value, rel=1e-8)
    best = oracle.optimum(risk, totals, totals, shares=True, whole=whole)
    floor = program.with_totals(totals).floor
    assert floor <= best * (1 + 1e-9)
    assert value - best <= (gap + HIGHS_ERROR) * (value - floor)

    at_these_totals = oracle.optimum(risk, totals, totals, shares=False, whole=whole)
    at_any = oracle.optimum(risk, today, most, shares=False, whole=whole)
    assert at_these_totals - at_any <= (gap + HIGHS_ERROR) * (at_these_totals - program.floor)
    return gap
