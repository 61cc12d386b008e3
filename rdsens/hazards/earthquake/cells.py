"""All possible earthquakes, cut into cells, each with its exact rate and a rough need.

A cell is one source, one range of magnitudes, one patch of that source (see `shapes.py`), and one
band of severity (see `exposure.py`). The rough need only decides where `strata.py` spends its
draws. If it is wrong, the standard error is larger, but no estimate is biased.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from rdsens.hazards.earthquake.exposure import ExposedTowns
from rdsens.hazards.earthquake.hazard import share_in_need
from rdsens.hazards.earthquake.shaking import intensity_sigma, mean_intensity, rupture_distance
from rdsens.hazards.earthquake.shapes import Shape, WholeFault
from rdsens.hazards.earthquake.sources import SeismicSource, rupture_length
from rdsens.hazards.geometry import Arcs, km_apart, km_between, on_the_surface
from rdsens.model import Floats, Ints, dot

_BAND_EDGES: Floats = ndtr(np.array([-np.inf, -1.5, -0.75, 0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, np.inf]))
"""The edges of the severity bands, as probabilities. They are closer where the need is large."""
_BAND_SEVERITY = ndtri((_BAND_EDGES[:-1] + _BAND_EDGES[1:]) / 2)
_BANDS = len(_BAND_SEVERITY)

# The finest cut, which is made coarser until the rough needs take under a second.
_MAGNITUDE_STEP = 0.1
_PATCH_KM = 5.0
_COARSER = 1.25
_COARSEST = 50  # times the finest. Thousands of sources have too many patches at any cut
_MOST_PATCHES = 6_000
_MOST_DISTANCES = 16_000_000  # patches x towns

# Then a patch with a large share of the yearly need is cut into pieces, and those again.
_LARGEST_SHARE = 0.002
_PIECES = 4
_REFINEMENTS = 2
_SMALLEST_PATCH_KM = 2.0

_WITHIN_A_PATCH = (np.arange(6) + 0.5) / 6  # the points that estimate its centre and radius
_SHARE_OF_RADIUS = 0.6  # each town is taken to be this much nearer than it is to that centre
_RING_KM = np.r_[0, np.geomspace(1, 20_100, 120)]  # towns are grouped by distance, 9% apart
_STRIKES = np.radians([11.25, 33.75, 56.25, 78.75])  # relative to the direction of a town
_SHARE_OF_SIGMA = 0.8  # that severity moves: 1 for a lone town, sqrt(correlation) for very many
_DAMAGING = 8  # the intensity at which towns of different vulnerability are compared
_TINY = 2.0**-53  # a chance of 0 or 1 would be an infinite severity


class Earthquake(NamedTuple):
    source: SeismicSource
    magnitude: float
    rupture: Arcs
    severity: float


@dataclass(frozen=True, eq=False)
class Cells:
    """Cell number p x bands + k is band k of patch p. A patch has one range of magnitudes."""

    sources: Sequence[SeismicSource]
    patch_source: Ints  # (P,)
    patch_share_above: Floats  # (P, 2) its magnitudes, as `SeismicSource.share_above` gives them
    patch_where: Floats  # (P, 2) its range of the shape's `where`
    need: Floats  # (cells,) people, roughly, in one earthquake

    @property
    def source(self) -> Ints:
        """Return the (cells,) index of each cell's source."""
        return np.repeat(self.patch_source, _BANDS)

    @property
    def rate(self) -> Floats:
        """Return each cell's rate, as (cells,) earthquakes a year."""
        of_source = np.array([source.rate for source in self.sources])[self.patch_source]
        share = np.diff(self.patch_share_above) * np.diff(self.patch_where)
        return np.outer(of_source * share[:, 0], np.diff(_BAND_EDGES)).ravel()

    def earthquake(self, cell: int, within: float, rng: np.random.Generator) -> Earthquake:
        """Draw a random earthquake from the cell. `within`, from 0 to 1, sets its severity."""
        patch, band = divmod(cell, _BANDS)
        source = self.sources[self.patch_source[patch]]
        magnitude = source.magnitude_at(_between(self.patch_share_above[patch], rng.random()))
        where = _between(self.patch_where[patch], rng.random())
        rupture = source.shape.rupture(where, rupture_length(magnitude), rng)
        chance = _between(_BAND_EDGES[band : band + 2], within)
        severity = float(ndtri(min(max(chance, _TINY), 1 - _TINY)))
        return Earthquake(source, magnitude, rupture, severity)


def _between(ends: Floats, share: float) -> float:
    return float(ends[0] + share * (ends[1] - ends[0]))


class _Range(NamedTuple):
    """A range of one source's magnitudes."""

    source: int
    share_above: tuple[float, float]
    magnitude: float  # a typical one
    patches: int


class _Patches(NamedTuple):
    """The patches of one `_Range`."""

    edges: Floats  # (patches + 1,) in the shape's `where`
    need: Floats  # (patches, bands)
    people_a_year: Floats  # (patches,)


