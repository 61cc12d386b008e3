"""The settings that each of the three curves is drawn through. Every point is a run of its own."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import ceil

import numpy as np

from rdsens.analysis.findings.advice import SmallerMove
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.model import Ints
from rdsens.solvers.placement.place import objective

_BUDGETS = (1.0, 1.1, 1.25, 1.5, 2.0, 4.0)
_SPENDING = (0, 0.25, 0.5, 1, 1.5, 2)  # times --spend
_MOVES = (0.0, 0.05, 0.1, 0.2, 0.3, 1.0)
_SHORTAGE_PRICES = (0.25, 1.0, 4.0)

_NEARLY_ALL = 0.9  # of the gain
_MOST_TRIES = 3
_ROUNDING = 1e-9

Curve = dict[float, Ints]
"""The best stock at each setting."""


def curves(
    optimiser: Optimiser, request: Request, stock: Ints, tell: Callable[[str], None]
) -> tuple[Curve, Curve, Curve]:
    """By budget or --spend, by --move and by --shortage-price. `stock` answers the request."""
    network = optimiser.scenarios.study.network

    def through(title: str, flag: str, settings: Iterable[float], asked: float) -> Curve:
        curve = {}
        ordered = sorted({*settings, asked})
        for count, setting in enumerate(ordered, start=1):
            tell(f"{title}, {count} of {len(ordered)}")
            other = replace(request, **{flag: setting})  # type: ignore[arg-type]
            # A tighter limit that the answer keeps anyway changes nothing.
            tighter = flag == "move" and setting < asked
            if setting == asked or (tighter and optimiser.program(other).limits.allow(stock)):
                curve[setting] = stock
            elif placed := optimiser.place(
                other, near=stock * (setting / asked if flag == "budget" else 1)
            ):
                curve[setting] = placed.stock
        return curve

    if request.spend is not None:
        amounts = (request.spend * times for times in _SPENDING)
        by_budget = through("other budgets", "spend", amounts, request.spend)
    else:
        by_budget = through("other budgets", "budget", _BUDGETS, request.budget or 1.0)
        # Where a budget of 1 is no cap, it is no point of this curve.
        if not replace(request, budget=1).is_capped(network, optimiser.model):
            by_budget.pop(1.0, None)
    by_move: Curve = {}
    if network.stock is not None and network.stock.any():
        by_move = through(
            "moving less", "move", _MOVES, 1 if request.move is None else request.move
        )
    price = request.shortage_price or 1
    by_price = through("other prices of shortage", "shortage_price", _SHORTAGE_PRICES, price)
    return by_budget, by_move, by_price


def smaller_move(
    optimiser: Optimiser, request: Request, stock: Ints, by_move: Curve
) -> SmallerMove | None:
    """A round --move that moves less than `stock` does, and keeps nearly all of its gain."""
    program = optimiser.program(request)
    origin = optimiser.origin
    start = objective(program, origin)
    whole_gain = start - objective(program, stock)
    if not by_move or whole_gain <= 0:
        return None
    taken = program.limits.decisions(stock).taken.sum(axis=0)
    most_moved = (taken / np.maximum(origin.sum(axis=0), 1)).max()
    steps_in_one = 20 if most_moved > 0.2 else 100

    def point(setting: float, held: Ints) -> SmallerMove:
        share = (start - objective(program, held)) / whole_gain
        return SmallerMove(setting=setting, share_of_gain=min(share, 1))

    # Releases are no moves, so a curve can reach the stock itself below `most_moved`.
    points = [
        point(setting, held)
        for setting, held in by_move.items()
        if setting < most_moved and not np.array_equal(held, stock)
    ]
    for tries in range(_MOST_TRIES + 1):
        for each in points:
            if each.share_of_gain >= _NEARLY_ALL - _ROUNDING:
                return each
        if not points or tries == _MOST_TRIES:
            break
        # The gain is concave in the setting, so it stays under the line through the last two
        # points. No setting is worth a run until that line reaches nearly all of the gain.
        whole = SmallerMove(setting=most_moved, share_of_gain=1)
        low, high = points[-2:] if len(points) > 1 else (points[0], whole)
        slope = (high.share_of_gain - low.share_of_gain) / (high.setting - low.setting)
        reach = (_NEARLY_ALL - low.share_of_gain) / slope if slope > 0 else np.inf
        least = min(low.setting + reach, _NEARLY_ALL * most_moved)
        last_step = round(points[-1].setting * steps_in_one)
        setting = max(ceil(least * steps_in_one - _ROUNDING), last_step + 1) / steps_in_one
        if setting >= most_moved:
            break
        if placed := optimiser.place(replace(request, move=setting), near=stock):
            points.append(point(setting, placed.stock))
    return None
