"""The `damage` of a family: what each of its events destroys."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from rdsens.errors import BadValueError, suggest
from rdsens.model import Network
from rdsens.model.modes import NO_MODE
from rdsens.study.families.compact import OnDemand, Ragged
from rdsens.study.families.events import Events
from rdsens.study.families.factors import Harm
from rdsens.study.network.directions import open_ways_back
from rdsens.study.network.places import Roster
from rdsens.study.rows.long_table import LongTable, name_column
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.study.schema import Damage

_FORMS = "Give depot and lost; or from and to, with slower unless it is closed."


def with_damage(
    events: Events, stated: Any, network: Network, place: str, reader: TableReader
) -> Events:
    checker, rows = reader.checker, reader.rows(Damage, "damage", stated, place)
    event = Roster.of("event", events.names, checker).find(rows)
    depot = Roster.of("depot", network.names.depots, checker).find(rows)
    of_depot = rows.has("depot") | rows.has("lost")
    of_road = rows.has("from") | rows.has("to") | rows.has("link") | rows.has("slower")
    is_unclear = (of_depot == of_road) | (rows.has("depot") != rows.has("lost"))
    harms = [Harm({}, {}) for _ in events.names]
    lost = rows.number("lost")
    slower = rows.number("slower")
    for row in np.flatnonzero(rows.valid & (event >= 0)).tolist():
        harm = harms[event[row]]
        try:
            if is_unclear[row]:
                raise BadValueError("this is neither damage to a depot nor to a road", _FORMS)
            if of_depot[row]:
                _add(harm.lost, [int(depot[row])] if depot[row] >= 0 else [], lost[row])
                continue
            roads = _of_its_mode(_roads(rows, row, network), rows.name("mode")[row], network)
            start, end = rows.name("from")[row], rows.name("to")[row]
            is_parted = (start, end) in reader.parted_roads and not rows.has("link")[row]
            # The user did not ask for directions, and a landslide blocks both.
            back = network.roads.links.between(end, start) if network.roads and is_parted else []
            _add(harm.slower, [*roads, *back], np.nan_to_num(slower[row], nan=np.inf))
        except BadValueError as fault:
            checker.fail(rows.at(row), fault.what, fault.mend)
        else:
            if len(roads) > 1 and not network.roads:
                checker.notices.append(
                    f"{place}: the routes from {start} to {end} are hit by every mode. To hit "
                    'one, add mode = "...".'
                )
            elif len(roads) > 1 and not rows.has("link")[row]:
                checker.notices.append(
                    f"{place}: all {len(roads)} links between {rows.name('from')[row]} and "
                    f'{rows.name("to")[row]} are hit. To hit one, name it and add link = "...".'
                )
    if network.roads:
        hit = [list(harm.slower) for harm in harms]
        checker.notices += open_ways_back(network.roads.links, hit, place)
    by_depot = _laid_out([harm.lost for harm in harms])
    by_road = _laid_out([harm.slower for harm in harms])
    kept = OnDemand(len(harms), partial(_harm_of, by_depot, by_road))
    size = len(by_depot[0].values) + len(by_road[0].values)
    as_rows = LongTable(size, partial(_columns, events.names, by_depot, by_road, network))
    return replace(events, harms=kept, damage=as_rows)


def _add(harm: dict[int, float], targets: list[int], value: float) -> None:
    for target in targets:
        if harm.setdefault(target, float(value)) != value:
            raise BadValueError("the event has other damage to this already", "Keep one row.")


def _roads(rows: Rows, row: int, network: Network) -> list[int]:
    """Return the links that a row names; without links, its routes' flat indices."""
    start, end, name = (rows.name(key)[row] for key in ("from", "to", "link"))
    if bool(start) != bool(end) or not (start or name):
        raise BadValueError("the road has no from, or no to", _FORMS)
    if network.roads is None:
        depots, sites = network.names.depots, network.names.sites
        if start in depots and end in sites:
            route = depots.index(start) * len(sites) + sites.index(end)
            exists = network.by_mode.exists
            by_each_mode = range(route, exists.size, network.exists.size)
            if found := [each for each in by_each_mode if exists.flat[each]]:
                return found
        wanted = name or f"{start}->{end}"
        raise BadValueError(f'unknown route "{wanted}"', suggest(wanted, network.routes))
    links = network.roads.links
    found = links.between(start, end) if start else links.named(name)
    if found := [link for link in found if not name or link in links.named(name)]:
        return found
    wanted = name or f"{start}<->{end}"
    if start and not name and links.between(end, start):
        raise BadValueError(
            f'unknown link "{wanted}": it runs only the other way', "Swap the ends."
        )
    raise BadValueError(f'unknown link "{wanted}"', suggest(wanted, links.names[:5000]))


def _of_its_mode(roads: list[int], mode: str | None, network: Network) -> list[int]:
    """Return those of the links or routes that are of the mode, if one is named."""
    if mode is None:
        return roads
    names = network.modes.names if network.modes else ()
    if mode not in names:
        raise BadValueError(f'unknown mode "{mode}"', suggest(mode, names))
    of_links = network.roads.links.mode if network.roads else None
    modes = np.array(roads) // network.exists.size if of_links is None else of_links[roads]
    for wanted in (names.index(mode), NO_MODE):  # any mode may use a link that has none
        if found := [road for road, v in zip(roads, modes, strict=True) if v == wanted]:
            return found
    raise BadValueError(f"there is no such way by {mode}", "Leave out mode, or fix the places.")


def _laid_out(by_event: list[dict[int, float]]) -> tuple[Ragged, Ragged]:
    """Return each event's damaged targets and their damage values, as two ragged arrays."""
    starts = np.cumsum([0, *map(len, by_event)])
    targets = np.array([target for hits in by_event for target in hits], np.int64)
    values = np.array([value for hits in by_event for value in hits.values()], float)
    return Ragged(targets, starts), Ragged(values, starts)


def _harm_of(lost: tuple[Ragged, Ragged], slower: tuple[Ragged, Ragged], event: int) -> Harm:
    def hits(targets: Ragged, values: Ragged) -> dict[int, float]:
        return dict(zip(targets[event].tolist(), values[event].tolist(), strict=True))

    return Harm(hits(*lost), hits(*slower))


def _columns(
    events: tuple[str, ...],
    by_depot: tuple[Ragged, Ragged],
    by_road: tuple[Ragged, Ragged],
    network: Network,
) -> pa.Table:
    """Return the damage as a study would state it: by event, with its depots before its roads."""
    names = network.names
    (depots, lost), (roads, slower) = by_depot, by_road
    event = np.concatenate(
        [np.repeat(np.arange(len(events)), np.diff(hit.starts)) for hit in (depots, roads)]
    )
    depot = np.r_[depots.values, np.full(len(roads.values), -1)]
    road = np.r_[np.full(len(depots.values), -1), roads.values]
    figure = np.r_[lost.values, slower.values]
    columns = {
        "event": name_column(event, events),
        "depot": name_column(depot, names.depots),
        "lost": pa.array(figure, mask=depot < 0),
    }
    if network.roads:
        columns["link"] = name_column(road, network.roads.links.names)
    else:
        mode, pair = np.divmod(road, network.exists.size)
        mode, start, end = np.where(road < 0, -1, [mode, *np.divmod(pair, len(names.sites))])
        columns |= {"from": name_column(start, names.depots), "to": name_column(end, names.sites)}
        if network.modes:
            columns["mode"] = name_column(mode, network.modes.names)
    columns["slower"] = pa.array(figure, mask=(road < 0) | (figure == np.inf))
    return pa.table(columns).take(np.argsort(event, kind="stable"))
