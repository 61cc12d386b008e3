"""Write a network back as the rows of a study."""

from collections import defaultdict
from datetime import date
from math import inf, isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.model import UNLIMITED, Floats, Network
from rdsens.model.modes import Modes
from rdsens.model.roads import Links


def network_rows(network: Network, day: date) -> dict[str, Any]:
    """Return the `[network]` section. `day` is the one that the stock was counted on."""
    names = network.names

    def by_material(table: NDArray[Any]) -> list[dict[str, Any]]:
        return [dict(zip(names.materials, row, strict=True)) for row in table.tolist()]

    undated = None if network.stock is None else by_material(network.stock)
    for lot in network.lots:
        assert undated
        undated[lot.depot].pop(names.materials[lot.material], None)
    measure = {} if network.capacity_by == "units" else {"capacity_by": network.capacity_by}
    return {
        "max_open": network.siting.max_open,
        "materials": rows_from(
            name=names.materials,
            weight=network.weight.tolist(),
            people_per_unit=network.people_per_unit.tolist(),
            **{key: values.tolist() for key, values in network.terms.items()},
        ),
        "depots": rows_from(
            name=names.depots,
            capacity=[None if units == UNLIMITED else units for units in network.capacity.tolist()],
            holding_cost=by_material(network.holding_cost),
            opening_cost=network.siting.opening_cost.tolist(),
            must_open=network.siting.must_open.tolist(),
            stock=undated,
            movable=None if network.movable is None else network.movable.tolist(),
            lead_time=None if network.lead_time is None else network.lead_time.tolist(),
            **_loading(network),
            lat=network.depot_position[0].tolist(),
            lon=network.depot_position[1].tolist(),
            **{key: values.tolist() for key, values in network.depot_terms.items()},
        ),
        "sites": rows_from(
            name=names.sites,
            deadline=network.deadline.tolist(),
            demand=by_material(network.demand),
            lat=network.site_position[0].tolist(),
            lon=network.site_position[1].tolist(),
            **{key: values.tolist() for key, values in network.site_terms.items()},
        ),
        **(_links(network.roads.links, network.modes) if network.roads else _routes(network)),
        **measure,
        **({"stock": _lots(network, day)} if network.lots else {}),
    }


def _lots(network: Network, day: date) -> list[dict[str, Any]]:
    """Return a row for each lot, and one for the rest of its depot's stock of that material."""
    assert network.stock is not None
    units: dict[tuple[int, int, date | None], float] = defaultdict(float)
    for depot, material, count, expires in network.lots:
        units[depot, material, expires] += count
        units.setdefault((depot, material, None), float(network.stock[depot, material]))
        units[depot, material, None] -= count * (expires > day)
    depots, materials, dates = zip(*units, strict=True)
    return rows_from(
        depot=[network.names.depots[i] for i in depots],
        material=[network.names.materials[m] for m in materials],
        quantity=[max(count, 0.0) for count in units.values()],
        expires=[expires and expires.isoformat() for expires in dates],
    )


def _loading(network: Network) -> dict[str, Any]:
    if network.loading is None:
        return {}
    materials = network.names.materials
    units = [
        {name: daily for name, daily in zip(materials, row, strict=True) if daily < inf} or None
        for row in network.loading.units.tolist()
    ]
    weight = [daily if daily < inf else None for daily in network.loading.weight.tolist()]
    return {"loading": units, "loading_weight": weight}


def _routes(network: Network) -> dict[str, Any]:
    names, routes = network.names, network.by_mode
    exists = routes.exists
    *mode, depot, site = np.nonzero(exists)
    rows = rows_from(
        depot=[names.depots[i] for i in depot],
        site=[names.sites[j] for j in site],
        distance=routes.distance[exists].tolist(),
        hours=_stated(routes.hours[:, exists]),
        cost=routes.cost[:, exists].T.tolist(),
        safety=routes.safety[exists].tolist(),
        mode=[network.modes.names[v] for v in mode[0]] if network.modes else None,
    )
    return {"routes": rows}


def _links(links: Links, modes: Modes | None) -> dict[str, Any]:
    mode_names = [*modes.names, None] if modes else []  # the last is for `NO_MODE`
    rows = rows_from(
        **{"from": [links.places[n] for n in links.start.tolist()]},
        to=[links.places[n] for n in links.end.tolist()],
        distance=links.distance.tolist(),
        hours=_stated(links.hours),
        cost=links.cost.T.tolist(),
        safety=links.safety.tolist(),
        oneway=links.oneway.tolist(),
        name=links.given,
        fails_at=None if links.fails_at is None else links.fails_at.tolist(),
        mode=None if links.mode is None else [mode_names[v] for v in links.mode],
    )
    return {"links": rows, "route_by": links.route_by}


def _stated(hours: Floats) -> list[list[float] | None]:
    return [None if isnan(interval[0]) else interval for interval in hours.T.tolist()]


def rows_from(**columns: Any) -> list[dict[str, Any]]:
    """Return rows built from columns, omitting values that are None or NaN."""
    given = {key: column for key, column in columns.items() if column is not None}
    return [
        {key: v for key, v in zip(given, values, strict=True) if v is not None and v == v}
        for values in zip(*given.values(), strict=True)
    ]
