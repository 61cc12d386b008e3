"""NSGA-II over the set of open depots and the trade-off, with the kernel as its decoder.

A genome is one bit per depot, then three whole weights that sum to `_STEPS`. Weights on a lattice
recur, so that the decoder's cache is of use.
"""

from collections.abc import Callable

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.front.scale import Scale
from rdsens.solvers.nsga2.engine import Species, distance, evolve, unguided
from rdsens.solvers.nsga2.survival import non_dominated
from rdsens.solvers.nsga2.thinning import thin
from rdsens.solvers.siting.decoder import Decoder, Found
from rdsens.solvers.solution import Settings

_STEPS = 60
_TRIES = 4  # to mutate a child that has been seen before


class Search:
    """`fallback` is a feasible set; `seeds` are plans whose sets the population starts with."""

    def __init__(self, decoder: Decoder, fallback: Bools, seeds: list[Found]) -> None:
        self.decoder, self.fallback, self.seeds = decoder, fallback, seeds
        self.free = np.flatnonzero(decoder.useful & ~decoder.siting.must_open)
        self.archive: dict[bytes, Found] = {}  # by genome: all that was ever evaluated
        self.survivors: list[Found] = []  # the best rank of each run's last generation

    def run(self, settings: Settings, seed: int, watch: Callable[[Floats], None] | None) -> None:
        rng = np.random.default_rng([seed, 1])
        sets = [found.opened for found in self.seeds for _ in range(3)][: settings.population // 2]
        while len(sets) < settings.population:
            opened = self.decoder.siting.must_open.copy()
            opened[self.free] = rng.random(len(self.free)) < rng.random()
            sets.append(self._repair(opened, self.fallback, rng))
        weights = [_on_lattice(row) for row in rng.dirichlet(np.full(3, 0.7), len(sets))]
        species = Species(self._evaluate, self._breeder(settings.crossover), distance)
        survival = unguided(settings, self.decoder.noise)
        last, _ = evolve(species, np.hstack([sets, weights]), survival, settings, seed, watch)
        self.survivors += [self.archive[genome.tobytes()] for genome in last]

    def last_front(self) -> list[Found]:
        """The seeds, then the survivors: as published, NSGA-II has no archive."""
        plans = [*self.seeds, *self.survivors]
        return [plans[n] for n in self._leading(plans)]

    def _leading(self, plans: list[Found]) -> Ints:
        points = np.array([found.point for found in plans])
        return np.union1d(np.arange(len(self.seeds)), non_dominated(points, self.decoder.noise))

    def front(self, size: int) -> list[Found]:
        """The seeds, then the archive's non-dominated plans with the most hypervolume."""
        plans = [*self.seeds, *self.archive.values()]
        points = np.array([found.point for found in plans])
        rows = self._leading(plans)
        pinned = rows < len(self.seeds)
        pinned[points[rows].argmin(axis=0)] = True
        scaled = Scale.of(points[rows], self.decoder.noise).apply(points[rows])
        return [plans[n] for n in rows[thin(scaled, size, pinned) >= 0]]

    def _evaluate(self, genomes: Ints) -> Floats:
        for genome in genomes:
            found = self.decoder.solve(genome[:-3] > 0, genome[-3:] / self.decoder.span)
            self.archive[genome.tobytes()] = found
        return np.array([self.archive[genome.tobytes()].point for genome in genomes])

    def _breeder(self, crossover: float) -> Callable[[Ints, Ints, Ints, np.random.Generator], Ints]:
        def breed(genomes: Ints, mothers: Ints, fathers: Ints, rng: np.random.Generator) -> Ints:
            children = genomes[mothers]
            for child, father in zip(children, genomes[fathers], strict=True):
                # A depot that a parent's plan left empty is not passed on.
                opened, his = (self.archive[g.tobytes()].opened for g in (child, father))
                child[:-3], weights = opened, child[-3:] / _STEPS
                if rng.random() < crossover:
                    mixed = np.where(rng.random(len(his)) < 0.5, opened, his)
                    child[:-3] = self._repair(mixed, opened, rng)
                    weights = weights + rng.uniform(-0.25, 1.25) * (father[-3:] / _STEPS - weights)
                child[-3:] = _on_lattice(weights)
                for tries in range(_TRIES):
                    if (tries or rng.random() < 0.5) and child.tobytes() not in self.archive:
                        break
                    self._mutate(child, rng)
            return children

        return breed

    def _mutate(self, genome: Ints, rng: np.random.Generator) -> None:
        """Shift the weights; or open a depot, close one, or do both."""
        before = genome[:-3] > 0
        if rng.random() < 0.35:
            genome[-3:] = _on_lattice(genome[-3:] / _STEPS + rng.normal(0, 0.15, 3))
            return
        opened = before.copy()
        for state in ([True], [False], [True, False])[rng.integers(3)]:
            if len(choices := self.free[before[self.free] == state]):
                opened[choices[rng.integers(len(choices))]] = not state
        genome[:-3] = self._repair(opened, before, rng)

    def _repair(self, opened: Bools, otherwise: Bools, rng: np.random.Generator) -> Bools:
        """Close depots down to `max_open`, then open or swap others until demand can be met."""
        if self.decoder.feasible(opened):
            return opened
        order = rng.permutation(self.free)
        spare, closed = list(order[opened[order]]), order[~opened[order]]
        for depot in (None, *closed):
            if depot is not None:
                opened[depot] = True
            while spare and opened.sum() > self.decoder.siting.max_open:
                opened[spare.pop()] = False
            if self.decoder.feasible(opened):
                return opened
        return otherwise


def _on_lattice(weights: Floats) -> Ints:
    ends = np.cumsum(weights.clip(0) + 1e-9)
    first, second, _ = (round(end / ends[2] * _STEPS) for end in ends)
    return np.array([first, second - first, _STEPS - second])
