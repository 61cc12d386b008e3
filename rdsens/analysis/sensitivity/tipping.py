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
from rdsens.study import Study
from rdsens.study.families.factors import NUMERIC, Draw
from rdsens.study.limits import MAX_UNITS

_FURTHEST, _STEPS, _DIGITS = 10.0, 48, 6


@dataclass(frozen=True, eq=False)
class TippingSearch:
    """A job whose parts are factors."""

    study: Study

    def prepare(self) -> None:
        from rdsens.solvers.solve import warm_up

        warm_up("exact")

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        raise RunError(f"Could not search {part.family}: {reason}")

    def run(self, part: Part) -> list[tuple[Part, list[TippingPoint]]]:
        from rdsens.solvers.solve import fair_shares, select

        factor, baseline = part.family, self.study.scenario()
        settings = self.study.settings
        start = float(getattr(baseline, factor)) if factor in ("risk_lambda", "pe") else 1.0
        least, most, _ = NUMERIC[factor]
        if factor == "demand":
            most = MAX_UNITS / max(int(baseline.network.demand.sum()), 1)

        def problem(value: float) -> Problem:
            return replace(
                baseline, draws=(Draw(factor, None, ("",), np.array([value])),)
            ).problem()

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

        events = {
            "shortage ends" if short(start) else "shortage begins": short,
            "plan changes": plan,
        }
        rows = [
            TippingPoint(
                factor=factor,
                event=event,
                direction=direction,
                value=first_change(state, start, end),
                baseline=start,
                searched_to=end,
            )
            for event, state in events.items()
            for direction, end in (("below", float(least)), ("above", min(most, _FURTHEST)))
            if end != start
        ]
        return [(part, rows)]


def first_change(state: Callable[[float], object], start: float, end: float) -> float | None:
    """The nearest value at which the state differs, by steps that widen and then by bisection.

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
