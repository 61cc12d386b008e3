"""The time that a scenario spends on its paths, against the time on its front."""

from typing import Any

import numpy as np
import pandas as pd

import rdsens
from benchmarks.timing import duration, table, timed
from rdsens.solvers.solve import solve


def roads() -> None:
    rows: list[list[object]] = []
    for count in (20_000, 200_000):
        study = rdsens.study_from(_grid_of_roads(count))
        every, problem = timed(study.scenario("slow-0001").problem, repeats=3)
        closures = [study.scenario_at("cuts", n) for n in range(0, count, count // 40)]
        one = float(np.mean([timed(scenario.problem)[0] for scenario in closures]))
        front = timed(solve, problem, study.settings)[0]
        rows.append([f"{count:,}", duration(every), duration(one), duration(front)])
    header = ["links", "paths, every link changed", "paths, one link closed", "the front"]
    table("Roads: 50 depots and 500 sites", header, rows)


def _grid_of_roads(links: int) -> dict[str, Any]:
    rng, side = np.random.default_rng(0), int(np.ceil(np.sqrt(links / 2))) + 1
    place = np.arange(side * side).reshape(side, side)
    start = np.r_[place[:, :-1].ravel(), place[:-1].ravel()][:links]
    end = np.r_[place[:, 1:].ravel(), place[1:].ravel()][:links]
    hours, cost, safety = rng.uniform([0.1, 0.1, 0.6], 1, (links, 3)).T
    chosen = rng.choice(place.size, 550, replace=False).astype(str)
    network = {
        "materials": ["m"],
        "depots": pd.DataFrame({"name": chosen[:50], "capacity": 1300}),
        "sites": pd.DataFrame({"name": chosen[50:], "demand": rng.integers(10, 190, 500)}),
        "links": pd.DataFrame(
            {"from": start, "to": end, "hours": hours, "cost": cost, "safety": safety}
        ),
    }
    slow = {"samples": 2, "travel_time": {"uniform": [0.7, 1.5], "per": "link"}}
    return {"network": network, "families": {"slow": slow, "cuts": {"close_link": "each"}}}
