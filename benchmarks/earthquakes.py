"""Turkey: what a draw costs, how good the sample is, and what the depots' losses change."""

import os
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import rdsens
from benchmarks.networks import warm_up
from benchmarks.timing import duration, table, timed
from rdsens.analysis.chances import standard_error
from rdsens.solvers.placement.defaults import TWO_WEEKS
from rdsens.solvers.solve import solve

_STUDY = Path(__file__).parent.parent / "scenarios" / "turkey.toml"
_TIMED = 200  # earthquakes
_TURNS = 9
_SEEDS = 100
_SAMPLES = 1_000  # for each of those seeds
_FRESH = 20_000


def earthquakes() -> None:
    if data := _data():
        _drawing(data)
        _sampling(data)


def losses() -> None:
    """Two plans, both scored on earthquakes that neither has seen, and that do damage depots."""
    if not (data := _data()):
        return
    stocks = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, vulnerability in (("with losses", None), ("without", 0)):
            document = turkey_in(data)
            for depot in document["network"]["depots"]:
                depot["vulnerability"] = vulnerability
            results = rdsens.sweep(document, f"{folder}/{name}", use_ray=False)
            stocks[name] = rdsens.recommend(results, use_ray=False).drop(columns="candidate")
        even = stocks["without"].quantity.sum() // len(stocks["without"])
        stocks["an even spread"] = stocks["without"].assign(quantity=even)
        fresh = rdsens.sweep(turkey_in(data, _FRESH) | {"seed": 1}, f"{folder}/new", use_ray=False)
        scores = rdsens.stress(fresh, stock=stocks, use_ray=False).merge(fresh.events)
    held = pd.DataFrame({name: own.set_index("depot").quantity for name, own in stocks.items()})
    table("Tents held", ["depot", *held], ([depot, *row] for depot, *row in held.itertuples()))

    scores["score"] = scores.delay + TWO_WEEKS * scores.shortage
    of = dict(list(scores.groupby("candidate")))
    best = of["with losses"]
    rows: list[list[object]] = []
    for name in (*stocks, "current"):
        own = of[name]
        more = best.rate.to_numpy() * (own.score.to_numpy() - best.score.to_numpy())
        error = standard_error(best.stratum.to_numpy(int), more)
        figures = (own.rate @ own.shortage, own.rate @ own.delay, more.sum(), error)
        rows.append([name, *(f"{figure:,.0f}" for figure in figures)])
    header = ["plan", "tents short", "tent-hours", "score, over the first's", "its standard error"]
    table(f"A year, by {_FRESH:,} new earthquakes", header, rows)


def _data() -> Path | None:
    if folder := os.environ.get("RDSENS_PUBLIC_DATA"):
        return Path(folder) / "turkey"
    print("\nEarthquakes are left out: set RDSENS_PUBLIC_DATA to the folder that holds Turkey.")
    return None


def turkey_in(data: Path, samples: int | None = None) -> dict[str, Any]:
    text = _STUDY.read_text(encoding="utf-8")
    for file in data.iterdir():
        text = text.replace(f'"{file.name}"', f'"{file.as_posix()}"')
    document = tomllib.loads(text)
    if samples:
        document["families"]["quakes"]["samples"] = samples
    return document


def _drawing(data: Path) -> None:
    warm_up()
    rows: list[list[object]] = []
    for title, fails_at, has_costs in (
        ("as shipped", {}, False),
        ("every road can close", {"fails_at": 9.5}, False),
        ("that, with holding costs and NSGA-II", {"fails_at": 9.5}, True),
    ):
        document = turkey_in(data)
        document["network"]["links"] = {"file": str(data / "links.csv"), "defaults": fails_at}
        if has_costs:  # only then is there a front to find
            del document["solver"], document["weights"]
            for count, depot in enumerate(document["network"]["depots"]):
                depot["holding_cost"] = 12 - count
        study = rdsens.study_from(document)
        # By turns, as a shared machine's speed drifts.
        drawing, stating, solving = np.median([_turn(study) for _ in range(_TURNS)], axis=0)
        each = [duration(seconds / _TIMED) for seconds in (drawing, stating, solving)]
        rows.append([title, *each, f"{drawing / solving:.2f}"])
    header = ["study", "drawing", "routes and arrays", "solving", "drawing over solving"]
    table("One earthquake: 1,274 towns, 81 sites and 12 depots", header, rows)
    print(f"\nReading the study takes {duration(timed(rdsens.study_from, turkey_in(data))[0])}.")


def _turn(study: rdsens.Study) -> tuple[float, float, float]:
    drawing, scenarios = timed(_draw, study)
    stating, problems = timed(lambda: [scenario.problem() for scenario in scenarios])
    return drawing, stating, timed(_solve, problems, study.settings)[0]


def _draw(study: rdsens.Study) -> list[Any]:
    """From the rupture to the need, the depots' losses and the closed links."""
    scenarios = [study.scenario_at("quakes", index) for index in range(_TIMED)]
    assert all(scenario.impact for scenario in scenarios)
    return scenarios


def _solve(problems: list[Any], settings: Any) -> None:
    for problem in problems:
        solve(problem, settings)


def _sampling(data: Path) -> None:
    """Plain Monte Carlo's variance is that of rate x need, whose two moments each sample gives."""
    study = rdsens.study_from(turkey_in(data))
    found = []
    for seed in range(_SEEDS):
        family = study.families["quakes"].resampled(_SAMPLES, f"seed {seed}")
        impacts = (study.scenario_of(family, index).impact for index in range(_SAMPLES))
        people = np.array([impact.people for impact in impacts])
        parts = family.rate * family.chances() * people
        found.append((parts.sum(), standard_error(family.strata(), parts), parts @ people))
    totals, errors, squares = np.transpose(found)
    plain = (study.families["quakes"].rate * squares.mean() - totals.mean() ** 2) / _SAMPLES
    row: list[object] = [
        *(
            f"{each:,.0f}"
            for each in (totals.mean(), totals.std(ddof=1), (errors**2).mean() ** 0.5)
        ),
        f"{np.mean(np.abs(totals - totals.mean()) <= 1.96 * errors):.0%}",
        f"{plain / totals.var(ddof=1):.0f}",
    ]
    header = [
        "people a year",
        "spread",
        "stated error",
        "within 1.96 errors",
        "plain draws for one",
    ]
    table(f"{_SEEDS} seeds of {_SAMPLES:,} earthquakes", header, [row])
