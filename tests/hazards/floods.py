"""A toy hazard, written as "Add a hazard" in docs/architecture.md says.

A river runs along the equator. A flood is as deep as stated on the river, and 1 m less for each
degree north or south. `tolerance` metres of water leave everybody in need, and destroy all stock.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rdsens.hazards.protocol import Intensities, Parameter, Trace
from rdsens.study.families.hazards.assets import Assets, read_assets
from rdsens.study.families.hazards.catalogue import catalogue_of
from rdsens.study.fields import Section


class FloodHazard:
    noun = "flood"
    columns = ("depth",)
    parameter = Parameter(
        key="tolerance",
        default=4,
        least=0.1,
        most=20,
        meaning="how much water the houses stand",
        scale="Use metres of water.",
        effect="Half as much doubles the need.",
    )

    def share_in_need(self, intensity, parameter):
        return np.clip(intensity / parameter, 0, 1)

    share_lost = share_in_need

    def limits(self, *, closes_roads):
        return "The model knows no dykes."

    def traces(self):
        return [Trace("river", "Long River", [np.array([[0, 29.5], [0, 32.5]])])]


@dataclass
class Flood:
    assets: Assets
    values: tuple[float]
    source = "Long River"

    def intensities(self):
        towns, depots = self.assets.towns.position[0], self.assets.depot_position[0]
        (depth,) = self.values
        return Intensities(depth - abs(towns), depth - abs(depots), links=np.empty(0))


class FloodsSection(Section):
    depths: list[float]
    towns: Any = None
    tolerance: Any = None


def read_floods(stated, years, network, place, reader):
    section = reader.checker.validate(FloodsSection, stated, place)
    assets = section and read_assets(FloodHazard(), stated, network, place, reader)
    if not assets:
        return None
    return catalogue_of(
        assets,
        {f"Flood {n}": Flood(assets, (depth,)) for n, depth in enumerate(section.depths, start=1)},
        rates=None,
        years=years,
        stated={"floods": {"depths": section.depths} | assets.spec},
        place=place,
        checker=reader.checker,
    )
