"""The estimate of each analysis's memory, against its real peak."""

import tempfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.events import event_study
from benchmarks.timing import fresh, peak_megabytes, table

COMMANDS = ("recommend", "stress", "sensitivity")
SLOWER = {"uniform": [1, 2]}


def memory() -> None:
    header = ["study", *(f"`{command}`" for command in COMMANDS)]
    table("Memory: the estimate, the peak and their ratio, in MB", header, map(row, STUDIES))


def row(name: str) -> list[object]:
    with tempfile.TemporaryDirectory() as folder:
        estimates = fresh(_sweep, name, folder)
        peaks = {command: fresh(_peak, command, folder) for command in COMMANDS}
    return [name, *_cells(estimates, peaks)]


def _cells(estimates: dict[str, int], peaks: dict[str, float]) -> Iterator[str]:
    for command, peak in peaks.items():
        estimate = estimates[command]
        yield f"{estimate / 1e6:,.0f} / {peak / 1e6:,.0f} = {estimate / peak:.2f}"


def _sweep(name: str, folder: str) -> dict[str, int]:
    import rdsens

    study = rdsens.study_from(STUDIES[name]())
    estimates = rdsens.check(study)["memory"]
    rdsens.sweep(study, folder, use_ray=False)
    return estimates


def _peak(command: str, folder: str) -> float:
    import rdsens

    getattr(rdsens, command)(folder, use_ray=False)
    return peak_megabytes() * 2**20


def _routes(shape: tuple[int, int, int], family: dict[str, Any]) -> dict[str, Any]:
    """Every depot has a route to every site, and every site needs every material."""
    depots, sites, materials = shape
    depot, site = np.indices((depots, sites)).reshape(2, -1)
    hours = np.random.default_rng(0).integers(1, 41, len(depot))
    network = {
        "materials": [f"M{m}" for m in range(materials)],
        "sites": pd.DataFrame({"name": [f"S{j}" for j in range(sites)], "demand": 10}),
        "routes": pd.DataFrame(
            {"depot": [f"D{i}" for i in depot], "site": [f"S{j}" for j in site], "hours": hours}
        ),
    }
    solver = {"method": "exact", "max_corners": 4}
    return {"solver": solver, "network": network, "families": {"varied": family}}


def road_study(side: int = 20, depots: int = 60, sites: int = 300) -> dict[str, Any]:
    """A square grid, of which each scenario closes one link."""
    rng = np.random.default_rng(0)
    place = np.arange(side * side).reshape(side, side)
    start = np.r_[place[:, :-1].ravel(), place[:-1].ravel()]
    end = np.r_[place[:, 1:].ravel(), place[1:].ravel()]
    chosen = rng.permutation(place.size).astype(str)
    network = {
        "materials": ["M"],
        "depots": pd.DataFrame({"name": chosen[:depots]}),
        "sites": pd.DataFrame({"name": chosen[depots : depots + sites], "demand": 10}),
        "links": pd.DataFrame({"from": start, "to": end, "hours": rng.uniform(1, 3, len(end))}),
    }
    solver = {"method": "exact", "max_corners": 4}
    return {"solver": solver, "network": network, "families": {"cuts": {"close_link": "each"}}}


STUDIES: dict[str, Callable[[], dict[str, Any]]] = {
    "200 × 250 × 1, 100 samples of travel time": lambda: _routes(
        (200, 250, 1), {"samples": 100, "travel_time": SLOWER}
    ),
    "200 × 250 × 1, 100 samples of demand": lambda: _routes(
        (200, 250, 1), {"samples": 100, "demand": SLOWER}
    ),
    "8 × 250 × 1, 250 samples of each route's time": lambda: _routes(
        (8, 250, 1), {"samples": 250, "travel_time": SLOWER | {"per": "route"}}
    ),
    "4 × 6 × 2, a Sobol' design of 32,768 scenarios": lambda: _routes(
        (4, 6, 2), {"design": "sobol", "samples": 8_192, "demand": SLOWER, "travel_time": SLOWER}
    ),
    "10 × 40 × 40, a grid of 400 scenarios": lambda: _routes(
        (10, 40, 40),
        {"demand": np.linspace(1, 2, 20).tolist(), "travel_time": np.linspace(1, 2, 20).tolist()},
    ),
    "30 × 300 × 5, 1,000 events with damage": lambda: event_study(
        1_000, money=True, by_volume=False
    ),
    "60 × 300 × 1, each of 760 links closed": road_study,
}
