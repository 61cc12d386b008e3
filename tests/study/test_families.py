import numpy as np
import pytest
from scipy import stats

import rdsens
from rdsens.model import UNLIMITED
from rdsens.study import study_from
from tests.helpers import EXAMPLE, example

BASE = example().scenario().problem()


def problems(family, **sections):
    return [scenario.problem() for scenario in example({"f": family}, **sections).scenarios()][1:]


def draws(family, **sections):
    scenarios = list(example({"f": family}, **sections).scenarios())[1:]
    return np.array([np.concatenate([draw.values for draw in s.draws]) for s in scenarios])


def test_the_example_has_139_scenarios_and_reads_back_from_its_document():
    study = rdsens.load_study(EXAMPLE)
    names = [scenario.name for scenario in study.scenarios()]
    assert len(set(names)) == study.size == 139
    assert names[:2] == ["baseline", "risk-0001"]
    assert study_from(study.document(), "again").document() == study.document()


def test_only_the_network_is_required():
    network = {
        "materials": ["m"],
        "depots": [{"name": "d"}],
        "sites": [{"name": "s", "demand": 3}],
        "routes": [{"depot": "d", "site": "s", "hours": [2, 4]}],
    }
    problem = study_from({"network": network}, "least").scenario().problem()
    assert (problem.capacity, problem.demand, problem.delay) == (UNLIMITED, 3, 3)
    assert (problem.route_cost, problem.holding_cost, problem.safety) == (0, 0, 1)
    cautious = study_from({"network": network, "model": {"risk_lambda": 0.25}}, "least")
    assert cautious.scenario().problem().delay == 3.5


def test_a_grid_is_the_full_product():
    grid = draws({"pe": {"from": 0.1, "to": 0.3, "steps": 3}, "demand": [1, 2]})
    assert grid.tolist() == [[0.1, 1], [0.1, 2], [0.2, 1], [0.2, 2], [0.3, 1], [0.3, 2]]


def test_a_latin_hypercube_has_one_draw_in_every_stratum():
    values = draws({"samples": 20, "demand": {"uniform": [0, 20], "per": "site"}})
    assert (np.sort(values.astype(int), axis=0) == np.arange(20)[:, None]).all()
    assert len({tuple(np.argsort(column)) for column in values.T}) == 5


@pytest.mark.parametrize(
    ("spec", "law"),
    [
        ({"uniform": [1, 3]}, stats.uniform(1, 2)),
        ({"triangular": [1, 1.5, 3]}, stats.triang(0.25, 1, 2)),
        ({"lognormal": 0.4}, stats.lognorm(0.4)),
    ],
)
def test_draws_follow_their_distribution(spec, law):
    values = draws({"design": "random", "samples": 2000, "cost": spec})
    assert stats.kstest(values.ravel(), law.cdf).pvalue > 0.01


def test_a_fuzzy_cost_has_the_models_mean_and_the_mode_as_median():
    costs = np.array([p.route_cost for p in problems({"samples": 1000, "cost": "fuzzy"})])
    assert costs.mean(axis=0) == pytest.approx(BASE.route_cost, abs=0.01)
    assert np.median(costs[:, 0, 0]) == pytest.approx(6, abs=0.01)


def test_draws_depend_on_the_seed_and_on_no_other_family():
    family = {"samples": 5, "demand": {"uniform": [1, 2]}}
    crowded = example({"a": family, "f": family})
    assert crowded.scenario("f-0003").draws[0].values == draws(family)[2]
    assert crowded.scenario("a-0003").draws[0].values != draws(family)[2]
    assert (draws(family, seed=1) != draws(family)).all()


def test_quantities_round_halves_up_after_float_arithmetic():
    sites = [{"name": f"J{n}", "demand": 45} for n in range(1, 6)]
    assert 45 * 0.7 < 31.5
    assert (problems({"demand": 0.7}, network={"sites": sites})[0].demand == 32).all()


def test_safety_equal_to_pe_counts_after_float_arithmetic_and_caps_at_one():
    assert 0.7 * 0.8 < 0.56
    assert problems({"safety": 0.8, "pe": 0.56})[0].usable[0, 0]
    assert problems({"safety": 1.2})[0].safety.max() == 1


@pytest.mark.parametrize(("per", "shape"), [("depot", (3, 1)), ("site", (5,)), ("route", (3, 5))])
def test_each_target_gets_its_own_multiplier(per, shape):
    family = {"samples": 1, "travel_time": {"uniform": [1, 2], "per": per}}
    deadline = example().network.deadline
    expected = (BASE.delay + deadline) * draws(family).reshape(shape) - deadline
    assert problems(family)[0].delay == pytest.approx(expected)


def test_factors_per_material_and_depot():
    for factor, per, field, expected in [
        ("demand", "material", "demand", BASE.demand),
        ("cost", "material", "weight", BASE.weight),
        ("capacity", "depot", "capacity", BASE.capacity),
    ]:
        second = problems({factor: {"values": [1, 2], "per": per}})[1]
        assert (getattr(second, field) == expected * [1, 1, 2]).all()


def test_closures():
    closed = problems({"close_depot": ["I2", ["I1", "I3"]]})
    assert [problem.capacity.tolist() for problem in closed] == [[400, 0, 400], [0, 500, 0]]
    for problem in problems({"close_route": ["I2->J3", {"depot": "I2", "site": "J3"}]}):
        assert np.argwhere(problem.usable != BASE.usable).tolist() == [[1, 2]]
    by_chance = problems({"samples": 50, "close_depot": {"probability": 0.1}})
    assert sum(problem.capacity == 0 for problem in by_chance).tolist() == [5, 5, 5]
