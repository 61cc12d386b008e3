"""The order sheet: what each depot is to send, receive, buy and release."""

from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Action, Move, Order
from rdsens.model import Network


def orders_of(answer: Recommendation, network: Network) -> list[Order]:
    """Return the orders by depot, in step order. Advice to keep today's stock orders nothing."""
    # Advice of an earlier release has no pay-back, and its moves are unranked.
    if answer.keep or answer.pricing.pay_back is None:
        return []
    names = network.names
    weight = dict(zip(names.materials, network.weight.tolist(), strict=True))
    held = {
        (depot, material): 0 if network.stock is None else int(network.stock[i, m])
        for i, depot in enumerate(names.depots)
        for m, material in enumerate(names.materials)
    }
    by_depot: dict[str, list[Order]] = {depot: [] for depot in names.depots}
    for move in _purchases(answer) if network.stock is None else answer.plan.moves:
        for depot, action, other in _ends(move):
            sign = 1 if action in ("receive", "buy") else -1
            held[depot, move.material] += sign * move.quantity
            order = Order(
                depot=depot,
                shipment=move.shipment,
                action=action,
                material=move.material,
                quantity=move.quantity,
                weight=move.quantity * weight[move.material],
                other_depot=other,
                held_after=held[depot, move.material],
                **move.departure(),
            )
            by_depot[depot].append(order)
    return [order for orders in by_depot.values() for order in orders]


def _purchases(answer: Recommendation) -> Iterator[Move]:
    """Yield a purchase of each reserve: with no stock today, the moves start from a mere plan."""
    for row in answer.plan.reserves:
        for material, units in row.materials.items():
            if units:
                yield Move(material=material, from_=None, to=row.depot, quantity=units)


def _ends(move: Move) -> Iterator[tuple[str, Action, str | None]]:
    if move.from_:
        yield move.from_, "send" if move.to else "release", move.to
    if move.to:
        yield move.to, "receive" if move.from_ else "buy", move.from_
