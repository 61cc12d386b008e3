"""Our interface to HiGHS."""

import numpy as np
import pytest

from rdsens.solvers.highs import Builder, Goal, Incremental


@pytest.mark.parametrize(
    ("whole", "cost", "optimum"), [(False, 1, 2.5), (False, -1, -7.5), (True, -1, -7)]
)
def test_the_bound_is_the_optimum_with_or_without_integer_columns(whole, cost, optimum):
    lp = Builder()
    column = lp.columns(1, whole=whole)
    lp.link(lp.rows(1, lower=2.5, upper=7.5), column)
    model = lp.model()
    goal = Goal(column, np.array([cost], float))
    assert model.solve([goal], nodes=10).bound == pytest.approx(optimum)
    answer = Incremental(model, goal).solve_whole(model.whole, nodes=10, slack=0)
    assert answer.bound == pytest.approx(optimum)
