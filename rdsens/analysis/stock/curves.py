"""The settings that each of the three curves is drawn through. Every point is a run of its own."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from rdsens.analysis.stock.fitting import Fitter
from rdsens.analysis.stock.request import Request
from rdsens.model import Ints
from rdsens.solvers.placement.planner import LADDER, Placement

_BUDGETS = (1.0, 1.1, 1.25, 1.5, 2.0, 4.0)
_SPENDING = (0, 0.25, 0.5, 1, 1.5, 2)  # times --spend
_MOVES = (0, 0.05, 0.1, 0.2, 0.3, 1)
_FORFEITS = (0.25, 1, 4)  # times shortage_cost

Curve = dict[Request, Ints]


def curves(
    fitter: Fitter, request: Request, placed: Placement, tell: Callable[[str], None]
) -> tuple[Curve, Curve, Curve]:
    """By budget, by the share moved, and by the price of shortage."""

    def through(title: str, requests: list[Request]) -> Curve:
        curve = {}
        for count, each in enumerate(requests, start=1):
            tell(f"{title}, {count} of {len(requests)}")
            # A cap that the answer keeps anyway changes nothing.
            slack = replace(each, move=None) == request and fitter.limits(each).allow(placed.stock)
            if found := placed if each == request or slack else fitter.place(each):
                curve[each] = found.stock
        return curve

    if request.spend is None:
        budgets = [replace(request, budget=b) for b in sorted({*_BUDGETS, request.budget or 1.0})]
    else:
        budgets = [
            replace(request, spend=s) for s in sorted({request.spend * t for t in _SPENDING})
        ]
    shares = sorted({*_MOVES, 1 if request.move is None else request.move})
    has_stock = fitter.bench.terms.today.any()
    by_move = through("Moving less", [replace(request, move=float(s)) for s in shares if has_stock])
    by_price = through(
        "Pricing shortage", [replace(request, shortage_price=p) for p in _prices(fitter, request)]
    )
    return through("Trying budgets", budgets), by_move, by_price


def _prices(fitter: Fitter, request: Request) -> Iterator[float]:
    if fitter.bench.terms.shortage_cost is not None:
        yield from map(float, _FORFEITS)
        return
    for price in LADDER:
        yield price
        placed = fitter.place(replace(request, shortage_price=price))
        if placed is None or placed.price is None:
            return
