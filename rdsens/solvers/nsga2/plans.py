"""NSGA-II over dispatch plans: from the exact corners, or from random plans."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.solvers.front.corners import Corners
from rdsens.solvers.front.quality import Bound
from rdsens.solvers.front.scale import DIGITS, RESOLUTION, Scale
from rdsens.solvers.jit import compiled
from rdsens.solvers.nsga2.engine import Species, Survival, distance, evolve, unguided
from rdsens.solvers.nsga2.operators import breed, evaluate_genomes, flow_of, genomes_of
from rdsens.solvers.nsga2.survival import GuardedSurvival
from rdsens.solvers.solution import Settings
from rdsens.solvers.transport.kernel import transport
from rdsens.solvers.transport.packed import Flow, Packed
from rdsens.solvers.volume.rounding import Rounder, round_flow

MAX_DRIFT = 0.002
"""A child further than this behind the known corners' surface never enters the population."""

Watch = Callable[[Floats], None] | None


def from_corners(
    packed: Packed,
    corners: Corners,
    scale: Scale,
    pinned: list[int],
    settings: Settings,
    *,
    seed: int,
    watch: Watch,
    rounder: Rounder | None,
) -> tuple[list[Flow], Floats]:
    """Fill the facets between the corners. The `pinned` corners come first in the result."""
    # Where corners are missing, the surface is that of the known ones, and not the bound on all.
    reached = np.array([dot(corners.points, weights).min() for weights in corners.weights])
    surface = Bound.of(scale, corners.weights, corners.least if corners.complete else reached)
    known = scale.apply(corners.points)

    def admits(points: Floats) -> Bools:
        scaled = scale.apply(points)
        near = (surface.gap(points) <= MAX_DRIFT) & (scaled <= 1 + RESOLUTION).all(axis=1)
        return np.asarray(near & ~_beaten(scaled, known, noise=RESOLUTION))

    def midpoint_gap(points: Floats, mothers: Ints, suitors: Ints) -> Floats:
        return _midpoint_gap(surface.slack(points), mothers, suitors)

    order = [*pinned, *sorted(set(range(len(corners.flows))) - set(pinned))]
    start = genomes_of(packed, [corners.flows[n] for n in order])
    if settings.survival == "crowding":
        plain = unguided(settings, corners.noise)
        flows, points = _run(
            packed, start, plain, distance, settings, seed=seed, watch=watch, rounder=rounder
        )
        # The search may lose the pinned corners; the answer may not.
        flows = [corners.flows[n] for n in pinned] + flows
        return flows, np.vstack([corners.points[pinned], points])
    survival = GuardedSurvival(corners.noise, scale, pinned=len(pinned), admits=admits)
    return _run(
        packed, start, survival, midpoint_gap, settings, seed=seed, watch=watch, rounder=rounder
    )


def from_random(
    packed: Packed,
    corners: Corners,
    settings: Settings,
    *,
    seed: int,
    watch: Watch,
    rounder: Rounder | None,
) -> tuple[list[Flow], Floats]:
    """Run NSGA-II from random feasible plans, without guidance from the known front."""
    rng = np.random.default_rng([seed, 1])
    floor = np.zeros_like(packed.capacity)
    flows = []
    for _ in range(settings.population):
        random_cost = np.where(packed.usable, rng.random(packed.usable.shape), np.inf)
        price = np.zeros(len(floor))
        flows.append(transport(random_cost, packed.demand, floor, packed.capacity, price))
    if rounder:  # capacity may be so tight that only the integer programs find a plan
        flows = [*filter(None, map(rounder.round, flows))] or corners.flows[:1]
    start = genomes_of(packed, flows)
    return _run(
        packed,
        start,
        unguided(settings, corners.noise),
        distance,
        settings,
        seed=seed,
        watch=watch,
        rounder=rounder,
    )


def _run(
    packed: Packed,
    start: Ints,
    survival: Survival,
    mismatch: Callable[[Floats, Ints, Ints], Floats],
    settings: Settings,
    *,
    seed: int,
    watch: Watch,
    rounder: Rounder | None,
) -> tuple[list[Flow], Floats]:
    def children(genomes: Ints, mothers: Ints, fathers: Ints, rng: np.random.Generator) -> Ints:
        crossover = float(settings.crossover)
        bred = breed(
            packed, genomes, mothers, fathers, crossover=crossover, seed=int(rng.integers(2**32))
        )
        if rounder is None:
            return bred
        return _in_whole_units(packed, rounder.cost, rounder.largest_first, bred, genomes[mothers])

    species = Species(partial(evaluate_genomes, packed.unit), children, mismatch)
    genomes, points = evolve(species, start, survival, settings, seed=seed, watch=watch)
    return [flow_of(genome) for genome in genomes], points


@compiled
def _in_whole_units(
    packed: Packed, cost: Floats, largest_first: Ints, children: Ints, mothers: Ints
) -> Ints:
    """Round the children to whole units. One that does not fit becomes a copy of its mother."""
    whole = mothers.copy()
    width = children.shape[1] // 2
    for n in range(len(children)):
        arcs, amounts = flow_of(children[n])
        arcs, amounts, fits = round_flow(packed, cost, largest_first, arcs, amounts)
        if fits and len(arcs) <= width:
            for e in range(width):
                whole[n, e] = arcs[e] if e < len(arcs) else 0
                whole[n, width + e] = amounts[e] if e < len(arcs) else 0
    return whole


@compiled
def _midpoint_gap(slack: Floats, mothers: Ints, suitors: Ints) -> Floats:
    """Return the gap at the midpoint of each mother and suitor, which is 0 if they share a facet.

    `slack` is (N, P), of each member behind each plane. Gaps are counted in whole multiples of
    `RESOLUTION`, so that rounding picks no suitor; and a minimum of integers is vectorised.
    """
    gap = np.empty(suitors.shape)
    for n in range(len(mothers)):
        mother = mothers[n]
        for s in range(suitors.shape[1]):
            suitor = suitors[n, s]
            least = np.iinfo(np.int64).max
            for plane in range(slack.shape[1]):
                halfway = (slack[mother, plane] + slack[suitor, plane]) / 2
                least = min(least, int(np.rint(halfway * 10.0**DIGITS)))
            gap[n, s] = least
    return gap


@compiled
def _beaten(points: Floats, rivals: Floats, noise: float) -> Bools:
    """Return whether any rival dominates each point."""
    beaten = np.zeros(len(points), np.bool_)
    for p in range(len(points)):
        for r in range(len(rivals)):
            first = points[p, 0] - rivals[r, 0]
            second = points[p, 1] - rivals[r, 1]
            third = points[p, 2] - rivals[r, 2]
            beaten[p] |= (min(first, second, third) >= -noise) & (max(first, second, third) > noise)
    return beaten
