"""The held-out test: its folds, its verdict, and how often its printed intervals hold the truth."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import rdsens
from rdsens.analysis.scenario_set import draw_scenarios
from rdsens.analysis.stock.negligible_gain import NEGLIGIBLE_GAIN, scale_of_gain
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import MORE_DRAWS, redrawn
from rdsens.analysis.validation.held_out import held_out_test
from rdsens.execution.runner import Runner
from rdsens.report.sentences.confidence import ranges
from rdsens.results.parts import Part
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement.place import objective
from tests.analysis.random_studies import optimiser_for
from tests.analysis.records import POSSIBLE_EVENTS, country, study_of
from tests.report.claims import printed_intervals

HERE = {"use_ray": False}
SIZES = (10, 20, 30, 45, 64, 100, 200)


def two_towns(family, seed=0, stock=(50, 0)):
    """Each town has a depot, and the other's is eight hours further."""
    network = {
        "materials": ["m"],
        "depots": [{"name": d, "stock": units} for d, units in zip("AB", stock, strict=True)],
        "sites": [{"name": s, "demand": 25} for s in "AB"],
        "routes": [
            {"depot": d, "site": s, "hours": 1 if d == s else 9} for d in "AB" for s in "AB"
        ],
    }
    sections = {"weights": {"delay": 1, "scaled": False}, "solver": {"method": "exact"}}
    return sections | {"seed": seed, "network": network, "families": {"f": family}}


def advice(study, folder):
    results = rdsens.sweep(study, folder, **HERE)
    rdsens.recommend(results, **HERE)
    return results


def storms(count, seed=0):
    rng = np.random.default_rng(seed)
    sites = rng.choice(["A", "B"], count, p=[0.35, 0.65]).tolist()
    return [
        {"event": f"{n:02}", "site": s, "demand": int(rng.integers(5, 60))}
        for n, s in enumerate(sites)
    ]


def test_each_fold_is_met_by_the_stock_that_the_other_folds_would_give(tmp_path):
    events = storms(15)
    table = advice(two_towns({"events": events}), tmp_path / "all").held_out
    assert Counter(table.fold) == dict.fromkeys(range(1, 6), 3)
    for fold, rows in table.groupby("fold"):
        others = [row for row, own in zip(events, table.fold, strict=True) if own != fold]
        stock = advice(two_towns({"events": others}), tmp_path / str(fold)).candidates
        held = stock.query("candidate == 'recommended'").set_index("depot").quantity
        for event, after in zip((events[n] for n in rows.index), rows.after, strict=True):
            sent = min(event["demand"], 50)
            near = min(sent, held[event["site"]])
            assert after == pytest.approx(near + 9 * (sent - near) + 336 * (event["demand"] - sent))


def test_no_seed_changes_what_is_said_of_a_record(tmp_path):
    first, *others = (
        advice(two_towns({"events": storms(40)}, seed), tmp_path / str(seed)).answer("recommend")
        for seed in range(3)
    )
    assert "cross-validation in 5 folds" in " ".join(first["findings"])
    assert all(other["findings"] == first["findings"] for other in others)


def verdict_on_draws(study):
    optimiser = optimiser_for(study)
    tested = redrawn(optimiser.scenarios, Runner(**HERE), "gain", MORE_DRAWS)
    return fit_and_test(optimiser, tested, Request())[1].verdict


def fit_and_test(optimiser, tested, request):
    """The stock, its held-out test, and whether the advice is to take it."""
    stock = optimiser.place(request, thorough=True).stock
    scale = scale_of_gain(optimiser.program(request), optimiser.today, stock)
    gain, *_ = held_out_test(
        optimiser, tested, request, stock, unchangeable=scale.unchangeable, show=lambda text: None
    )
    return stock, gain, gain.verdict != "loss" and scale.gain_share >= NEGLIGIBLE_GAIN


@pytest.mark.slow
def test_no_seed_turns_a_clear_gain_on_draws_into_an_unclear_one():
    """From a stock that is near its best to one that is far from it."""
    seen = set()
    for at_a in (26, 30, 33, 36, 39, 42, 46, 50):
        family = {"samples": 30, "demand": {"lognormal": 0.7, "per": "site"}}
        studies = (two_towns(family, seed, (at_a, 50 - at_a)) for seed in range(12))
        verdicts = set(map(verdict_on_draws, studies))
        assert "clear" not in verdicts or verdicts <= {"clear", "likely"}, at_a
        seen |= verdicts
    assert {"unclear", "likely", "clear"} <= seen


def records_of(seed, world):
    """For each size, a record drawn from the country: to be fitted to, and to be tested on."""
    rng = np.random.default_rng(seed)
    for size in SIZES:
        optimiser = optimiser_for(study_of(*world, rng.integers(POSSIBLE_EVENTS, size=size)))
        yield size, optimiser.scenarios, optimiser.scenarios


def samples_of(seed, whole):
    """The same, for a family that draws so many of the possible events."""
    runner = Runner(**HERE)
    for size in SIZES:
        family = replace(
            whole.study.families["past"], design="random", samples=size, seed=seed + size
        )
        study = replace(whole.study, families=whole.study.families | {"past": family})
        fitted = draw_scenarios(study, [Part("past", 0, size)], runner)
        yield size, fitted, redrawn(fitted, runner, "gain", MORE_DRAWS)


def true_figures(truth, stock):
    """Over all the events that the country can have."""
    (found,) = performances(truth.scenarios.held, [stock], truth.model)
    need, delivered, hours = (
        truth.scenarios.chance @ each[:, 0] for each in (found.need, found.delivered, found.hours)
    )
    return {"need_met": delivered / need, "hours": hours / (delivered or np.nan)}


def simulate(kind, seeds):
    """For each printed claim: what it is about, the size of the study, and whether it is true."""
    for seed in seeds:
        *world, asked = country(seed)
        request = Request(**asked)
        truth = optimiser_for(study_of(*world, range(POSSIBLE_EVENTS)))
        if truth.origin is None:
            truth = replace(truth, origin=np.zeros((len(world[0]["depots"]), 1), int))
        today = true_figures(truth, truth.today)
        program = truth.program(request)
        studies = records_of(seed, world) if kind == "record" else samples_of(seed, truth.scenarios)
        for size, fitted, tested in studies:
            stock, gain, is_advised = fit_and_test(
                replace(truth, scenarios=fitted), tested, request
            )
            if not is_advised:
                continue
            figures = true_figures(truth, stock)
            for figure, (low, high) in printed_intervals(ranges(gain)).items():
                yield figure, size, low <= figures[figure] - today[figure] <= high
            if gain.verdict == "clear":
                yield "clear", size, objective(program, stock) < objective(program, truth.today)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "claims"), [("record", {"hours", "clear"}), ("sample", {"hours", "need_met", "clear"})]
)
def test_printed_intervals_hold_the_truth_nine_times_in_ten(kind, claims):
    """docs/advice.md gives the figures that this prints, under `pytest -s`."""
    found = list(simulate(kind, range(42)))
    assert {claim for claim, _, _ in found} == claims
    for claim in sorted(claims):
        held = [is_true for about, _, is_true in found if about == claim]
        print(f"{kind}, {claim}: {sum(held)} of {len(held)}")
        assert len(held) >= 30 and np.mean(held) >= 0.9
    for size in SIZES:
        held = [is_true for about, n, is_true in found if n == size and about != "clear"]
        assert not held if kind == "record" and size < 30 else np.mean(held) >= 0.9, size
