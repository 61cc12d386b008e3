import numpy as np
import pytest

from rdsens.model import evaluate, violations
from rdsens.solvers.solve import solve
from tests.helpers import OBJECTIVES, example, plan_from, reference

EXACT = {"method": "exact"}


def test_the_published_plan_has_the_published_objectives():
    problem = example().scenario().problem()
    plan = plan_from(reference("published_plan"), problem.names)
    assert violations(problem, plan) == []
    assert evaluate(problem, plan) == pytest.approx((78.1667, 10_442.25, 724.9), abs=5e-5)


def test_each_broken_constraint_is_named():
    problem = example().scenario().problem()
    rows = reference("published_plan")
    rows.loc[0] = ["I1", "J2", "A1", 500]
    assert violations(problem, plan_from(rows, problem.names)) == [
        "I1->J2 is not usable",
        "I1 holds 577, over its capacity of 400",
        "J1 gets 12 of A1, not 35",
        "J2 gets 540 of A1, not 40",
    ]


def test_the_corners_are_those_that_highs_finds():
    study = example(solver=EXACT)
    solution = solve(study.scenario().problem(), study.settings)
    corners = sorted(solution.objectives.round(6).tolist())
    np.testing.assert_allclose(corners, reference("exact_corners"), atol=1e-6)


@pytest.mark.parametrize("method", ["exact", "nsga2"])
@pytest.mark.parametrize(
    "row", list(reference("exact_selections").itertuples()), ids=lambda r: r.change
)
def test_selections_after_one_change(row, method):
    key, _, value = row.change.partition("=")
    model = {key: value} if key == "delay" else {}
    family = {key: [value if key == "close_depot" else float(value)]} if value and not model else {}
    study = example({"f": family} if family else {}, model=model, solver={"method": method})
    problem = list(study.scenarios())[-1].problem()
    solution = solve(problem, study.settings)
    assert (problem.demand - solution.delivered).sum() == row.shortage
    if not row.shortage:
        assert solution.corners == row.corners
        expected = [getattr(row, name) for name in OBJECTIVES]
        assert solution.objectives[solution.selections["weighted"]] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["exact", "nsga2"])
def test_an_objective_with_no_range_drops_out(method):
    study = example(model={"delay": "late", "speed": 90}, solver={"method": method})
    solution = solve(study.scenario().problem(), study.settings)
    _, cost, safe = solution.objectives.T
    assert (solution.objectives[:, 0] == 0).all()
    expected = 0.2 * (cost.max() - cost) / np.ptp(cost) + 0.3 * (safe - safe.min()) / np.ptp(safe)
    assert solution.score == pytest.approx(expected / 0.5)
    assert solution.score[solution.selections["weighted"]] == pytest.approx(solution.score.max())
