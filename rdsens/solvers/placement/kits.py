"""Purchases in complete kits: money raises the least cover first.

For one number of people P, each material of the kit has the total max(today's, ⌈P / its people per
unit⌉), as far as its budget and any use allow.
"""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import COST
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.rounding import nearest_allowed

_COVERS = 4  # that are tried, where the materials would stop at different ones
_ROUNDING = 1 - 1e-15  # 3 / 0.1 people need 30 units


def in_kits(
    program: Program, kit: Floats, place: Callable[[Program], Placement | None]
) -> Placement | None:
    """Return the best placement whose purchases of the (M,) `kit` are for one number of people."""
    limits = program.limits
    most = _most_people(limits, kit)
    # First each material may stop short, which shows how many people are worth buying for.
    boxed = replace(_limits_for(limits, kit, most), least=limits.least)
    if (placed := place(replace(program, limits=boxed))) is None:
        return None
    totals = placed.stock.sum(axis=0)
    covers = np.minimum(totals * kit, most)[(kit > 0) & (totals > limits.today)]
    if not len(covers):
        return placed
    people = np.array([covers.max()])
    if program.model.weights[COST] or not kit.all():  # then the money has other uses
        least = (totals * kit)[kit > 0].min()
        people = np.unique(np.linspace(min(least, covers.max()), covers.max(), _COVERS).round())
    found = []
    for each in (_limits_for(limits, kit, count) for count in people):
        is_the_same = ((each.least <= totals) & (totals <= each.most)).all()
        found.append(placed if is_the_same else place(replace(program, limits=each)))
    options = [option for option in found if option]
    compared = program.for_comparing(*(option.stock for option in options or [placed]))
    return min(options, key=lambda each: compared.on(each.pairs).value(each.stock), default=None)


def _needed(limits: Limits, kit: Floats, people: float) -> Ints:
    """Return the (M,) units for so many people, as far as they may be held; 0 outside the kit."""
    units = np.ceil(np.divide(people, kit, out=np.zeros(len(kit)), where=kit > 0) * _ROUNDING)
    most = np.minimum(limits.most, limits.ceiling.sum(axis=0))
    return np.asarray(np.minimum(units, most), dtype=np.int64)


def _limits_for(limits: Limits, kit: Floats, people: float) -> Limits:
    needed = _needed(limits, kit, people)
    most = np.where(kit > 0, np.minimum(np.maximum(limits.today, needed), limits.most), limits.most)
    return replace(limits, least=np.maximum(limits.least, needed), most=most)


def _most_people(limits: Limits, kit: Floats) -> int:
    """Return the most people for whom kits can be paid for, and stored."""

    def is_affordable(people: int) -> bool:
        bought = np.maximum(_needed(limits, kit, people) - limits.today, 0)
        return bool(dot(bought, limits.price) * _ROUNDING <= limits.spend)

    def fits(people: int) -> bool:
        return (
            nearest_allowed(_limits_for(limits, kit, people).uncounted, limits.origin) is not None
        )

    affordable = _largest(is_affordable, int(np.ceil((limits.most * kit).max())))
    return _largest(fits, affordable)


def _largest(holds: Callable[[int], bool], most: int) -> int:
    """Return the largest number up to `most` for which this holds, or 0. It holds for all below."""
    return (
        most
        if holds(most)
        else max(bisect_left(range(most), True, key=lambda n: not holds(n)) - 1, 0)
    )
