"""Any hazard whose damage the user gives as a curve, such as the need by a flood's depth."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rdsens.hazards.protocol import Parameter, Trace
from rdsens.model import Floats

SCALE = Parameter(
    key="scale",
    default=1.0,
    least=0.01,
    most=100.0,
    meaning="how far the footprints' intensities are off",
    scale="Use a multiplier from 0.01 to 100, such as 1.2.",
    effect="",
)


@dataclass(frozen=True, eq=False)
class CurveHazard:
    """The `Hazard` of a curve that is linear between its points, and level beyond them."""

    noun: str
    curve: Floats  # (2, P) ascending intensities, and the share at each
    columns = ("intensity",)  # the greatest at any town
    parameter = SCALE

    def share_in_need(self, intensity: Floats, parameter: Floats) -> Floats:
        return np.where(intensity > -np.inf, np.interp(intensity * parameter, *self.curve), 0)

    share_lost = share_in_need

    def limits(self, *, closes_roads: bool) -> str:
        return (
            f"The damage of {self.noun}s comes from your footprints and curve alone"
            f"{', and closes no road' * (not closes_roads)}."
        )

    def traces(self) -> Sequence[Trace]:
        return ()
