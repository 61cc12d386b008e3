"""Tipping points: how far one factor can move from the baseline before something gives."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from rdsens.analysis.findings.sensitivity import TippingPoint
from rdsens.errors import RunError
from rdsens.model import Problem
from rdsens.results.parts import Part
from rdsens.study import Scenario, Study
from rdsens.study.families.factors import NUMERIC, Draw
from rdsens.study.limits import MAX_UNITS

_FURTHEST, _STEPS, _DIGITS = 10.0, 48, 6


@dataclass(frozen=True, eq=False)
class TippingSearch:
    """A job whose parts are factors."""

    study: Study

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        raise RunError(f"Could not search {part.family}: {reason}")

    def run(self, part: Part) -> list[tuple[Part, list[TippingPoint]]]:
        from rdsens.solvers.solve import fair_shares, select

        factor, settings = part.family, self.study.settings
        dial = Dial(self.study, factor)

        def problem(value: float) -> Problem:
            return dial.at(value).problem()

        @cache
        def short(value: float) -> object:
            return bool(fair_shares(problem(value), settings).cause)

        @cache
        def plan(value: float) -> object:
            solution = select(problem(value), settings)
            chosen = solution.plans[solution.selections["weighted"]]
            if factor in ("demand", "capacity"):  # these change quantities by their nature
                return set(zip(chosen.depot.tolist(), chosen.site.tolist(), strict=True))
            return np.array([chosen.depot, chosen.site, chosen.material, chosen.quantity]).tobytes()

        return [(part, [*dial.shortage_points(short), *dial.points("plan changes", plan)])]


@dataclass(frozen=True, eq=False)
class Dial:
    """One factor, turned alone from the baseline."""

    study: Study
    factor: str

    @property
    def start(self) -> float:
        is_setting = self.factor in ("risk_lambda", "pe")
        return float(getattr(self.study.model, self.factor)) if is_setting else 1.0

    def at(self, value: float) -> Scenario:
        draw = Draw(self.factor, None, ("",), np.array([value]))
        return replace(self.study.scenario(), draws=(draw,))

    def points(self, event: str, state: Callable[[float], object]) -> list[TippingPoint]:
        least, most, _ = NUMERIC[self.factor]
        if self.factor == "demand":
            most = MAX_UNITS / max(int(self.study.network.demand.sum()), 1)
        return [
            TippingPoint(
                factor=self.factor,
                event=event,
                direction=direction,
                value=first_change(state, self.start, end),
                baseline=self.start,
                searched_to=end,
            )
            for direction, end in (("below", float(least)), ("above", min(most, _FURTHEST)))
            if end != self.start
        ]

    def shortage_points(self, short: Callable[[float], object]) -> list[TippingPoint]:
        return self.points("shortage ends" if short(self.start) else "shortage begins", short)


def first_change(state: Callable[[float], object], start: float, end: float) -> float | None:
    """Return the nearest value where the state differs, or None, by widening steps and bisection.

    A change that is undone within one step can be missed. Shortage never is, as it is monotone.
    """
    inside = start
    for outside in (start + (end - start) * (np.arange(1, _STEPS + 1) / _STEPS) ** 2).tolist():
        if state(outside) != state(start):
            while abs(outside - inside) > 10.0 ** -(_DIGITS + 1):
                middle = (inside + outside) / 2
                same = state(middle) == state(start)
                inside, outside = (middle, outside) if same else (inside, middle)
            return float(round(outside, _DIGITS)) + 0.0
        inside = outside
    return None
