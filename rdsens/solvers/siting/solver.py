"""Solve a problem with opening costs or a limit on open depots."""

from functools import partial

import numpy as np

from rdsens.model import Bools, Floats, Ints, Problem, Siting
from rdsens.solvers.front.assembly import Front, Yardstick, assemble, repeat_seeds
from rdsens.solvers.front.quality import Bound
from rdsens.solvers.front.scale import Scale, distinct_points
from rdsens.solvers.front.selection import select_among
from rdsens.solvers.siting.decoder import Decoder
from rdsens.solvers.siting.milp import Milp, Optimum
from rdsens.solvers.siting.rationing import ration_sited
from rdsens.solvers.siting.supported import supported
from rdsens.solvers.solution import Settings, Solution

_LATTICE = np.array([(a, b, 6 - a - b) for a in range(7) for b in range(7 - a)]) / 6


def solve_sited(problem: Problem, siting: Siting, settings: Settings, seed: int) -> Solution:
    """The scale is that of the three single-objective optima, which no seed can change."""
    shares, fallback = ration_sited(problem, siting, settings.max_nodes)
    decoder = Decoder(problem, siting, shares.delivered, shares.plan)
    milp = Milp(decoder, fallback, settings.max_nodes)
    anchors = [milp.best(row) for row in np.eye(3)]
    scale = Scale.of(np.array([anchor.found.point for anchor in anchors]), decoder.noise)
    weights = settings.weights_over(scale.span)
    per_unit = scale.per_unit(weights)
    if np.count_nonzero(per_unit) > 1:
        optima = [milp.best(per_unit), *anchors]
    else:
        optima = [anchors[per_unit.argmax()], *anchors]
    points = np.array([optimum.found.point for optimum in optima])
    distinct, chosen = distinct_points(points, decoder.noise)
    known = [optima[n] for n in distinct]
    first = list(range(len(known)))

    probes, span = optima, np.where(scale.ranged, scale.span, decoder.span)
    if settings.method == "exact" and 1 < len(known) < settings.corner_limit(problem):
        known, more = supported(milp, known, span, settings.corner_limit(problem))
        probes = [*probes, *more]
    bound = _bound(milp, scale, probes, _LATTICE / span)
    yardstick = Yardstick(bound, bound.volume(), exact=False)

    plans, gap = [optimum.found for optimum in known], max(optimum.gap for optimum in optima)
    if settings.method == "nsga2" and (len(plans) > 1 or not settings.warm_start):
        from rdsens.solvers.siting.search import Search

        search = Search(decoder, fallback, plans if settings.warm_start else [])
        for repeat, own_seed in repeat_seeds(seed, settings.repeats):
            search.run(
                settings, own_seed, partial(yardstick.record, repeat) if settings.history else None
            )
        size = settings.population * settings.repeats
        plans = search.last_front() if settings.survival == "crowding" else search.front(size)
    points = np.array([found.point for found in plans])
    if not settings.exact_selections:
        chosen = first = select_among(points, scale, weights)
    # Each point is a corner of its own set's front.
    front = Front([f.flow for f in plans], points, np.ones(len(plans), dtype=bool), chosen, first)
    return assemble(
        decoder.packed, shares, front, yardstick, weights, corners=len(known), mip_gap=gap
    )


def best_sited_point(
    problem: Problem, siting: Siting, delivered: Ints, weights: Floats, start: Bools, nodes: int
) -> Floats:
    """(3,) The best plan that makes these deliveries, which the set `start` is able to make."""
    milp = Milp(Decoder(problem, siting, delivered), start | siting.must_open, nodes)
    return milp.best(weights, break_ties=False).found.point


def _bound(milp: Milp, scale: Scale, probes: list[Optimum], lattice: Floats) -> Bound:
    """Planes under every plan: the integer programs' own bounds, and their relaxations'."""
    weights = np.vstack([[probe.weights for probe in probes], lattice])
    least = np.concatenate([[probe.least for probe in probes], milp.relaxed_bounds(lattice)])
    return Bound.of(scale, weights, least)
