"""What one more unit would be worth at each depot, and so where a donation should go.

The unit is added, and every scenario is dispatched again. That takes a pass for each depot, so a
large study goes by dual prices instead. They miss that what survives damage is rounded down.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rdsens.analysis.findings.stock import Donation, DonationBasis
from rdsens.model import Bools, Floats, Ints, Names, Network
from rdsens.model.network import ROOM_ROUNDING
from rdsens.solvers.placement.benders.cuts import group_sums
from rdsens.solvers.placement.model import COST
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.recourse.planes import LOSS, SLOPES
from rdsens.solvers.placement.risk import risk_weights, under_risk

_MOST_WORK = 20_000_000  # arcs x depots: some 4 seconds
_ROUNDING = 1e-12  # of the objective: a smaller saving is none


class Marginal(NamedTuple):
    saves: Floats  # (D, M) what the unit takes off the objective. It is given, so it has no price
    fits: Bools  # (D, M) whether the depot can take it


def marginal_of(program: Program, network: Network, stock: Ints) -> Marginal:
    is_large = program.survey.arcs * len(stock) > _MOST_WORK
    # The stock is compared with one that has a unit more, so both have the even shares of that.
    compared = program.with_totals(stock.sum(axis=0) + 1)
    can_try = program.recourse.is_separable and not is_large
    saves = _by_trying(compared, stock) if can_try else _by_prices(compared, stock)
    is_open = network.siting.opened(stock)
    prices = program.model.stock_prices()
    saves -= program.model.weights[COST] * (prices.held + (prices.opened * ~is_open)[:, None])
    load = (stock @ network.unit_size)[:, None] + network.unit_size
    may_open = is_open | (is_open.sum() < network.siting.max_open)
    has_room = load <= network.capacity[:, None] * ROOM_ROUNDING
    return Marginal(saves, has_room & (may_open & ~network.is_fixed)[:, None])


def _by_trying(program: Program, stock: Ints) -> Floats:
    """Return the (D, M) second-stage savings of one more unit, by dispatching with it."""

    def risk(losses: Floats) -> float:
        return under_risk(losses, program.chance, program.risk)

    before = program.losses_by_material(stock)
    total = before.sum(axis=1)
    start = risk(total)
    saves = np.zeros(stock.shape)
    for depot in range(len(stock)):
        # Each material is dispatched by itself, so one pass covers them all.
        more = stock.copy()
        more[depot] += 1
        changes = program.losses_by_material(more) - before
        if program.risk == "mean":  # so that a small change is not lost beside a large total
            saves[depot] = [-risk(change) for change in changes.T]
        else:
            saves[depot] = [start - risk(total + change) for change in changes.T]
    return np.where(np.abs(saves) > _ROUNDING * start, saves, 0.0)


def _by_prices(program: Program, stock: Ints) -> Floats:
    """Return the (D, M) second-stage savings of one more unit, from the dual prices."""
    weights = risk_weights(program.losses(stock)[LOSS], program.chance, program.risk)
    # At the stock itself, a price may be that of the last unit rather than of the next.
    just_above = stock + 0.5 / len(stock)
    by_block = program.scenarios.ask(group_sums, program.recourse, just_above, None, weights, 1)
    (plane,) = np.sum(by_block, axis=0)
    return np.asarray(-plane[:, SLOPES].T)


def marginal_table(found: dict[str, Marginal], names: Names) -> pd.DataFrame:
    levels = {"candidate": list(found), "material": names.materials, "depot": names.depots}
    saves = np.array([each.saves.T for each in found.values()])
    best = saves.max(axis=2, keepdims=True)
    columns = {
        "value": np.divide(saves, best, out=np.zeros(saves.shape), where=best > 0).ravel(),
        "saves": saves.ravel(),
        "fits": np.ravel([each.fits.T for each in found.values()]),
    }
    index = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return pd.DataFrame(columns, index).reset_index()


def donations(
    candidate: str, marginal: Marginal, network: Network, mean_need: Floats
) -> list[Donation]:
    """Return the best depot for each material that is of use anywhere, the most useful first."""
    saves = np.where(marginal.fits, marginal.saves, 0)
    basis, size = _common_measure(network, mean_need)
    useful = np.flatnonzero(saves.max(axis=0) > 0)
    use = saves.max(axis=0)[useful] / size[useful]
    return [
        Donation(
            candidate=candidate,
            material=network.names.materials[useful[n]],
            depot=network.names.depots[saves[:, useful[n]].argmax()],
            saves=saves[:, useful[n]].max(),
            use=use[n] / use.max(),
            basis=basis,
        )
        for n in np.argsort(-use, kind="stable")
    ]


def _common_measure(network: Network, mean_need: Floats) -> tuple[DonationBasis, Floats]:
    """Return the basis for comparing gifts, and the (M,) size of one unit on that basis.

    Unit for unit, a tent would always beat a bar of soap.
    """
    if (network.term("price") > 0).all():
        return "money", network.term("price")
    if not np.isnan(network.people_per_unit).any():
        return "people", network.people_per_unit
    return "need", 1 / np.where(mean_need > 0, mean_need, 1)
