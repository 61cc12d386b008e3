"""A service target: its time, and how often a stock that was fitted to one really fails."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import rdsens
from benchmarks.earthquakes import turkey_in
from benchmarks.recommend import madagascar_in
from benchmarks.timing import duration, table, timed
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.target import failure_weights
from rdsens.execution.runner import Runner
from rdsens.solvers.highs import Builder, Goal
from rdsens.solvers.placement.batch import reach_of
from rdsens.solvers.placement.target.place import cheapest

_PEOPLE, _YEARS = 100_000, 10
_RECORDS, _FUTURE = 40, 200_000
_HOURS = np.array([[2, 6, 20, 20], [20, 6, 2, 20], [20, 20, 6, 2]])  # from 3 depots to 4 sites


def target() -> None:
    if not (data := os.environ.get("RDSENS_PUBLIC_DATA")):
        print("\nTargets are left out: set RDSENS_PUBLIC_DATA to the folder of public data.")
        return
    with tempfile.TemporaryDirectory() as folder:
        study = madagascar_in(folder, data)
        study.write_text(study.read_text().replace("# use_m", "use_m"))
        results = rdsens.sweep(study, f"{folder}/out", use_ray=False)
        rows: list[list[Any]] = []
        for hours in (24, 12, 8):
            ours, units = timed(_by_cuts, results, hours, repeats=3)
            peer, least = timed(_by_highs, results, hours, repeats=3)
            rows.append(
                [hours, duration(ours), units, duration(peer), least, f"{peer / ours:.1f}×"]
            )
        header = ["hours", "rdsens", "units", "HiGHS", "units", "ratio"]
        table("The least buckets for Madagascar", header, rows)

        turkey = turkey_in(Path(data, "turkey"))
        _advise(turkey_in(Path(data, "turkey"), 500), folder)  # compiles
        plain = min(timed(_advise, turkey, folder)[0] for _ in range(2))
        rows = [["none", duration(plain), "", ""]]
        for people, hours, years in ((500_000, 12, 50), (1_000_000, 6, 50)):
            asked = {"reach": people, "within": hours, "fail_once_in": years}
            seconds, advised = timed(_advise, turkey, folder, asked)
            gap = 1 - advised.answer("recommend")["target"]["least_share"]
            name = f"{people:,} in {hours} h, once in {years} years"
            rows.append([name, duration(seconds), f"{seconds / plain:.1f}×", f"{gap:.1%}"])
        table("advise --quick on 4,000 earthquakes", ["target", "time", "ratio", "gap"], rows)


def _advise(study: Any, folder: str, asked: Any = None) -> Any:
    out = tempfile.mkdtemp(dir=folder)
    rdsens.advise(study, out, quick=True, use_ray=False, **(asked or {}))
    return rdsens.open_results(out)


def _by_cuts(results: rdsens.Results, hours: float) -> int:
    context = Context.of(results, None, Runner(use_ray=False), spending=False)
    optimiser = Optimiser(context.stored, context.model, results.study.network.stock)
    search = optimiser.search(
        Request(release=True, reach=_PEOPLE, within=hours, fail_once_in=_YEARS)
    )
    found = cheapest(search, np.ones(1), failure_weights(context.stored, _YEARS))
    assert found
    return int(found.stock.sum())


def _by_highs(results: rdsens.Results, hours: float) -> int:
    """One integer program: a flow on each route that is in time, and a binary for each disaster."""
    stored = Context.of(results, None, Runner(use_ray=False), spending=False).stored
    (block,) = stored.held.blocks
    batch, need = block.batch, block.batch.need[:, 0]
    row, depot = np.nonzero(reach_of(batch) & (batch.hours[batch.approach] <= hours))
    units = _PEOPLE / results.study.network.people_per_unit[0]
    goal = np.minimum(np.bincount(batch.scenario, need), units)
    lp = Builder()
    stock = lp.columns(batch.kept.shape[1], whole=True)
    fails, flow = lp.columns(len(goal), upper=1, whole=True), lp.columns(len(row))
    lp.link(lp.rows(len(need), upper=need)[row], flow)
    supply = lp.rows(batch.kept.shape, upper=0)
    lp.link(supply[batch.scenario[row], depot], flow)
    lp.link(supply, stock, -1)
    reached = lp.rows(len(goal), lower=goal)
    lp.link(reached[batch.scenario[row]], flow)
    lp.link(reached, fails, goal)
    lp.link(lp.rows(1, upper=1), fails, failure_weights(stored, _YEARS))
    found = lp.model().solve([Goal.of([stock], [1])], 10**9)
    assert found
    return round(found.values[stock].sum())


def failures() -> None:
    """Each record has 1.5 disasters a year, of Pareto sizes with an infinite variance."""
    rng = np.random.default_rng(0)
    future_site, future_people = _disasters(rng, _FUTURE)
    rows: list[list[Any]] = []
    with tempfile.TemporaryDirectory() as folder:
        for years in (20, 40):
            rates = []
            for _ in range(_RECORDS):
                asked = {"reach": 10**7, "within": 8, "fail_once_in": _YEARS}
                advised = _advise(_record(rng, years), folder, asked)
                held = advised.candidates.query("candidate == 'recommended'").set_index("depot")
                stock = held.quantity.reindex(["D0", "D1", "D2"], fill_value=0).to_numpy()
                in_reach = stock @ (asked["within"] >= _HOURS)
                fails = in_reach[future_site] < np.minimum(future_people, asked["reach"])
                said = advised.answer("recommend")["target"]
                rates.append(
                    [said["after"], max(said["held_out"], said["after"]), 1.5 * fails.mean()]
                )
            fitted, held_out, real = np.transpose(rates)
            error = (held_out - real).std(ddof=1) / _RECORDS**0.5
            means = [f"{each.mean():.3f}" for each in (fitted, held_out, real)]
            rows.append([years, *means, f"{error:.3f}", f"{(held_out < real).mean():.0%}"])
    header = ["years", "fitted", "held out", "real", "error of the difference", "records under"]
    table(f"Failures a year, for a target of 0.1: means of {_RECORDS} records", header, rows)


def _disasters(rng: np.random.Generator, count: int) -> tuple[Any, Any]:
    people = np.minimum(1000 * (1 + rng.pareto(1.2, count)), 10**7)
    return rng.choice(4, count, p=[0.4, 0.3, 0.2, 0.1]), np.ceil(people)


def _record(rng: np.random.Generator, years: int) -> dict[str, Any]:
    events = [
        {"event": f"E{n}", "site": f"S{site}", "people": int(people)}
        for n, (site, people) in enumerate(zip(*_disasters(rng, years * 3 // 2), strict=True))
    ]
    routes = [
        {"depot": f"D{i}", "site": f"S{j}", "hours": int(h)} for (i, j), h in np.ndenumerate(_HOURS)
    ]
    return {
        "weights": {"delay": 1},
        "network": {"materials": [{"name": "Kits", "people_per_unit": 1}], "routes": routes},
        "families": {"past": {"years": years, "events": events}},
    }
