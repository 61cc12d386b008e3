"""The points at which another tool's map of shaking is read."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from rdsens.hazards.geometry import km_apart, on_the_surface, places_at
from rdsens.model import Floats, Network
from rdsens.study.families.hazards.assets import Assets

_ALONG_A_LINK = 2.0  # km between points
FELT = 3.0  # the intensity that leaves about one person in a million in need


@dataclass(frozen=True, eq=False)
class Probes:
    """Sample points: one per town, one per located depot, and several along each fragile link."""

    places: Floats  # (3, P)
    owners: pd.DataFrame  # for each, the `kind` (town, depot or link) and the `name` of its owner

    @classmethod
    def of(cls, assets: Assets, network: Network) -> "Probes":
        places = [places_at(*assets.towns.position)]
        owners = [("town", name) for name in assets.towns.names]
        for name, position in zip(network.names.depots, assets.depot_position.T, strict=True):
            if not np.isnan(position).any():
                places.append(places_at(*position)[:, None])
                owners.append(("depot", name))
        located, arcs = assets.located_links
        for link, start, end in zip(
            assets.fragile_links[located], arcs.start.T, arcs.end.T, strict=True
        ):
            assert network.roads
            along = np.linspace(0, 1, int(km_apart(start, end) / _ALONG_A_LINK) + 2)
            places.append(on_the_surface(np.outer(start, 1 - along) + np.outer(end, along)))
            owners += [("link", network.roads.links.names[link])] * len(along)
        return cls(np.hstack(places), pd.DataFrame(owners, columns=["kind", "name"]))

    def strongest(self, readings: pd.DataFrame) -> pd.DataFrame:
        """Reduce rows of event, probe, intensity and its sigma to the peak by event, kind and name.

        Faint shaking at a town or link is left out, as it is most of a file and changes nothing.
        """
        owned = readings.join(self.owners, on="probe")
        owned = owned[(owned.intensity >= FELT) | (owned.kind == "depot")]
        by_owner = owned.groupby(["event", "kind", "name"], sort=False)
        return by_owner[["intensity", "sigma"]].max().reset_index()
