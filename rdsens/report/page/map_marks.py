"""The marks of the page's map that follow the controls: need, stock and shipments."""

from collections.abc import Iterator
from math import sqrt

import numpy as np

from rdsens.model import Floats
from rdsens.report.charts.shown_plans import MOST_ARROWS, ShownPlan, ShownPlans
from rdsens.report.page.map_frame import PageMap
from rdsens.report.page.slots import Scene
from rdsens.report.page.view import View
from rdsens.words import counted

NEED_RADIUS = 17  # of the largest

_LEAST_RADIUS = 1.5
_LEAST_SIDE = 3
_MOST_GROWTH = 1.8  # of the largest square's side, under a larger budget
_BEND = 0.12  # of an arrow's length, so that two between the same depots stay apart


def map_scene(drawn: PageMap, plans: ShownPlans, view: View, plan: ShownPlan) -> Scene:
    shipments = view.measure.shipments(plan)
    arrows = list(_arrows(drawn, view, plan))
    unused = [""] * (MOST_ARROWS - len(arrows))
    notes = [f"Squares show stock {view.measure.name}."]
    if len(shipments) > len(arrows):
        # Only the recommended plan's steps are ranked by their gain.
        first = "the first " if plan in plans.by_steps and len(arrows) == MOST_ARROWS else ""
        notes.append(f"Arrows show {first}{len(arrows)} of {counted(len(shipments), 'shipment')}.")
    most_need = max(view.site_need.values(), default=1)
    needs = (view.site_need.get(site, 0) / most_need for site in drawn.sites)
    return {
        "need": [f"{need and max(NEED_RADIUS * sqrt(need), _LEAST_RADIUS):.1f}" for need in needs],
        "square": [_square(side) for side in square_sides(drawn, view, plan).values()],
        "square-today": [_square(side) for side in square_sides(drawn, view, plans.today).values()],
        "arrow": [_curve(points) for points, _ in arrows] + unused,
        "arrow-width": [f"{width:.1f}" for _, width in arrows] + ["0"] * len(unused),
        "map-note": [" ".join(notes)],
    }


def square_sides(drawn: PageMap, view: View, plan: ShownPlan) -> dict[str, float]:
    """Areas are to one scale in all plans of a view."""
    full = max(view.usual_stock, view.most_stock / _MOST_GROWTH**2) or 1
    amounts = {depot: view.measure.at(plan, depot) for depot in drawn.depots}
    return {
        depot: amount and max(drawn.side * sqrt(amount / full), _LEAST_SIDE)
        for depot, amount in amounts.items()
    }


def _square(side: float) -> str:
    half = round(side * 2) / 4
    return f"M{-half:g} {-half:g}H{half:g}V{half:g}H{-half:g}Z" if side else ""


def _arrows(drawn: PageMap, view: View, plan: ShownPlan) -> Iterator[tuple[Floats, float]]:
    """The start, control point and end of each curve, and its width."""
    sides = square_sides(drawn, view, plan)
    for source, destination, size in view.measure.shipments(plan)[:MOST_ARROWS]:
        if source not in drawn.depots or destination not in drawn.depots:
            continue
        start = drawn.depots[source]
        end = drawn.depots[destination]
        across, down = end - start
        if not (length := float(np.hypot(across, down))):
            continue
        control = (start + end) / 2 + _BEND * np.array([down, -across])
        # The head stops short of the square, which would hide it.
        short = min(0.6 * sides[destination] + 4, length / 3)
        tip = end + (control - end) * short / np.hypot(*(control - end))
        yield np.array([start, control, tip]), 1.2 + 2.8 * size / view.most_shipped


def _curve(points: Floats) -> str:
    start, control, end = (f"{across:.0f} {down:.0f}" for across, down in points)
    return f"M{start}Q{control} {end}"


def along_arrows(drawn: PageMap, view: View, plan: ShownPlan) -> Floats:
    """(P, 2) Points on the plan's arrows."""
    way = np.linspace(0, 1, 30)[:, None]
    blend = np.hstack([(1 - way) ** 2, 2 * way * (1 - way), way**2])
    curves = [blend @ points for points, _ in _arrows(drawn, view, plan)]
    return np.concatenate([np.empty((0, 2)), *curves])
