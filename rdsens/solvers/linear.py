"""Solve a problem whose costs are all linear, so that its true front is known."""

from functools import partial

import numpy as np

from rdsens.model import Floats, Problem
from rdsens.solvers.front.assembly import Front, Yardstick, assemble, repeat_seeds
from rdsens.solvers.front.corners import Corners, find_corners
from rdsens.solvers.front.quality import Bound, enclosed_volume
from rdsens.solvers.front.scale import Scale
from rdsens.solvers.front.selection import corners_to_keep, select_among, select_exactly
from rdsens.solvers.solution import Settings, Solution
from rdsens.solvers.transport.packed import Flow, Packed, pack
from rdsens.solvers.volume.corners import whole_corners
from rdsens.solvers.volume.rationing import flow_of_plan, ration_any
from rdsens.solvers.volume.rounding import Rounder


def solve_linear(problem: Problem, settings: Settings, seed: int) -> Solution:
    shares = ration_any(problem, settings.max_nodes)
    packed = pack(problem, shares.delivered)
    corners = find_corners(packed, settings.corner_limit(problem))
    rounder = mip_gap = None  # only capacity by volume has these
    if shares.plan is None:
        scale = Scale.of(corners.points, corners.noise)
        corners, chosen = select_exactly(packed, corners, scale, settings.weights_over(scale.span))
    else:
        whole = whole_corners(packed, corners, flow_of_plan(packed, shares.plan), settings)
        corners = whole.corners
        chosen = whole.chosen
        scale = whole.scale
        rounder = whole.rounder
        mip_gap = whole.gap
    weights = settings.weights_over(scale.span)
    bound = Bound.of(scale, corners.weights, corners.least)
    yardstick = Yardstick(bound, enclosed_volume(corners, bound), corners.complete)

    count = len(corners.flows)
    pinned = corners_to_keep(corners.points, chosen, scale, weights)
    is_corner = np.ones(count, dtype=bool)
    front = Front(corners.flows, corners.points, corner=is_corner, chosen=chosen, first=pinned)
    nothing_to_search = count == 1 if settings.warm_start else not len(packed.demand)
    if settings.method == "nsga2" and not nothing_to_search:
        flows, points = _search(
            packed, corners, pinned, yardstick, settings, seed=seed, rounder=rounder
        )
        if settings.warm_start:
            chosen = [pinned.index(n) for n in chosen]
            first = list(range(len(pinned)))
        else:
            chosen = first = select_among(points, scale, weights)
        apart = (np.abs(corners.points - point) for point in points)
        is_corner = np.array([(row <= corners.noise).all(axis=1).any() for row in apart])
        front = Front(flows, points, corner=is_corner, chosen=chosen, first=first)
    return assemble(packed, shares, front, yardstick, weights, corners=count, mip_gap=mip_gap)


def _search(
    packed: Packed,
    corners: Corners,
    pinned: list[int],
    yardstick: Yardstick,
    settings: Settings,
    *,
    seed: int,
    rounder: Rounder | None,
) -> tuple[list[Flow], Floats]:
    """Return the merged front of all repeats. After a warm start the pinned corners come first."""
    # An exact sweep never pays for importing pymoo.
    from rdsens.solvers.nsga2.plans import from_corners, from_random
    from rdsens.solvers.nsga2.survival import non_dominated

    flows: list[Flow] = []
    fronts = []
    scale = yardstick.bound.scale
    for repeat, run_seed in repeat_seeds(seed, settings.repeats):
        watch = partial(yardstick.record, repeat) if settings.history else None
        if settings.warm_start:
            found = from_corners(
                packed,
                corners,
                scale,
                pinned,
                settings,
                seed=run_seed,
                watch=watch,
                rounder=rounder,
            )
        else:
            found = from_random(
                packed, corners, settings, seed=run_seed, watch=watch, rounder=rounder
            )
        flows += found[0]
        fronts.append(found[1])
    points = np.vstack(fronts)
    always = np.arange(len(pinned) if settings.warm_start else 0)
    rows = np.union1d(always, non_dominated(points, corners.noise))
    return [flows[n] for n in rows], points[rows]
