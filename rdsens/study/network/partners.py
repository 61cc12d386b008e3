"""Depots with `movable = false`: suppliers and partners, whose stock stays as it is."""

import numpy as np

from rdsens.model import Bools, Ints, Network
from rdsens.model.network import overloads
from rdsens.study.checker import Checker
from rdsens.words import listing


def check_partners(network: Network, checker: Checker) -> None:
    """Check the partners' stock. A limit that it breaks is an error, as no advice could fix it."""
    if not network.is_fixed.any():
        return
    place = checker.at("network", "depots")
    fixed = network.fixed_stock
    for overload in overloads(network.names, fixed, network.capacity, network.size):
        checker.fail(place, f"{overload}, and is not movable", "Raise or remove its capacity.")
    if (opened := int(network.siting.opened(fixed).sum())) > network.siting.max_open:
        what = f"it is below the {opened} depots that must open or hold stock that is not movable"
        checker.fail(checker.at("network", "max_open"), what, "Raise it: they count as open.")
    if empty := _names(network, network.is_fixed & ~fixed.any(axis=1)):
        checker.notices.append(
            f"No stock is stated for {listing(empty)}. With movable = false, none is ever sent "
            "from there."
        )
    lacking = np.asarray(fixed.any(axis=1) & ~fixed.all(axis=1))
    if partial := _names(network, lacking):
        checker.notices.append(
            f"Figures with hindsight take the stock at {listing(partial)} as room for any "
            "material. `stress` and `recommend` draw only on what is there."
        )


def overruled(stock: Ints, network: Network, place: str) -> list[str]:
    """Return a notice if a planner's placement gives a partner different stock from the study."""
    differs = ((stock > 0) & (stock != network.fixed_stock)).any(axis=1)
    if changed := _names(network, network.is_fixed & differs):
        return [f"{place}: the stock at {listing(changed)} is not movable, so the study's is used."]
    return []


def _names(network: Network, depots: Bools) -> list[str]:
    return [network.names.depots[i] for i in np.flatnonzero(depots)]