def cells_of(sources: Sequence[SeismicSource], exposure: ExposedTowns) -> Cells:
    most = min(_MOST_PATCHES, _MOST_DISTANCES // len(exposure.population))
    coarseness = 1.0
    ranges = list(_ranges(sources, coarseness))
    while sum(each.patches for each in ranges) > most and coarseness < _COARSEST:
        coarseness *= _COARSER
        ranges = list(_ranges(sources, coarseness))

    patches = [
        _patches(each, sources[each.source], np.linspace(0, 1, each.patches + 1), exposure)
        for each in ranges
    ]
    for _ in range(_REFINEMENTS):
        limit = _LARGEST_SHARE * sum(patch_set.people_a_year.sum() for patch_set in patches)
        patches = [
            _refined(each, sources[each.source], patch_set, limit, exposure)
            for each, patch_set in zip(ranges, patches, strict=True)
        ]
    counts = [len(patch_set.need) for patch_set in patches]
    return Cells(
        sources=sources,
        patch_source=np.repeat([each.source for each in ranges], counts),
        patch_share_above=np.repeat([each.share_above for each in ranges], counts, axis=0),
        patch_where=np.vstack(
            [np.column_stack([patch_set.edges[:-1], patch_set.edges[1:]]) for patch_set in patches]
        ),
        need=np.vstack([patch_set.need for patch_set in patches]).ravel(),
    )


def _patches(
    each: _Range, source: SeismicSource, edges: Floats, exposure: ExposedTowns
) -> _Patches:
    km, length = _distances(source.shape, edges, each.magnitude, exposure)
    need = _rough_need(km, length, each.magnitude, exposure)
    rates = source.rate * np.diff(each.share_above) * np.diff(edges)
    return _Patches(edges, need, people_a_year=rates * dot(need, np.diff(_BAND_EDGES)))


def _refined(
    each: _Range, source: SeismicSource, patches: _Patches, limit: float, exposure: ExposedTowns
) -> _Patches:
    """Split the patches that matter, since near a city the need changes tenfold in a few km."""
    edges = patches.edges
    is_wide = np.diff(edges) * source.shape.patches(_SMALLEST_PATCH_KM) >= _PIECES
    if not len(split := np.flatnonzero(is_wide & (patches.people_a_year > limit))):
        return patches
    cuts = np.linspace(edges[split], edges[split + 1], _PIECES + 1)[1:-1]
    return _patches(each, source, np.union1d(edges, cuts), exposure)


def _ranges(sources: Sequence[SeismicSource], coarseness: float) -> Iterator[_Range]:
    for number, source in enumerate(sources):
        steps = int(np.ceil((source.most - source.least) / (coarseness * _MAGNITUDE_STEP) - 1e-9))
        edges = np.linspace(source.least, source.most, max(steps, 1) + 1)
        shares = [1.0, *source.share_above(edges[1:-1]).tolist(), 0.0]
        for (low, high), (larger, smaller) in zip(pairwise(edges), pairwise(shares), strict=True):
            magnitude = (low + high) / 2
            # A long rupture reaches much the same towns from anywhere near.
            spacing = max(coarseness * _PATCH_KM, rupture_length(magnitude) / 4)
            yield _Range(number, (smaller, larger), magnitude, source.shape.patches(spacing))


def _distances(
    shape: Shape, edges: Floats, magnitude: float, exposure: ExposedTowns
) -> tuple[Floats, float]:
    """Return the (patches, T) km from each rupture's centre to each town, and its length.

    Where the rupture is known, the distances are from all of it, and the length is 0.
    """
    if isinstance(shape, WholeFault):
        return shape.trace.km_to_places(exposure.towns)[None], 0
    length = rupture_length(magnitude)
    spread = edges[:-1, None] + np.outer(np.diff(edges), _WITHIN_A_PATCH)
    spots = shape.centres(spread.ravel(), length).reshape(3, *spread.shape)
    centres = on_the_surface(spots.sum(axis=2))
    radius = km_apart(spots, centres[:, :, None]).max(axis=1)
    # Missing a city at the edge of a patch costs far more than overrating the patch.
    km = km_between(centres, exposure.towns) - _SHARE_OF_RADIUS * radius[:, None]
    return np.maximum(km, 0), length


def _rough_need(
    to_towns: Floats, length: float, magnitude: float, exposure: ExposedTowns
) -> Floats:
    """Return the (patches, bands) approximate people in need, averaged over the strikes."""
    # (strikes, rings) km from the rupture to a town in each ring around its centre.
    past_the_end = np.outer(np.cos(_STRIKES), _RING_KM) - length / 2
    km = np.hypot(np.maximum(past_the_end, 0), np.outer(np.sin(_STRIKES), _RING_KM))
    distance = rupture_distance(km)[..., None]
    residual = _SHARE_OF_SIGMA * _BAND_SEVERITY
    intensity = mean_intensity(magnitude, distance) + intensity_sigma(distance) * residual
    typical = float(np.average(exposure.vulnerability, weights=exposure.population))
    share = share_in_need(intensity, typical).mean(axis=0)  # (rings, bands)

    # A weaker town counts as a larger one.
    suffers = share_in_need(_DAMAGING, exposure.vulnerability)
    size = exposure.population * suffers / share_in_need(_DAMAGING, typical)
    rings = len(_RING_KM)
    people = [np.bincount(np.searchsorted(_RING_KM, row), size, rings) for row in to_towns]
    return np.asarray(dot(np.array(people), share))
