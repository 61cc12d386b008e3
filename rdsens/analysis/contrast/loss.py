"""What A's advice loses if B is true: A's stock is held fixed in B's scenarios."""

from collections.abc import Iterator

import numpy as np

from rdsens.analysis.contrast.advised import Advised
from rdsens.analysis.findings.contrast import Loss, Outcome, Unplaced
from rdsens.analysis.stock.negligible_gain import negligible_change
from rdsens.analysis.stock.optimiser import objective_unit
from rdsens.model import Ints, Names, Network
from rdsens.model.network import load_of

Holdings = dict[tuple[str, str], int]
"""Units by depot and material, as two studies may have other names, or another order."""


def holdings(stock: Ints, names: Names) -> Holdings:
    return {(names.depots[i], names.materials[m]): int(stock[i, m]) for i, m in np.argwhere(stock)}


def loss_of(of_a: Holdings, b: Advised, of_b: Outcome, *, a_network: Network) -> Loss:
    """Return what A's stock loses in B's scenarios, against `of_b`, the outcome of B's advice."""
    network = b.optimiser.scenarios.study.network
    names = network.names
    stated = [[of_a.get((depot, m), 0) for m in names.materials] for depot in names.depots]
    wanted = network.with_fixed_stock(np.array(stated, dtype=np.int64))
    stock = _what_fits(wanted, network)
    outcome = b.outcome("A", stock)
    value = None
    if outcome.objective is not None and of_b.objective is not None:
        value = outcome.objective - of_b.objective
    partners = [names.depots[i] for i in np.flatnonzero((wanted != stated).any(axis=1))]
    movable_in_a = {a_network.names.depots[i] for i in np.flatnonzero(~a_network.is_fixed)}
    # If A moves stock that is fixed in B, it counts twice: where it stays, and where A sends it.
    is_within_limits = b.program.limits.releasing.allow(stock) and movable_in_a.isdisjoint(partners)
    return Loss(
        outcome=outcome,
        value=value,
        unit=objective_unit(b.optimiser.model),
        is_trifling=value is not None and abs(value) < negligible_change(b.program, b.stock),
        allowed=np.array_equal(stock, b.stock) or is_within_limits,
        partners=partners,
        risk=b.program.risk,
        unplaced=[*_at_no_depot(of_a, names), *_without_room(wanted - stock, names)],
    )


def _what_fits(stock: Ints, network: Network) -> Ints:
    """Return the stock scaled down to capacity, so that a depot with none sends nothing."""
    load = load_of(stock, network.size)
    is_over = (
        ~network.is_fixed & (load > network.capacity) & ~np.isclose(load, network.capacity, 1e-9, 0)
    )
    share = np.divide(network.capacity, load, out=np.ones(len(load)), where=is_over)
    # Rounded to the side that fits, but 60 x (20 / 60) must stay 20.
    return np.floor((stock * share[:, None]).round(6)).astype(np.int64)


def _at_no_depot(of_a: Holdings, names: Names) -> Iterator[Unplaced]:
    by_depot: dict[str, dict[str, int]] = {}
    for (depot, material), units in of_a.items():
        if depot not in names.depots and material in names.materials:
            by_depot.setdefault(depot, {})[material] = units
    for depot, held in by_depot.items():
        yield Unplaced(depot=depot, cause="no_depot", units=held)


def _without_room(left_over: Ints, names: Names) -> Iterator[Unplaced]:
    for depot, row in zip(names.depots, left_over, strict=True):
        if units := {names.materials[m]: row[m] for m in np.flatnonzero(row)}:
            yield Unplaced(depot=depot, cause="no_room", units=units)
