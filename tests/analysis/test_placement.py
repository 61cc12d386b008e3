"""The recommendation against brute force and against HiGHS on the whole program."""

import itertools
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from rdsens.analysis.stock.bench import Bench
from rdsens.analysis.stock.fitting import Fitter

import rdsens
from benchmarks.whole_program import whole_program
from rdsens.analysis.stock import curves
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.solvers.placement import goals, planner
from rdsens.solvers.transport.rationing import ration
from tests.execution.faults import dying_once
from tests.helpers import ROOT
from tests.oracle import Lp

HERE = {"use_ray": False}
RISKS = ["mean", "cvar", "worst"]


def random_study(seed, shape, units, events, money=False):
    """By turns with volume and with siting; always with damage and stated probabilities."""
    rng, (depots, sites, materials) = np.random.default_rng(seed), shape
    items = [
        {
            "name": f"m{a}",
            "volume": rng.choice([0.5, 1, 1.7]),
            "priority": rng.choice([1, 3]),
            "price": 2 + a,
        }
        | ({"shortage_cost": rng.uniform(20, 60)} if money else {})
        for a in range(materials)
    ]
    network = {
        "materials": items,
        "depots": [
            {
                "name": f"d{i}",
                "capacity": int(units * materials * rng.uniform(0.4, 1)),
                "holding_cost": rng.uniform(0, 2),
            }
            | ({"opening_cost": units * rng.uniform(0, 3)} if seed % 3 == 2 else {})
            for i in range(depots)
        ],
        "sites": [{"name": f"s{j}", "demand": -(-units // sites)} for j in range(sites)],
        "routes": [
            {
                "depot": f"d{i}",
                "site": f"s{j}",
                "hours": rng.uniform(1, 9),
                "cost": rng.uniform(1, 4),
            }
            for i in range(depots)
            for j in range(sites)
            if (i + j) % depots == 0 or i == j or rng.random() < 0.6
        ],
    } | [{}, {"capacity_by": "volume"}, {"max_open": depots - 1}][seed % 3]
    chances = rng.dirichlet(np.full(events, 2.0))
    rows = [
        {
            "event": e,
            "site": f"s{j}",
            "probability": chances[e],
            "demand": {m["name"]: rng.integers(3 * units // sites + 1) for m in items},
        }
        for e in range(events)
        for j in range(sites)
    ]
    damage = [
        {"event": e, "depot": f"d{rng.integers(depots)}", "lost": rng.choice([0.3, 0.5, 1])}
        for e in range(0, events, 2)
    ]
    return {
        "weights": {"delay": 1, "cost": 1, "scaled": False},
        "solver": {"method": "exact", "max_corners": 4},
        "network": network,
        "families": {"f": {"events": rows, "damage": damage}},
    }


def placed(document, risk, folder):
    """The main solve alone, without the curves and the scores."""
    results = rdsens.sweep(document, folder, **HERE)
    network = results.study.network
    with Runner(use_ray=False) as runner:
        fitter = Fitter(
            Bench.set_up(results, None, runner),
            risk,
            0 * network.holding_cost.astype(int),
            lambda gap: None,
        )
        return results.study, fitter.place(Request(risk), thorough=True)


def under(risk, loss, chance):
    if risk != "cvar":
        return loss @ chance if risk == "mean" else loss.max()
    return min(level + np.maximum(loss - level, 0) @ chance / 0.1 for level in loss)


def standing(study, stock, risk, *, with_objective):
    network, chance = study.network, study.families["f"].chances()
    short, uneven, sending = np.zeros((3, len(chance)))
    for n, scenario in enumerate(list(study.scenarios())[1:]):
        problem, left = (
            scenario.problem(),
            np.floor(stock * scenario.surviving_share()[:, None] + 1e-9).astype(int),
        )
        for a, own in enumerate(np.eye(stock.shape[1], dtype=int)):
            single = replace(
                problem,
                capacity=left[:, a],
                demand=problem.demand * own,
                holding_cost=0 * stock,
                size=None,
            )
            # So many parts to a unit give the exact shares.
            exact = (
                ration(
                    replace(single, capacity=left[:, a] * 720_720, demand=single.demand * 720_720)
                ).delivered
                / 720_720
            )
            lack, worth = single.demand - exact, network.term("priority")[a]
            short[n] += worth * lack.sum()
            uneven[n] += worth * (lack**2 / np.maximum(single.demand, 1)).sum()
            if with_objective and exact.any():
                sending[n] += Lp(single, ration(single).delivered).minimise(np.array([1, 1, 0]))
    own = (stock * network.holding_cost).sum() + network.siting.opening_cost @ stock.any(axis=1)
    return np.round(
        [under(risk, short, chance), short @ chance, uneven @ chance, own + sending @ chance], 5
    ).tolist()


@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(6))
def test_brute_force_finds_nothing_better(seed, risk, tmp_path):
    shape = (2, 2, 2) if seed % 3 == 1 else (3, 2, 1)
    study, found = placed(random_study(seed, shape, 6 // shape[2], 4), risk, tmp_path)
    network, most = study.network, study.network.demand.sum(axis=0)
    every = (
        np.reshape(cells, found.stock.shape)
        for cells in itertools.product(range(most.max() + 1), repeat=found.stock.size)
    )
    allowed = [s for s in every if (s.sum(axis=0) <= most).all() and not network.breaches(s)]
    first = [standing(study, stock, risk, with_objective=False)[:3] for stock in allowed]
    best = [stock for stock, own in zip(allowed, first, strict=True) if own == min(first)]
    expected = min(standing(study, stock, risk, with_objective=True) for stock in best)
    assert standing(study, found.stock, risk, with_objective=True) == expected and found.gap == 0


@pytest.mark.parametrize("money", [False, True], ids=["shortage", "money"])
@pytest.mark.parametrize("risk", RISKS)
@pytest.mark.parametrize("seed", range(3))
def test_the_gap_contains_highs_optimum_of_the_whole_program(seed, risk, money, tmp_path):
    study, found = placed(random_study(seed, (5, 6, 2), 900, 14, money), risk, tmp_path)
    most = study.network.demand.sum(axis=0)
    best, ours = (
        whole_program(study, risk, most, stock, whole=True) for stock in (None, found.stock)
    )
    assert best * (1 - 1e-6) <= ours <= best / (1 - found.gap) + 1e-6 * best
    assert found.gap <= 0.001 and not study.network.breaches(found.stock)


@pytest.mark.parametrize("seed", [0, 1])
def test_the_decomposition_alone_proves_its_gap_on_large_quantities(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(planner, "LARGEST", 0)
    study, found = placed(random_study(seed, (6, 8, 3), 10**9, 20), "mean", tmp_path)
    most = study.network.demand.sum(axis=0)
    best, ours = (whole_program(study, "mean", most, stock) for stock in (None, found.stock))
    assert ours <= best / (1 - found.gap) * (1 + 1e-6) and found.gap <= 0.001


@pytest.mark.slow
def test_workers_and_their_loss_change_no_answer(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    results = rdsens.sweep(random_study(0, (4, 4, 2), 5000, 140), tmp_path / "out", **HERE)
    expected, tables = None, ("candidates", "stress", "coverage", "moves")
    monkeypatch.setattr(curves, "_BUDGETS", (1.0,))
    for options in (HERE, {"workers": 1}, {"workers": 2}):
        if options.get("workers") == 2:
            monkeypatch.setattr(goals, "summed", partial(dying_once, str(tmp_path / "died")))
        rdsens.recommend(results, **options)
        found = [results.answer("recommend"), *(results.table(name).to_csv() for name in tables)]
        assert found == (expected := expected or found)
    assert (tmp_path / "died").exists()
