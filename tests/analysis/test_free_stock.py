"""More stock that costs nothing never makes the advice worse, wherever some of it is wasted."""

import numpy as np
import pytest

import rdsens
from rdsens.analysis.stock.request import Request
from rdsens.solvers.placement.place import gain
from tests.analysis.random_studies import optimiser_for
from tests.helpers import ROOT

CASES = ROOT / "tests" / "cases" / "advice"
BUDGETS = (1, 2, 5, 20)


def advised(study, folder, **asked):
    results = rdsens.advise(study, folder, quick=True, use_ray=False, **asked)
    return results, " ".join(rdsens.summarise(results)["first_screen"])


def held(results):
    return results.candidates.query("candidate == 'recommended'").quantity.tolist()


def wasteful_study(seed, *, has_stock=True):
    """Depots are damaged, one site has no route, and some routes miss the cutoff."""
    rng = np.random.default_rng(seed)
    depots = [f"d{i}" for i in range(rng.integers(1, 4))]
    sites = ["s0", "s1", "s2", "island"]
    events = []
    damage = []
    for e, chance in enumerate(rng.dirichlet(np.ones(5))):
        for site in sites if e == 0 else rng.choice(sites, 2, replace=False):
            need = {"Tents": int(rng.integers(10, 400))}
            events.append(
                {"event": f"e{e}", "site": str(site), "demand": need, "probability": chance}
            )
        if e and rng.random() < 0.7:
            lost = float(rng.choice([0.5, 0.9, 1, 1]))
            damage.append({"event": f"e{e}", "depot": str(rng.choice(depots)), "lost": lost})
    stock = [{"stock": {"Tents": int(rng.integers(5, 30))}} if has_stock else {} for _ in depots]
    routes = [
        {"depot": depot, "site": site, "hours": rng.uniform(20, 110 if site != "s0" else 90)}
        for depot in depots
        for site in sites[:-1]
        if site == "s0" or rng.random() < 0.7
    ]
    return {
        "model": {"cutoff": 96},
        "weights": {"delay": 1},
        "solver": {"method": "exact"},
        "network": {
            "materials": ["Tents"],
            "depots": [{"name": name} | own for name, own in zip(depots, stock, strict=True)],
            "sites": sites,
            "routes": routes,
        },
        "families": {"f": {"events": events} | ({"damage": damage} if damage else {})},
    }


def need_met(results):
    """By the stock that is advised, which is today's or none where the advice is to keep."""
    answer = results.answer("recommend")
    return answer["before" if answer["keep"] else "after"]["materials"][0]["fill"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_larger_budget_of_free_stock_never_lowers_the_need_met(seed, tmp_path):
    study = wasteful_study(seed, has_stock=seed % 3 > 0)
    met = [need_met(advised(study, tmp_path, budget=budget)[0]) for budget in BUDGETS]
    assert met[0] > 0 and met[-1] > met[0]
    assert (np.diff(met) >= -1e-9).all()


@pytest.mark.parametrize("risk", ["mean", "cvar", "worst"])
@pytest.mark.parametrize("seed", range(12))
def test_free_stock_never_scores_worse_than_less_or_none(seed, risk):
    optimiser = optimiser_for(wasteful_study(seed))
    program = optimiser.program(Request(risk))
    rng = np.random.default_rng(seed)
    stock = 0 * optimiser.origin
    for _ in range(6):
        more = stock + rng.integers(0, 120, stock.shape)
        assert gain(program, stock, more) >= -1e-6 and gain(program, 0 * more, more) >= -1e-6
        stock = more


@pytest.mark.parametrize(
    ("case", "budget", "units", "met"),
    [
        ("more-budget-keeps", 2, 20, 11 / 110),
        ("more-budget-keeps", 20, 200, 20 / 110),
        ("hold-nothing", 1, 10, 5 / 55),
        ("cutoff-buys-nothing", 10, 1000, 0.15),
    ],
)
def test_free_stock_is_bought_as_far_as_it_can_be_used(case, budget, units, met, tmp_path):
    results, screen = advised(CASES / case / "study.toml", tmp_path, budget=budget)
    assert held(results) == [units] and need_met(results) == pytest.approx(met)
    assert "Keep" not in screen and "Hold no" not in screen


def test_a_purchase_makes_no_disaster_worse_and_a_default_is_called_one(tmp_path):
    results, screen = advised(CASES / "buying-worse" / "study.toml", tmp_path, spend=4000)
    assert held(results) == [500]
    assert "better in 1 of the 4 disasters, and the same in 3." in screen
    assert "a wait of 14 days (a default)" in screen
    assert "costs 100 cost units (a default)" in " ".join(results.answer("recommend")["findings"])


def test_a_free_unit_is_never_worth_less_than_nothing(tmp_path):
    results = rdsens.sweep(CASES / "more-budget-keeps" / "study.toml", tmp_path, use_ray=False)
    rdsens.recommend(results, budget=2, use_ray=False)
    assert (results.marginal.saves > 0).all()


def test_a_loss_in_hours_leaves_out_the_surcharge_for_uneven_shares(tmp_path):
    study = CASES / "more-budget-keeps" / "study.toml"
    small, large = (advised(study, tmp_path / str(n), budget=n)[0] for n in (2, 20))
    # In one disaster of 20, 180 more tents take 100 hours instead of a shortage's 336.
    loss = rdsens.compare(small, large, use_ray=False)["loss"]["value"]
    assert loss == pytest.approx(0.05 * 180 * (336 - 100))
