"""The best stock at other settings, each solved separately; and the least --move that will do."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.advice import SmallerMove
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.model import Floats, Ints
from rdsens.solvers.placement.rounding import nearest_allowed

_BUDGETS = (1.0, 1.1, 1.25, 1.5, 2.0, 4.0)
_SPENDING = (0, 0.25, 0.5, 1, 1.5, 2)  # times --spend
_MOVES = (0.0, 0.05, 0.1, 0.2, 0.3, 1.0)
_MOVE_SPENDING = (0, 0.02, 0.1, 0.25, 0.5)  # times what the answer's moves cost
_SHORTAGE_PRICES = (0.25, 1.0, 4.0)

Curve = dict[float, Ints]
"""The best stock at each setting."""
_ROUNDING = 1e-9
_NEARLY_ALL = 0.9 - _ROUNDING  # of the gain
_LITTLE = 0.2  # where no more than this share moves, settings in steps of 5% would be too coarse


def curves(
    optimiser: Optimiser, request: Request, stock: Ints, tell: Callable[[str], None]
) -> tuple[Curve, Curve, Curve, Curve]:
    """Return the curves by budget or --spend, --move, --shortage-price and --move-spend.

    `stock` is the recommended stock.
    """
    network = optimiser.scenarios.study.network

    def through(title: str, flag: str, settings: Iterable[float], asked: float) -> Curve:
        """Solve outwards from the answer, as each point is the best start for the next."""
        curve = {asked: stock}
        others = sorted({*settings} - {asked}, key=lambda setting: abs(setting - asked))
        for count, setting in enumerate(others, start=1):
            tell(f"{title}, {count} of {len(others)}")
            other = replace(request, **{flag: setting})  # type: ignore[arg-type]
            last = min(curve, key=lambda known: abs(known - setting))
            near = curve[last] * (setting / last if flag == "budget" else 1)
            # A tighter limit that a stock keeps anyway changes nothing.
            is_tighter = flag == "move" and setting < last
            if is_tighter and optimiser.program(other).limits.allow(curve[last]):
                curve[setting] = curve[last]
            elif placed := optimiser.place(other, near=near):
                curve[setting] = placed.stock
        return dict(sorted(curve.items()))

    if request.spend is not None:
        amounts = (request.spend * times for times in _SPENDING)
        by_budget = through("other budgets", "spend", amounts, request.spend)
    else:
        by_budget = through("other budgets", "budget", _BUDGETS, request.budget or 1.0)
        # Where a budget of 1 is no cap, it is no point of this curve.
        if not replace(request, budget=1).is_capped(network, optimiser.model):
            by_budget.pop(1.0, None)
    by_move: Curve = {}
    if network.movable_totals.any():
        by_move = through(
            "moving less", "move", _MOVES, 1 if request.move is None else request.move
        )
    price = request.shortage_price or 1
    by_price = through("other prices of shortage", "shortage_price", _SHORTAGE_PRICES, price)
    by_move_spend: Curve = {}
    if optimiser.freight and (cost := optimiser.freight.cost_of(optimiser.moves(request, stock))):
        amounts = (float(f"{cost * share:.2g}") for share in _MOVE_SPENDING)
        by_move_spend = through("cheaper moves", "move_spend", amounts, cost)
    return by_budget, by_move, by_price, by_move_spend


def smaller_move(
    optimiser: Optimiser, request: Request, stock: Ints, by_move: Curve
) -> SmallerMove | None:
    """Return a round --move that moves less than `stock` for nearly the same gain, or None.

    Between the points of the curve, nothing is solved. A stock part of the way from the last point
    to `stock` is within the setting, so a run at that setting would gain at least as much.
    """
    origin = optimiser.origin
    program = optimiser.program(request).for_comparing(origin, stock)
    start = program.value(origin)
    whole_gain = start - program.value(stock)
    if not by_move or whole_gain <= 0:
        return None

    def share_gained(held: Ints) -> float:
        return (start - program.value(held)) / whole_gain

    moved = _shares_moved(origin - program.limits.fixed, stock - program.limits.fixed)
    step = 1 if moved.max() <= _LITTLE else 5  # percent
    for setting in np.arange(0, 100 * moved.max() - _ROUNDING, step) / 100:
        if (below := max((s for s in by_move if s <= setting), default=None)) is None:
            continue
        above = min((s for s in by_move if s >= setting), default=None)
        if above is not None and share_gained(by_move[above]) < _NEARLY_ALL:
            continue  # even moving more is not enough
        # Each material goes as far towards `stock` as the setting lets it.
        way = np.divide(
            setting - below, moved - below, out=np.ones(len(moved)), where=moved > below
        )
        between = by_move[below] + np.minimum(way, 1) * (stock - by_move[below])
        limits = optimiser.program(replace(request, move=setting)).limits
        held = by_move[below] if setting == below else nearest_allowed(limits, between)
        if held is None or np.array_equal(held, stock):
            continue
        if (share := share_gained(held)) >= _NEARLY_ALL:
            return SmallerMove(setting=setting, share_of_gain=min(share, 1))
    return None


def _shares_moved(origin: Ints, stock: Ints) -> Floats:
    """Return the (M,) share of each material that changes depot. A release is not a move."""
    taken = np.maximum(origin - stock, 0).sum(axis=0)
    added = np.maximum(stock - origin, 0).sum(axis=0)
    return np.asarray(np.minimum(taken, added) / np.maximum(origin.sum(axis=0), 1))
