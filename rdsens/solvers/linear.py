"""Solve a problem whose costs are all linear, so that its true front is known."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rdsens.model import SENSE, Floats, Problem
from rdsens.solvers.corners import Corners, find_corners
from rdsens.solvers.program import Flow, Program, plan_of, program_of
from rdsens.solvers.quality import Bound, enclosed_volume
from rdsens.solvers.rationing import ration
from rdsens.solvers.scale import DIGITS, Scale
from rdsens.solvers.selection import landmarks, select_among, select_exactly
from rdsens.solvers.solution import STRATEGIES, Generation, Plans, Settings, Solution


def solve_linear(problem: Problem, settings: Settings, seed: int) -> Solution:
    shares = ration(problem)
    program = program_of(problem, shares.delivered)
    weights = np.array(settings.weights, dtype=float)
    corners = find_corners(program, settings.corner_limit(problem.names.shape))
    scale = Scale.of(corners.points, corners.noise)
    corners, chosen = select_exactly(program, corners, scale, weights)
    bound = Bound.of(scale, corners.weights, corners.least)
    volume = enclosed_volume(corners, bound)

    flows, points = corners.flows, corners.points
    pinned = first = landmarks(points, chosen, scale, weights)
    is_corner = np.ones(len(points), dtype=bool)
    history: list[Generation] = []

    def record(repeat: int, front: Floats) -> None:
        gap, share = bound.gap(front), min(scale.hypervolume(front) / volume, 1.0)
        number = history[-1].generation + 1 if history and history[-1].repeat == repeat else 1
        history.append(Generation(repeat, number, len(front), share, gap.mean(), gap.max()))

    nothing_to_search = len(points) == 1 if settings.warm_start else not len(program.demand)
    if settings.method == "nsga2" and not nothing_to_search:
        flows, points = _search(program, corners, scale, pinned, settings, seed, record)
        if settings.warm_start:
            chosen, first = [pinned.index(n) for n in chosen], list(range(len(pinned)))
        else:
            chosen = first = select_among(points, scale, weights)
        apart = (np.abs(corners.points - point) for point in points)
        is_corner = np.array([(row <= corners.noise).all(axis=1).any() for row in apart])

    # The selections come first, so that not even their numbers depend on the seed.
    ascending = np.lexsort(np.round(scale.apply(points), DIGITS).T[::-1]).tolist()
    order = list(dict.fromkeys([*first, *ascending]))
    points, flows = points[order], [flows[n] for n in order]
    shipments = np.concatenate([f[0] for f in flows]), np.concatenate([f[1] for f in flows])
    return Solution(
        delivered=shares.delivered,
        cause="; ".join(bottleneck.explain(problem.names) for bottleneck in shares.bottlenecks),
        objectives=points * SENSE + 0.0,  # adding zero turns -0.0 into 0.0
        plans=Plans(plan_of(program, shipments), np.cumsum([0, *(len(f[0]) for f in flows)])),
        gap=bound.gap(points),
        score=scale.score(points, weights),
        corner=is_corner[order],
        selections=dict(zip(STRATEGIES, np.argsort(order)[chosen].tolist(), strict=True)),
        corners=len(corners.points),
        hypervolume=min(scale.hypervolume(points) / volume, 1.0),
        exact=corners.complete,
        history=history,
    )


def _search(
    program: Program,
    corners: Corners,
    scale: Scale,
    pinned: list[int],
    settings: Settings,
    seed: int,
    record: Callable[[int, Floats], None],
) -> tuple[list[Flow], Floats]:
    """The merged fronts of all repeats. From a warm start the pinned corners come first."""
    # An exact sweep never pays for importing pymoo.
    from rdsens.solvers.nsga2.plans import from_corners, from_random
    from rdsens.solvers.nsga2.survival import non_dominated

    flows: list[Flow] = []
    fronts = []
    seeds = np.random.SeedSequence(seed).generate_state(settings.repeats).tolist()
    for repeat, own_seed in enumerate(seeds, start=1):
        watch = partial(record, repeat) if settings.history else None
        if settings.warm_start:
            found = from_corners(program, corners, scale, pinned, settings, own_seed, watch)
        else:
            found = from_random(program, corners.noise, settings, own_seed, watch)
        flows += found[0]
        fronts.append(found[1])
    points = np.vstack(fronts)
    always = np.arange(len(pinned) if settings.warm_start else 0)
    rows = np.union1d(always, non_dominated(points, corners.noise))
    return [flows[n] for n in rows], points[rows]
