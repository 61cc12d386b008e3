"""Write a network back as the rows of a study."""

from math import isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.model import UNLIMITED, Network


def network_rows(network: Network) -> dict[str, Any]:
    names, exists = network.names, network.exists

    def by_material(table: NDArray[Any]) -> list[dict[str, Any]]:
        return [dict(zip(names.materials, row, strict=True)) for row in table.tolist()]

    depot, site = np.nonzero(exists)
    hours = network.hours[:, exists].T.tolist()
    return {
        "max_open": network.siting.max_open,
        "materials": _rows(
            name=names.materials,
            weight=network.weight.tolist(),
            people_per_unit=network.people_per_unit.tolist(),
        ),
        "depots": _rows(
            name=names.depots,
            capacity=[None if units == UNLIMITED else units for units in network.capacity.tolist()],
            holding_cost=by_material(network.holding_cost),
            opening_cost=network.siting.opening_cost.tolist(),
            must_open=network.siting.must_open.tolist(),
            stock=None if network.stock is None else by_material(network.stock),
            lat=network.depot_position[0].tolist(),
            lon=network.depot_position[1].tolist(),
        ),
        "sites": _rows(
            name=names.sites,
            deadline=network.deadline.tolist(),
            demand=by_material(network.demand),
            lat=network.site_position[0].tolist(),
            lon=network.site_position[1].tolist(),
        ),
        "routes": _rows(
            depot=[names.depots[i] for i in depot],
            site=[names.sites[j] for j in site],
            distance=network.distance[exists].tolist(),
            hours=[None if isnan(interval[0]) else interval for interval in hours],
            cost=network.cost[:, exists].T.tolist(),
            safety=network.safety[exists].tolist(),
        ),
    }


def _rows(**columns: Any) -> list[dict[str, Any]]:
    """Rows from columns, without the values that were never stated."""
    given = {key: column for key, column in columns.items() if column is not None}
    return [
        {key: v for key, v in zip(given, values, strict=True) if v is not None and v == v}
        for values in zip(*given.values(), strict=True)
    ]
