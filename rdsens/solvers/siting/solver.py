"""Solve a problem with opening costs or a limit on open depots.

The selections are integer programs. The rest of the front comes from more of those, or from
NSGA-II. The true front is not known, so points are measured against planes that lie under it: each
weighting w that has a lower bound on its sum gives one, w · z >= bound.
"""

from functools import partial

import numpy as np

from rdsens.model import Bools, Floats, Ints, Problem, Siting
from rdsens.solvers.front.assembly import Front, Yardstick, assemble, repeat_seeds
from rdsens.solvers.front.quality import Bound
from rdsens.solvers.front.scale import Scale, distinct_points
from rdsens.solvers.front.selection import select_among
from rdsens.solvers.siting.decoder import Decoder
from rdsens.solvers.siting.milp import Optimum, SitingProgram
from rdsens.solvers.siting.rationing import ration_sited
from rdsens.solvers.siting.supported import supported
from rdsens.solvers.solution import Settings, Solution

_LATTICE = np.array([(a, b, 6 - a - b) for a in range(7) for b in range(7 - a)]) / 6
"""(28, 3) Weights in sixths. The relaxation at each gives one more plane, cheaply."""


def solve_sited(problem: Problem, siting: Siting, settings: Settings, seed: int) -> Solution:
    """Return the solution, scaled by the three single-objective optima, which no seed affects."""
    shares, fallback = ration_sited(problem, siting, settings.max_nodes)
    decoder = Decoder(problem, siting, shares.delivered, shares.plan)
    program = SitingProgram(decoder, fallback, settings.max_nodes)

    anchors = [program.best(weights) for weights in np.eye(3)]
    scale = Scale.of(np.array([anchor.plan.point for anchor in anchors]), decoder.noise)
    weights = settings.weights_over(scale.span)
    per_unit = scale.per_unit(weights)
    is_trade_off = np.count_nonzero(per_unit) > 1
    weighted = program.best(per_unit) if is_trade_off else anchors[per_unit.argmax()]
    selections = [weighted, *anchors]
    points = np.array([optimum.plan.point for optimum in selections])
    distinct, chosen = distinct_points(points, decoder.noise)
    known = [selections[n] for n in distinct]
    first = list(range(len(known)))

    span = np.where(scale.ranged, scale.span, decoder.span)
    at_vertices: list[Optimum] = []
    if settings.method == "exact" and 1 < len(known) < settings.corner_limit(problem):
        known, at_vertices = supported(program, known, span, most=settings.corner_limit(problem))
    bound = _bound(program, scale, solved=[*selections, *at_vertices], lattice=_LATTICE / span)
    yardstick = Yardstick(bound, bound.volume(), exact=False)

    plans = [optimum.plan for optimum in known]
    if settings.method == "nsga2" and (len(plans) > 1 or not settings.warm_start):
        # An exact sweep never pays for importing pymoo.
        from rdsens.solvers.siting.search import Search

        search = Search(decoder, fallback, start=plans if settings.warm_start else [])
        for repeat, run_seed in repeat_seeds(seed, settings.repeats):
            watch = partial(yardstick.record, repeat) if settings.history else None
            search.run(settings, run_seed, watch)
        size = settings.population * settings.repeats
        plans = search.last_front() if settings.survival == "crowding" else search.front(size)
    points = np.array([plan.point for plan in plans])
    if not settings.exact_selections:
        chosen = first = select_among(points, scale, weights)
    front = Front(
        flows=[plan.flow for plan in plans],
        points=points,
        corner=np.ones(len(plans), dtype=bool),  # each is a corner of its own set's front
        chosen=chosen,
        first=first,
    )
    gap = max(optimum.gap for optimum in selections)
    return assemble(
        decoder.packed, shares, front, yardstick, weights, corners=len(known), mip_gap=gap
    )


def best_sited_point(
    problem: Problem, siting: Siting, delivered: Ints, weights: Floats, start: Bools, nodes: int
) -> Floats:
    """Return the (3,) objectives of the best plan for `delivered`. `start` is a feasible set."""
    decoder = Decoder(problem, siting, delivered)
    program = SitingProgram(decoder, fallback=start | siting.must_open, nodes=nodes)
    return program.best(weights, break_ties=False).plan.point


def _bound(program: SitingProgram, scale: Scale, solved: list[Optimum], lattice: Floats) -> Bound:
    """Return the lower-bound planes from the integer programs and from their relaxations."""
    weights = np.vstack([[optimum.weights for optimum in solved], lattice])
    least = np.concatenate([[optimum.least for optimum in solved], program.relaxed_bounds(lattice)])
    return Bound.of(scale, weights, least)
