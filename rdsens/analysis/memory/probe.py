"""How many approaches a family's scenarios take, from drawing a few of them.

Nearly all of a block's memory is its approaches (see `Batch`), and rows share those that are equal.
A family that changes only demand has one for each site. One that changes every route has one for
each row, which can be 250 times as many. So a run of scenarios is drawn, and they are counted.
"""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.model import Floats
from rdsens.solvers.placement.batch import approaches_to
from rdsens.study import Study
from rdsens.study.families.factors import CLOSURES, HELD_STOCK_ONLY, NUMERIC
from rdsens.study.families.family import Family

_WORK = 20_000_000  # routes to draw for all of a study's families, which takes about a second
_PATH_WORK = 4  # the shortest paths, for each depot and link, in routes
_FEWEST_DRAWN = 2  # to see anything shared
_MOST_DRAWN = 256  # in a run
_RUNS = 3  # spread over a grid or a record, whose start may be unlike its end
_MOST_SITES = 64  # of a scenario's sites, whose approaches are compared
_CHANGE_ROUTES = {*NUMERIC, *CLOSURES} - {"demand", "capacity", "close_depot", *HELD_STOCK_ONLY}


@dataclass(frozen=True, eq=False)
class Sharing:
    """Cumulative counts over a run of scenarios. Entry n is for the first n."""

    rows: Floats
    changed: Floats  # distinct approaches that are not the baseline's

    def changed_among(self, rows: float) -> float:
        """Return the changed approaches in `rows` rows, extrapolating by the run's second half."""
        if rows <= self.rows[-1]:
            return float(np.interp(rows, self.rows, self.changed))
        half = (len(self.rows) - 1) // 2
        rate = (self.changed[-1] - self.changed[half]) / max(self.rows[-1] - self.rows[half], 1)
        return float(self.changed[-1] + rate * (rows - self.rows[-1]))


def changes_routes(family: Family) -> bool:
    has_damage = "damage" in family.spec or bool(family.assets and len(family.assets.fails_at))
    return has_damage or any(factor.name in _CHANGE_ROUTES for factor in family.factors)


def probe(study: Study, family: Family) -> list[Sharing]:
    network = study.network
    links = len(network.roads.links.start) if network.roads else 0
    work = network.exists.size + _PATH_WORK * len(network.capacity) * links
    affordable = max(_WORK // (work * max(len(study.families) - 1, 1)), _FEWEST_DRAWN)
    length = min(affordable, _MOST_DRAWN)
    if family.design in ("lhs", "random"):
        # Any part of a plain sample is like any other, and a short design is quickly made.
        return [_run(study, replace(family, samples=length), range(length))]
    length = min(length, family.size)
    runs = min(_RUNS, affordable // length, family.size // length)
    starts = (int((n + 0.5) / runs * (family.size - length)) for n in range(runs))
    return [_run(study, family, range(start, start + length)) for start in starts]


def _run(study: Study, family: Family, indices: range) -> Sharing:
    study = replace(study, families=study.families | {family.name: family})
    baseline = study.scenario().problem()
    seen: set[int] = set()
    rows = [0.0]
    changed = [0.0]
    for index in indices:
        problem = study.scenario_at(family.name, index).problem()
        needy = np.flatnonzero(problem.demand.any(axis=1))
        # Scenarios with the same needs then look at the same sites.
        sites = needy[:: len(needy) // _MOST_SITES + 1]
        before = len(seen)
        pairs = zip(approaches_to(sites, problem), approaches_to(sites, baseline), strict=True)
        seen.update(hash(drawn) for drawn, usual in pairs if drawn != usual)
        rows.append(rows[-1] + len(needy))
        changed.append(changed[-1] + (len(seen) - before) * len(needy) / max(len(sites), 1))
    return Sharing(np.array(rows), np.array(changed))
