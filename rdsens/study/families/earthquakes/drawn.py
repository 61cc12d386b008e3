"""The `earthquakes` of a family: a factor that draws them from their sources."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rdsens.hazards.earthquake.cells import Cells, Earthquake, cells_of
from rdsens.hazards.earthquake.exposure import ExposedTowns
from rdsens.hazards.earthquake.sources import SeismicSource
from rdsens.hazards.earthquake.strata import Strata, strata_of
from rdsens.hazards.geometry import degrees_of
from rdsens.hazards.protocol import Intensities
from rdsens.model import Floats, Ints, Network, dot
from rdsens.study.families.earthquakes.assets import (
    check_sources,
    read_shaken_assets,
)
from rdsens.study.families.earthquakes.geojson import read_sources
from rdsens.study.families.earthquakes.schema import EarthquakesSection
from rdsens.study.families.factors import Draw, Factor, Impact, Stratified
from rdsens.study.families.hazards.assets import Assets, EventShock, check_yearly_need
from rdsens.study.families.hazards.positions import check_places, report_unharmed
from rdsens.study.network.build import to_whole
from rdsens.study.rows.reader import TableReader

_PREVIEW = 500  # draws, which estimate the mean earthquake to about 5%
_LARGE_DRAWS = 0.1  # the share of a sample that counts as large: the draws with the lowest rates


@dataclass(frozen=True, eq=False)
class Earthquakes:
    """The earthquake sources and the assets that they can shake. It implements `Disasters`."""

    sources: list[SeismicSource]
    assets: Assets
    correlation: float
    document: dict[str, Any]  # the sources, as GeoJSON
    usual_samples = 4_000
    days = None
    years = None

    @property
    def most_units(self) -> int:
        return self.assets.most_units

    def factors(self) -> tuple[Factor, ...]:
        return *self.assets.factors, _Sample(self, self.usual_samples)

    def rate(self, years: float | None) -> float:
        return sum(source.rate for source in self.sources)

    def stratified(self, samples: int) -> Stratified:
        sample = _Sample(self, samples)
        rates = sample.strata.rates()
        return Stratified(
            factor=sample,
            weights=rates,
            strata=sample.strata.stratum_of(np.arange(samples)),
            rate_of_a_large_draw=float(np.quantile(rates, _LARGE_DRAWS)),
        )

    def sites_in_need(self) -> Ints:
        counts = [len(impact.sites) for impact in self._preview[1]]
        return np.random.default_rng(0).permutation(counts)  # as a family's scenarios are shuffled

    def mean(self, network: Network) -> Ints:
        mean = np.zeros(network.demand.shape)
        for chance, impact in zip(*self._preview, strict=True):
            mean[impact.sites] += chance * impact.demand
        return to_whole(mean, "demand", None, up=True)

    def spec(self, network: Network) -> dict[str, Any]:
        section = {"sources": self.document, "correlation": self.correlation}
        return {"earthquakes": section | self.assets.spec}

    @cached_property
    def cells(self) -> Cells:
        return cells_of(self.sources, self._exposure)

    def shaking(self, earthquake: Earthquake, rng: np.random.Generator) -> Intensities:
        """Return an earthquake's intensities. A depot or link with no position is not shaken."""
        _, magnitude, rupture, severity = earthquake
        located = self._exposure.shaking(rupture, magnitude, severity, rng)
        depots = np.full(len(self.assets.depot_parameter), -np.inf)
        depots[self._located_depots] = located.depots
        links = np.full(len(self.assets.fragile_links), -np.inf)
        links[self.assets.located_links[0]] = located.links
        return Intensities(located.towns, depots, links)

    @cached_property
    def _located_depots(self) -> Ints:
        return np.flatnonzero(~np.isnan(self.assets.depot_position).any(axis=0))

    @cached_property
    def _preview(self) -> tuple[Floats, list[Impact]]:
        """The chances and impacts of a small sample that is the same for every seed."""
        sample = _Sample(self, _PREVIEW)
        units = (np.arange(_PREVIEW) + 0.5) / _PREVIEW
        impacts = [self.assets.impact(sample.event(unit).intensities()) for unit in units.tolist()]
        return sample.strata.rates() / self.rate(None), impacts

    @cached_property
    def _exposure(self) -> ExposedTowns:
        assets = self.assets
        return ExposedTowns(
            town_position=assets.towns.position,
            population=assets.towns.population,
            vulnerability=assets.town_parameter(assets.typical_parameter),
            depot_position=assets.depot_position[:, self._located_depots],
            links=assets.located_links[1],
            correlation=self.correlation,
        )


@dataclass(frozen=True, eq=False)
class _Sample:
    """A `Factor` of one number between 0 and 1.

    The slice that the number lies in says which draw of the `Strata` a scenario is. Its further
    digits seed all that is random within the stratum.
    """

    earthquakes: Earthquakes
    size: int
    name = "earthquakes"
    dimensions = 1
    levels = None

    def draw(self, unit: Floats) -> Draw:
        event = self.event(float(unit[0]))
        source, magnitude, _, _ = event.earthquake
        shock = EventShock(self.earthquakes.assets, event)
        return Draw(self.name, "earthquake", (source.name,), np.array([magnitude]), shock=shock)

    def event(self, unit: float) -> "_Drawn":
        seed = int(unit * 2**53)
        rng = np.random.Generator(np.random.PCG64([seed, 0]))
        draw = min(int(unit * self.size), self.size - 1)
        return _Drawn(self.earthquakes, self.strata.earthquake(draw, rng), seed)

    @cached_property
    def strata(self) -> Strata:
        return strata_of(self.earthquakes.cells, self.size)


@dataclass(frozen=True, eq=False)
class _Drawn:
    """One drawn earthquake, which implements `HazardEvent`."""

    among: Earthquakes
    earthquake: Earthquake
    seed: int

    @property
    def source(self) -> str:
        return self.earthquake.source.name

    @property
    def values(self) -> tuple[float, ...]:
        return self.earthquake.magnitude, *degrees_of(self.earthquake.rupture.centre).tolist()

    def intensities(self) -> Intensities:
        rng = np.random.Generator(np.random.PCG64([self.seed, 1]))
        return self.among.shaking(self.earthquake, rng)


def read_earthquakes(
    stated: Any, years: object, network: Network, place: str, reader: TableReader
) -> Earthquakes | None:
    """Return a family's `earthquakes`, or None after any mistake. `years` is not used."""
    checker = reader.checker
    wrong = checker.wrong
    if (section := checker.validate(EarthquakesSection, stated, place)) is None:
        return None
    read = read_sources(section.sources, f"{place}.sources", reader)
    sources = read.sources if read else ()
    assets = read_shaken_assets(sources, stated, network, place, reader, need_positions=True)
    if read is None or assets is None:
        return None
    check_places(assets, network, place, checker)
    if checker.wrong == wrong:
        check_sources(read.sources, assets, f"{place}.sources", checker)
    earthquakes = Earthquakes(read.sources, assets, section.correlation, read.document)
    if checker.wrong == wrong:
        people = dot(earthquakes.cells.rate, earthquakes.cells.need)
        hint = "Check that no rate is a return period, and that a is the log10 of a yearly count."
        check_yearly_need(people, assets, place, checker, check=hint)
    report_unharmed(
        network,
        depots=np.isnan(assets.depot_position.sum(axis=0)),
        links=np.delete(assets.fragile_links, assets.located_links[0]),
        measure="shaking",
        place=place,
        checker=checker,
    )
    return earthquakes if checker.wrong == wrong else None
