"""Find the ranges around a stock: say which other stocks count, and choose the method."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Ints
from rdsens.solvers.placement.effort import TINY, effort_for
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import scale_at, softened_for
from rdsens.solvers.placement.ranges.by_cuts import ends_by_cuts
from rdsens.solvers.placement.ranges.ends import HIGH, LOW, Ends
from rdsens.solvers.placement.ranges.parts import has_parts, part_of
from rdsens.solvers.placement.ranges.whole import whole_ends
from rdsens.solvers.placement.scaling import WIDEST

SLACK = 0.01
"""The slack, as a share of the best objective less what no placement changes. That part is often
99% of it, so a share of the whole would count every placement as near the best."""

_WHOLE_WORK = 20 * TINY  # arcs x depots x materials
_MOST_LOSSES = 40  # each is an integer column. With a hundred, an end takes HiGHS seconds
_EXACT_WORK = 100 * TINY  # as `_WHOLE_WORK`. Up to here, the cuts go on to the exact unit
_NEAR_ENOUGH = 0.01  # of a material's total, in any larger program
_WORK = 60_000_000  # arcs, over all rounds
_FEWEST_ROUNDS = 48  # however large the program is: about as many as two placements take
_ROUND_OVERHEAD = 15_000  # the master's work in a round, in arcs
_FLOW_OVERHEAD = 20  # and for each way in which stock can move


class FoundRanges(NamedTuple):
    reached: Ints  # as in `Ends`
    bound: Ints
    slack: float
    in_whole_units: bool  # otherwise the rest of the stock may be in fractions, at the same depots
    has_free_total: Bools  # (M,)


def ranges_around(program: Program, best: Ints, *, unchangeable: float, nodes: int) -> FoundRanges:
    """Return the ranges. The program must allow `best`, and have any shipment pairs chosen.

    `unchangeable` is the part of the objective that no placement changes. The program's own floor
    can be far below it, as it lets each scenario have its own stock.
    """
    program = _with_its_shares(program, best)
    value = program.value(best)
    scale = scale_at(program, best)
    # A stock that costs nothing leaves no slack, but others may tie with it.
    slack = max(SLACK * (value - unchangeable), scale / WIDEST)
    effort = effort_for(program, thorough=True, nodes=nodes, report_gap=lambda gap: None)
    is_tiny = (
        effort.whole_program == "always"
        and _size(program) <= _WHOLE_WORK
        and _losses(program) <= _MOST_LOSSES
        and softened_for(program, max(scale, slack)) is program  # HiGHS can take its costs
    )
    if is_tiny:
        ends = whole_ends(program, best, slack, nodes)
        reached, bound = ends.reached, ends.bound
    else:
        by_part = _ends_by_part(_made_convex(program, best), best, slack)
        reached = np.concatenate([ends.reached for ends in by_part], axis=2)
        bound = np.concatenate([ends.bound for ends in by_part], axis=2)
    # A bound is only as exact as HiGHS's tolerances, while a reached stock has been evaluated.
    bound = np.array([np.minimum(bound, reached)[LOW], np.maximum(bound, reached)[HIGH]])
    return FoundRanges(
        reached,
        bound,
        slack,
        in_whole_units=is_tiny,
        has_free_total=program.limits.least < program.limits.most,
    )


def _size(program: Program) -> int:
    return program.survey.arcs * program.limits.origin.size


def _losses(program: Program) -> int:
    """Return how many distinct shares of their stock the depots lose, over all scenarios."""
    kept = np.vstack([block.arrays.kept for block in program.scenarios.blocks])
    return sum(len(np.unique(shares[shares < 1])) for shares in kept.T)


def _with_its_shares(program: Program, best: Ints) -> Program:
    """Return the program with `best`'s total fixed for each material that has even shares."""
    totals = best.sum(axis=0)
    has_shares = program.model.surcharge > 0
    limits = replace(
        program.limits,
        least=np.where(has_shares, totals, program.limits.least),
        most=np.where(has_shares, totals, program.limits.most),
    )
    if not limits.allow(best):  # its releases count as moves unless nothing can be bought
        limits = replace(limits, most=np.minimum(limits.most, np.maximum(totals, limits.today)))
    return replace(program, limits=limits, totals=totals)


def _made_convex(program: Program, best: Ints) -> Program:
    """Return the program with open depots, and buying or releasing, fixed as in `best`."""
    limits = program.limits
    if limits.freight:
        buys = best.sum(axis=0) > limits.today
        limits = replace(
            limits,
            least=np.where(buys, np.maximum(limits.least, limits.today), limits.least),
            most=np.where(buys, limits.most, np.minimum(limits.most, limits.today)),
        )
    if limits.chooses_depots:
        is_open = limits.siting.opened(best)
        limits = replace(limits, ceiling=limits.ceiling * is_open[:, None], chooses_depots=False)
    # The openings are then the same for every stock, and are left out of every value.
    model = replace(program.model, opening_cost=0 * program.model.opening_cost)
    return replace(program, limits=limits, model=model)


def _ends_by_part(program: Program, best: Ints, slack: float) -> list[Ends]:
    """Return each part's ends. The parts are independent, so each may use all of the slack."""
    materials = best.shape[1]
    near_enough = 0 if _size(program) <= _EXACT_WORK else _NEAR_ENOUGH
    if materials == 1 or not has_parts(program):
        rounds = _affordable_rounds(program, _WORK)
        return [ends_by_cuts(program, best, slack, rounds=rounds, near_enough=near_enough)]
    found = []
    for m in range(materials):
        part = part_of(program, m, best.sum(axis=0))
        rounds = _affordable_rounds(part, _WORK // materials)
        found.append(
            ends_by_cuts(part, best[:, [m]], slack, rounds=rounds, near_enough=near_enough)
        )
    return found


def _affordable_rounds(program: Program, work: int) -> int:
    freight = program.limits.freight
    flows = len(freight.flows(program.limits.origin)[0]) if freight else 0
    each = program.survey.arcs + _ROUND_OVERHEAD + _FLOW_OVERHEAD * flows
    return max(work // each, _FEWEST_ROUNDS)
