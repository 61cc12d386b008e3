"""The `[moves]` section: what it costs to move stock between depots, and how long it takes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdsens.model import Bools, Floats, Network
from rdsens.study.checker import Checker
from rdsens.study.network.places import Roster, repeated
from rdsens.study.rows.no_road import Roadless
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.study.schema import MoveRoute, Moves
from rdsens.words import counted


@dataclass(frozen=True, eq=False)
class MoveTerms:
    """The move costs as stated. `lanes.py` fills in the pairs of depots that have no row."""

    cost_per_km: float | None
    handling: float | None
    detour: float | None
    distance: Floats  # (D, D) km, from a row's depot to a column's; NaN where not stated
    cost: Floats  # (D, D) money for a unit of weight; NaN where not stated
    hours: Floats  # (D, D) NaN where not stated
    closed: Bools  # (D, D)
    within: float | None = None
    speed: float | None = None

    @classmethod
    def unstated(cls, depots: int) -> "MoveTerms":
        unknown = np.full((depots, depots), np.nan)
        return cls(None, None, None, unknown, unknown, unknown, np.zeros(unknown.shape, bool))

    @property
    def has_costs(self) -> bool:
        return not (self.cost_per_km is self.handling is None and np.isnan(self.cost).all())

    @property
    def is_timed(self) -> bool:
        return not (self.within is self.speed is None and np.isnan(self.hours).all())

    @property
    def has_row(self) -> Bools:
        return np.asarray(
            ~np.isnan([self.distance, self.cost, self.hours]).all(axis=0) | self.closed
        )

    def document(self, depots: tuple[str, ...]) -> dict[str, Any]:
        figures = {"distance": self.distance, "cost": self.cost, "hours": self.hours}
        routes = [
            {"from": depots[i], "to": depots[j]}
            | {
                key: float(table[i, j])
                for key, table in figures.items()
                if not np.isnan(table[i, j])
            }
            | ({"closed": True} if self.closed[i, j] else {})
            for i, j in np.argwhere(self.has_row)
        ]
        stated = {
            "cost_per_km": self.cost_per_km,
            "handling": self.handling,
            "detour": self.detour,
            "within": self.within,
            "speed": self.speed,
            "routes": routes or None,
        }
        return {key: value for key, value in stated.items() if value is not None}


def read_moves(
    data: Any,
    network: Network,
    network_detour: float | None,
    reader: TableReader,
    *,
    has_forecast: bool,
) -> MoveTerms | None:
    """Return the terms of the `[moves]` section, or None if it has a mistake."""
    checker = reader.checker
    wrong = checker.wrong
    if (section := checker.validate(Moves, data, checker.at("moves"))) is None:
        return None
    stated = [] if section.routes is None else section.routes
    reader = replace(reader, roadless=Roadless())  # the network's closures do not apply here
    if section.within is None and not has_forecast:
        reader.unread |= {("moves", "hours")}
    rows = reader.rows(MoveRoute, "moves", stated, checker.at("moves", "routes"))
    rows = reader.edited(MoveRoute, "moves", rows)
    (distance, cost, hours), closed = _by_pair(rows, network, checker)
    depots = network.names.depots
    for source, destination in reader.roadless.closed:
        if source in depots and destination in depots:
            closed[depots.index(source), depots.index(destination)] = True
    if checker.wrong > wrong:
        return None
    return MoveTerms(
        cost_per_km=section.cost_per_km,
        handling=section.handling,
        detour=section.detour or network_detour,
        distance=distance,
        cost=cost,
        hours=hours,
        closed=closed,
        within=section.within,
        speed=section.speed,
    )


def _by_pair(rows: Rows, network: Network, checker: Checker) -> tuple[list[Floats], Bools]:
    """Return the (D, D) distances, costs and hours; and the closures."""
    depots = Roster.of("depot", network.names.depots, checker)
    count = len(depots.at)
    rows = _between_depots(rows, network, checker)
    figures = {key: rows.number(key) for key in ("distance", "cost")}
    figures["hours"] = rows.interval("hours")[-1]
    source = depots.find(rows, key="from")
    destination = depots.find(rows, key="to")
    is_pair = rows.valid & (source >= 0) & (destination >= 0) & (source != destination)
    pair = source * count + destination
    is_closed = is_pair & (rows.number("closed") > 0)
    closed = np.zeros((count, count), bool)
    closed.flat[pair[is_closed]] = True
    says_nothing = is_pair & ~(np.any([rows.has(key) for key in figures], axis=0) | is_closed)
    for row in np.flatnonzero(says_nothing).tolist():
        fix = "Give it one or both. Its hours count only under within."
        checker.fail(rows.at(row), "the row has neither distance nor cost", fix)
    tables = []
    for key, values in figures.items():
        stated = np.flatnonzero(is_pair & rows.has(key))
        for row in stated[repeated(pair[stated])].tolist():
            what = f"an earlier row gives the {key} from the one depot to the other"
            checker.fail(rows.at(row), what, "Keep one row for each direction.")
        table = np.full((count, count), np.nan)
        table.flat[pair[stated]] = values[stated]
        tables.append(table)
    return tables, closed


def _between_depots(rows: Rows, network: Network, checker: Checker) -> Rows:
    """Return the rows that name no site, since a table of all towns lists the sites too.

    Any other unknown name may be a typo, so its row is kept and reported later.
    """
    sites = set(network.names.sites) - set(network.names.depots)
    ends = zip(rows.name("from"), rows.name("to"), strict=True)
    at_a_site = np.array([not sites.isdisjoint(pair) for pair in ends], dtype=bool)
    if at_a_site.any():
        checker.notices.append(
            f"{rows.at(int(at_a_site.argmax()))}: stock moves only between depots, so this is left "
            f"out ({counted(int(at_a_site.sum()), 'row')} in all)."
        )
    return rows.at_rows(np.flatnonzero(~at_a_site))
