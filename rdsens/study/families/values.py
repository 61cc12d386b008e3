"""The values that a factor takes. Each turns numbers between 0 and 1 into draws."""

from dataclasses import dataclass
from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import Field

from rdsens.model import Floats
from rdsens.study.checker import Checker
from rdsens.study.fields import Number, Section, ascending
from rdsens.study.limits import MAX_SCENARIOS

_FORMS = (
    "Write a number, a list, { from, to, steps }, { uniform = [a, b] }, "
    "{ triangular = [a, b, c] } or { lognormal = sigma }."
)


class Values(Protocol):
    def quantile(self, unit: Floats) -> Floats: ...


@dataclass(frozen=True)
class Levels:
    levels: tuple[float, ...]

    def quantile(self, unit: Floats) -> Floats:
        count = len(self.levels)
        picks = np.minimum(unit * count, count - 1).astype(int).ravel().tolist()
        return np.array([self.levels[pick] for pick in picks]).reshape(unit.shape)


@dataclass(frozen=True)
class Uniform:
    low: float
    high: float

    def quantile(self, unit: Floats) -> Floats:
        return self.low + unit * (self.high - self.low)


@dataclass(frozen=True)
class Triangular:
    low: float
    mode: float
    high: float

    def quantile(self, unit: Floats) -> Floats:
        width, rise, fall = self.high - self.low, self.mode - self.low, self.high - self.mode
        left = self.low + np.sqrt(unit * width * rise)
        return np.where(unit * width < rise, left, self.high - np.sqrt((1 - unit) * width * fall))


@dataclass(frozen=True)
class Lognormal:
    sigma: float

    def quantile(self, unit: Floats) -> Floats:
        return np.exp(self.sigma * standard_normal(unit))


def standard_normal(unit: Floats) -> Floats:
    from scipy.special import ndtri

    return np.asarray(ndtri(np.clip(unit, 1e-12, 1 - 1e-12)))


@dataclass(frozen=True, eq=False)
class FuzzyCosts:
    """Route costs drawn with half the mass on each side of the mode, to match the model's mean."""

    cost: Floats  # (3, routes)

    def quantile(self, unit: Floats) -> Floats:
        low, mode, high = self.cost
        return np.asarray(mode + (2 * unit - 1) * np.where(unit < 0.5, mode - low, high - mode))


@dataclass(frozen=True)
class Chance:
    probability: float

    def quantile(self, unit: Floats) -> Floats:
        return (unit < self.probability).astype(float)


_Pair = Annotated[list[Number], Field(min_length=2, max_length=2), ascending("[a, b]")]
_Triple = Annotated[list[Number], Field(min_length=3, max_length=3), ascending("[a, b, c]")]


class _Spec(Section):
    values: list[Number] | None = Field(None, min_length=1)
    start: Number | None = Field(None, alias="from")
    to: Number | None = None
    steps: int | None = Field(None, ge=1, le=MAX_SCENARIOS)
    uniform: _Pair | None = None
    triangular: _Triple | None = None
    lognormal: float | None = Field(None, ge=0, le=5)
    per: str | None = None


def read_values(data: Any, place: str, checker: Checker) -> tuple[Values, float, float] | None:
    """Return the values with their minimum and maximum, or None after a mistake."""
    if not isinstance(data, dict):
        if isinstance(data, str):
            checker.fail(place, f'"{data}" is not a value of this factor', _FORMS)
            return None
        data = {"values": data if isinstance(data, list) else [data]}
    if (spec := checker.validate(_Spec, data, place)) is None:
        return None
    given = set(data) - {"per"}
    if given == {"uniform"} and spec.uniform:
        return Uniform(*spec.uniform), spec.uniform[0], spec.uniform[1]
    if given == {"triangular"} and spec.triangular:
        return Triangular(*spec.triangular), spec.triangular[0], spec.triangular[2]
    if given == {"lognormal"} and spec.lognormal is not None:
        return Lognormal(spec.lognormal), 0.0, np.inf
    if given == {"values"} and spec.values:
        levels = spec.values
    elif len(given) == 3 and spec.start is not None and spec.to is not None and spec.steps:
        if spec.steps == 1 and spec.start != spec.to:
            checker.fail(f"{place}.steps", "one step cannot reach both ends", "Use 2 or more.")
            return None
        # Rounding makes the fourth step from 0 to 1 in tenths 0.3, as the planner expects.
        levels = (np.linspace(spec.start, spec.to, spec.steps).round(12) + 0.0).tolist()
    else:
        checker.fail(place, f"the keys {sorted(given)} do not make one kind of value", _FORMS)
        return None
    return Levels(tuple(levels)), min(levels), max(levels)
