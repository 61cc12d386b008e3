"""What to move where, to get from one stock to another."""

import numpy as np

from rdsens.analysis.findings.stock import Move
from rdsens.model import Ints, Names


def moves(before: Ints, after: Ints, names: Names) -> list[Move]:
    """The largest first. `from` is None for stock to buy, and `to` for stock to release.

    A study has no roads between depots, so the largest surplus goes to the largest need.
    """
    places = [*names.depots, None]
    found: list[Move] = []
    for material, change in zip(names.materials, (after - before).T, strict=True):
        change = np.append(change, -change.sum())
        while change.any():
            giver, taker = int(change.argmin()), int(change.argmax())
            units = int(min(-change[giver], change[taker]))
            change[giver] += units
            change[taker] -= units
            found.append(
                Move(material=material, from_=places[giver], to=places[taker], quantity=units)
            )
    return sorted(found, key=lambda move: -move.quantity)
