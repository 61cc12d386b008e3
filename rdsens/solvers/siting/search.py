"""NSGA-II over the set of open depots and the trade-off, with the kernel as its decoder.

A genome is one bit for each depot, then three whole weights that sum to `_STEPS`. It stands for the
best plan of that set under those weights, so every member lies on its own set's front, and the
search has only to find which sets matter and where. Weights on a lattice recur, so that the
decoder's cache is of use.

A child takes each bit from either parent (uniform crossover), and weights on the line through
theirs (blend crossover). A set that cannot meet the demand is repaired.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.solvers.front.scale import Scale
from rdsens.solvers.nsga2.engine import Species, distance, evolve, unguided
from rdsens.solvers.nsga2.survival import non_dominated
from rdsens.solvers.nsga2.thinning import thin
from rdsens.solvers.siting.decoder import Decoder, SitedPlan
from rdsens.solvers.solution import Settings

# The parts of a genome.
_OPENED = slice(None, -3)
_WEIGHTS = slice(-3, None)

_STEPS = 60
_COPIES = 3  # of each starting set in the first population, each with weights of its own
_CONCENTRATION = 0.7  # of the first weights; under 1, more lie near the edges of the front
_OVERSHOOT = 0.25  # how far a child's weights may lie beyond a parent's, as a share of the way
_MUTATION = 0.5  # the chance for a child that is new; one that has been seen always mutates
_TRIES = 4  # to mutate a child into one that is new
_WEIGHT_MUTATION = 0.35  # the share of mutations that shift the weights, and leave the set
_WEIGHT_SHIFT = 0.15  # the standard deviation of that shift
_LEAST_WEIGHT = 1e-9  # keeps the sum of the weights above zero where all were clipped


class Search:
    """NSGA-II runs that begin with the sets of the `start` plans. `fallback` is a feasible set."""

    def __init__(self, decoder: Decoder, fallback: Bools, start: list[SitedPlan]) -> None:
        self.decoder = decoder
        self.fallback = fallback
        self.start = start
        self.free = np.flatnonzero(decoder.useful & ~decoder.siting.must_open)  # to open or close
        self.archive: dict[bytes, SitedPlan] = {}  # by genome: all that was ever evaluated
        self.survivors: list[SitedPlan] = []  # the best rank of each run's last generation

    def run(self, settings: Settings, seed: int, watch: Callable[[Floats], None] | None) -> None:
        genomes = self._first_genomes(settings.population, np.random.default_rng([seed, 1]))
        species = Species(self._evaluate, partial(self._breed, settings.crossover), distance)
        survival = unguided(settings, self.decoder.noise)
        last, _ = evolve(species, genomes, survival, settings, seed=seed, watch=watch)
        self.survivors += [self.archive[genome.tobytes()] for genome in last]

    def last_front(self) -> list[SitedPlan]:
        """Return the starting plans, then the survivors. The published NSGA-II has no archive."""
        plans = [*self.start, *self.survivors]
        return [plans[n] for n in self._start_and_non_dominated(plans)]

    def front(self, size: int) -> list[SitedPlan]:
        """Return the starting plans, then the archive's front thinned by hypervolume to `size`."""
        plans = [*self.start, *self.archive.values()]
        rows = self._start_and_non_dominated(plans)
        points = np.array([plans[n].point for n in rows])
        pinned = rows < len(self.start)
        pinned[points.argmin(axis=0)] = True
        scaled = Scale.of(points, self.decoder.noise).apply(points)
        return [plans[n] for n in rows[thin(scaled, keep=size, pinned=pinned) >= 0]]

    def _start_and_non_dominated(self, plans: list[SitedPlan]) -> Ints:
        points = np.array([plan.point for plan in plans])
        return np.union1d(np.arange(len(self.start)), non_dominated(points, self.decoder.noise))

    def _first_genomes(self, count: int, rng: np.random.Generator) -> Ints:
        """Return the first population: up to half have a starting set, and the rest random sets."""
        sets = [plan.opened for plan in self.start for _ in range(_COPIES)][: count // 2]
        while len(sets) < count:
            opened = self.decoder.siting.must_open.copy()
            opened[self.free] = rng.random(len(self.free)) < rng.random()
            sets.append(self._repair(opened, otherwise=self.fallback, rng=rng))
        weights = [_on_lattice(row) for row in rng.dirichlet(np.full(3, _CONCENTRATION), count)]
        return np.hstack([sets, weights])

    def _evaluate(self, genomes: Ints) -> Floats:
        for genome in genomes:
            weights = genome[_WEIGHTS] / self.decoder.span
            self.archive[genome.tobytes()] = self.decoder.solve(genome[_OPENED] > 0, weights)
        return np.array([self.archive[genome.tobytes()].point for genome in genomes])

    def _breed(
        self,
        crossover: float,
        genomes: Ints,
        mothers: Ints,
        fathers: Ints,
        rng: np.random.Generator,
    ) -> Ints:
        children = genomes[mothers]
        for child, father in zip(children, genomes[fathers], strict=True):
            # A depot that a parent's plan left empty is not passed on.
            opened = self.archive[child.tobytes()].opened
            weights = child[_WEIGHTS] / _STEPS
            if rng.random() < crossover:
                his = self.archive[father.tobytes()].opened
                mixed = np.where(rng.random(len(his)) < 0.5, opened, his)
                opened = self._repair(mixed, otherwise=opened, rng=rng)
                share = rng.uniform(-_OVERSHOOT, 1 + _OVERSHOOT)
                weights = weights + share * (father[_WEIGHTS] / _STEPS - weights)
            child[_OPENED] = opened
            child[_WEIGHTS] = _on_lattice(weights)
            for tries in range(_TRIES):
                may_stay = tries > 0 or rng.random() < 1 - _MUTATION
                if may_stay and child.tobytes() not in self.archive:
                    break
                self._mutate(child, rng)
        return children

    def _mutate(self, genome: Ints, rng: np.random.Generator) -> None:
        """Shift the weights; or close a depot, open one, or do both."""
        if rng.random() < _WEIGHT_MUTATION:
            shift = rng.normal(0, _WEIGHT_SHIFT, 3)
            genome[_WEIGHTS] = _on_lattice(genome[_WEIGHTS] / _STEPS + shift)
            return
        before = genome[_OPENED] > 0
        opened = before.copy()
        for was_open in ([True], [False], [True, False])[rng.integers(3)]:
            if len(choices := self.free[before[self.free] == was_open]):
                opened[choices[rng.integers(len(choices))]] = not was_open
        genome[_OPENED] = self._repair(opened, otherwise=before, rng=rng)

    def _repair(self, opened: Bools, otherwise: Bools, rng: np.random.Generator) -> Bools:
        """Close depots down to `max_open`, then open or swap others until demand can be met."""
        if self.decoder.feasible(opened):
            return opened
        order = rng.permutation(self.free)
        may_close = list(order[opened[order]])
        may_open = order[~opened[order]]
        for depot in (None, *may_open):
            if depot is not None:
                opened[depot] = True
            while may_close and opened.sum() > self.decoder.siting.max_open:
                opened[may_close.pop()] = False
            if self.decoder.feasible(opened):
                return opened
        return otherwise


def _on_lattice(weights: Floats) -> Ints:
    """Return (3,) integer weights in about these proportions that sum to `_STEPS`."""
    ends = np.cumsum(weights.clip(0) + _LEAST_WEIGHT)  # rounding the running sum keeps the total
    first, second, _ = (round(end / ends[2] * _STEPS) for end in ends)
    return np.array([first, second - first, _STEPS - second])
