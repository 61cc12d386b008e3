"""When the advice is to do nothing, though another stock is better on the study's scenarios."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from rdsens.analysis.findings.advice import Gain, WhyKeep
from rdsens.analysis.findings.stock import Coverage, Service
from rdsens.model import Ints
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import scale_at
from rdsens.solvers.placement.recourse.planes import LOSS, SENDING
from rdsens.solvers.placement.risk import under_risk

NEGLIGIBLE_GAIN = 0.01
"""A share of what a placement can change. Moves are not free, and the data is not this exact."""

NEGLIGIBLE_HOURS = 0.05
"""Where only lateness counts, 36 seconds can be all that a placement can change."""

_MUCH_LATER = 0.05  # of a material's need, that is no longer in time
_ROUNDING = 1e-9


class GainScale(NamedTuple):
    unchangeable: float  # the part of the objective that no placement changes
    gain_share: float  # of the rest, what the stock saves over doing nothing


def scale_of_gain(program: Program, today: Ints, stock: Ints) -> GainScale:
    """Return the part of the objective that no placement changes, and the share saved of the rest.

    The proof's floor can be far too low for this, as where `max_open` causes a shortage. So all the
    shortage that even the best stock leaves as it was counts as unchangeable.
    """
    compared = program.for_comparing(today, stock)
    both = today, stock
    before, after = map(compared.value, both)
    shortages = [compared.losses(held)[LOSS] - compared.losses(held)[SENDING] for held in both]
    unchangeable = under_risk(np.min(shortages, axis=0), program.chance, program.risk)
    unchangeable += min(program.for_comparing(held).least_first for held in both)
    changeable = before - unchangeable
    return GainScale(unchangeable, (before - after) / changeable if changeable > 0 else 0.0)


def negligible_change(program: Program, stock: Ints) -> float:
    """Return the change of the objective that is too small to act on, at this stock's scale."""
    return NEGLIGIBLE_GAIN * scale_at(program.for_comparing(stock), stock)


def why_keep(
    before: Service,
    after: Service,
    *,
    changes_nothing: bool,
    gain_share: float,
    gain: Gain,
    risk: str,
) -> WhyKeep | None:
    """Return the reason to do nothing rather than go from `before` to `after`, if there is one."""
    if changes_nothing:
        return "no_change"
    if fewer_in_time(before, after) and not _meets_more_need(before, after):
        return "deadlines"
    if gain.verdict == "loss":
        return "loss"
    # To a site or material that never gets anything, no gain is negligible.
    if gain_share < NEGLIGIBLE_GAIN and not _neglected(before) - _neglected(after):
        return "trifling"
    return "minutes" if risk == "mean" and _saves_only_minutes(before, after) else None


def fewer_in_time(before: Service, after: Service) -> list[str]:
    """Return the materials of which much less meets its deadlines.

    The objective counts hours, and so can gain while more units miss their deadline.
    """
    if not (before.response and after.response and after.response.has_deadlines):
        return []
    pairs = zip(before.response.materials, after.response.materials, strict=True)
    return [new.material for old, new in pairs if old.in_time - new.in_time > _MUCH_LATER]


def _meets_more_need(before: Service, after: Service) -> bool:
    pairs = zip(before.materials, after.materials, strict=True)
    return any(new.fill > old.fill + _ROUNDING for old, new in pairs)


def _neglected(service: Service) -> set[tuple[str, str]]:
    unserved = Counter[str]()  # a site has a row for each cause
    for row in service.unserved_sites:
        unserved[row.site] += row.scenarios
    sites = [
        row.site for row in service.unserved_sites if unserved[row.site] == row.scenarios_needing
    ]
    materials = [row.material for row in service.unserved_materials]
    return {("site", name) for name in sites} | {("material", name) for name in materials}


def _saves_only_minutes(before: Service, after: Service) -> bool:
    """Whether time is all that is gained, and no material gains `NEGLIGIBLE_HOURS` of it."""
    money = [each.running_cost + each.shortage_cost for each in (before, after)]
    sites = [sum(site.scenarios for site in each.unserved_sites) for each in (before, after)]
    if money[1] < money[0] * (1 - NEGLIGIBLE_GAIN) or sites[1] < sites[0]:
        return False
    if after.worst_fill > before.worst_fill + _ROUNDING:
        return False
    pairs = list(zip(before.materials, after.materials, strict=True))
    for old, new in pairs:
        is_safer = (new.safety or 0) > (old.safety or 0) + _ROUNDING
        if is_safer or new.fill > old.fill + _ROUNDING:
            return False
    return _ROUNDING < max((_saved(*pair) for pair in pairs), default=0) < NEGLIGIBLE_HOURS


def _saved(old: Coverage, new: Coverage) -> float:
    """Return the hours saved per delivered unit: of travel, or of lateness if that is more."""
    lateness = [(row.late or 0) * (row.hours_late or 0) for row in (old, new)]
    return max((old.hours or 0) - (new.hours or 0), lateness[0] - lateness[1])
