"""The loop of NSGA-II (Deb et al., 2002), on whole arrays, for any kind of genome.

The first generation is the best of the genomes given. Each later one picks parents by binary
tournament, breeds as many children as the population holds, and keeps the best of parents and
children together. The survival says which those are, and holds their points, ranks and crowding.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Floats, Ints
from rdsens.solvers.front.scale import Scale
from rdsens.solvers.nsga2.crowding import CrowdingSurvival
from rdsens.solvers.nsga2.survival import GuardedSurvival
from rdsens.solvers.solution import Settings

Genomes = NDArray[Any]
Survival = GuardedSurvival | CrowdingSurvival

_SUITORS = 8
"""Candidate fathers per mother. Parents that are far apart have children behind the front."""

_PROGRESS = 1e-4
"""For `patience`: a smaller gain of hypervolume, as a share of it, is no progress."""


@dataclass(frozen=True)
class Species:
    """What NSGA-II needs to know about a kind of genome.

    Attributes:
        evaluate: From genomes to their points: three objectives each, all to be minimised.
        breed: From the genomes, the positions of mothers and fathers, and a generator, to children.
        mismatch: How badly each suitor fits each mother. She takes the one with the least.
    """

    evaluate: Callable[[Genomes], Floats]
    breed: Callable[[Genomes, Ints, Ints, np.random.Generator], Genomes]
    # Given the population's points, (N,) mothers and (N, C) suitors: (N, C), least is best.
    mismatch: Callable[[Floats, Ints, Ints], Floats]


def distance(points: Floats, mothers: Ints, suitors: Ints) -> Floats:
    """Return the squared scaled distance from each mother to each suitor, to pair neighbours."""
    scaled = Scale.of(points, np.zeros(3)).apply(points)
    return np.asarray(sum(np.square(axis[suitors] - axis[mothers, None]) for axis in scaled.T))


def unguided(settings: Settings, noise: Floats) -> Survival:
    """Return the survival operator for a search with no known front."""
    return CrowdingSurvival(noise) if settings.survival == "crowding" else GuardedSurvival(noise)


def evolve(
    species: Species,
    start: Genomes,
    survival: Survival,
    settings: Settings,
    seed: int,
    watch: Callable[[Floats], None] | None = None,
) -> tuple[Genomes, Floats]:
    """Run NSGA-II, and return the genomes and points of the last generation's best rank.

    It breeds the `species` from the genomes `start`, as `settings` and `seed` say. `survival`
    chooses who lives on, and `watch` is called with each generation's front.
    """
    rng = np.random.default_rng(seed)
    size = settings.population
    genomes = start[survival.select(species.evaluate(start), size, rng)]
    last_progress = np.empty((0, 3))  # the front when it last gained hypervolume
    idle = 0  # generations since then
    for generation in range(settings.generations):
        if generation > 0:
            mothers, fathers = _parents(species, survival, size, rng)
            children = species.breed(genomes, mothers, fathers, rng)
            rows = survival.select(species.evaluate(children), size, rng)
            genomes = _survivors(genomes, children, rows)
        front = survival.points[survival.rank == 0]
        if watch is not None:
            watch(front)
        if settings.patience is not None:
            if _has_gained(survival, front, since=last_progress):
                last_progress = front
                idle = 0
            else:
                idle += 1
            if idle == settings.patience:
                break
    best = survival.rank == 0
    return genomes[best], survival.points[best]


def _survivors(parents: Genomes, children: Genomes, rows: Ints) -> Genomes:
    """Return the genomes at `rows`, which count parents then children, without copying them all."""
    is_child = rows >= len(parents)
    born = np.asarray(children)[rows[is_child] - len(parents)]
    common_type = np.result_type(parents, born)  # whole parents may have children in fractions
    survivors: Genomes = parents[np.where(is_child, 0, rows)].astype(common_type, copy=False)
    survivors[is_child] = born
    return survivors


def _has_gained(survival: Survival, front: Floats, since: Floats) -> bool:
    scale = survival.scale or Scale.of(np.vstack([front, since]), survival.noise)
    before = scale.hypervolume(since) if len(since) else 0.0
    return scale.hypervolume(front) > before * (1 + _PROGRESS)


def _parents(
    species: Species, survival: Survival, count: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Return mothers chosen by tournament, and for each the best of a few random suitors.

    With crowding distance, fathers are also chosen by tournament, as in the published method.
    """
    mothers = _tournament(survival, count, rng)
    if isinstance(survival, CrowdingSurvival):
        return mothers, _tournament(survival, count, rng)
    members = len(survival.points)
    steps = rng.integers(1, max(members, 2), size=(count, _SUITORS))  # never to herself
    suitors = (mothers[:, None] + steps) % members
    best = species.mismatch(survival.points, mothers, suitors).argmin(axis=1)
    return mothers, suitors[np.arange(count), best]


def _tournament(survival: Survival, count: int, rng: np.random.Generator) -> Ints:
    """Return the winners of random pairs: the better rank wins, and then the less crowded."""
    rank = survival.rank
    crowding = survival.crowding
    one, other = rng.integers(len(rank), size=(2, count))
    wins = np.where(
        rank[one] == rank[other], crowding[one] >= crowding[other], rank[one] < rank[other]
    )
    return np.asarray(np.where(wins, one, other))
