"""How hard to work on a placement. Work is counted in rounds and nodes, never in time, so that an
answer can be repeated. A program's size is in arcs: the ways to serve a demand, in all scenarios.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from rdsens.solvers.placement.limits import MOST_WHOLE
from rdsens.solvers.placement.program import Program

GAP = 1e-3
"""A placement counts as proved if its relative gap is within this."""

TINY = 2_000  # arcs: HiGHS solves the whole program at once
SMALL = 20_000  # it takes seconds
LARGE = 1_000_000  # a placement takes a second or more, nearly all of it to dispatch
# The whole program has an integer column for each. A few thousand take HiGHS many minutes.
_MOST_PARTIAL_LOSSES = 500
_ROUND_OVERHEAD = 10_000  # a round costs as much as this many arcs, whatever its size
# The last rounds go mostly to the proof: at this gap, the stock is within about `GAP` of the best.
_LARGE_ROUGH_GAP = 4 * GAP


@dataclass(frozen=True)
class Effort:
    is_thorough: bool
    gap: float  # to reach in fractions
    whole_gap: float  # to reach in whole units
    exact_rounds: int  # until this round, go on to the exact optimum, where ties are settled
    radius: float  # of the first box around the best stock; 0 for no boxes
    unit_rounds: int  # in which the master proposes whole units; otherwise they are only rounded
    whole_program: Literal["always", "if needed", "never"]
    nodes: int  # for each integer program
    report_gap: Callable[[float], None]  # is given the gap after each round


def effort_for(
    program: Program, thorough: bool, nodes: int, report_gap: Callable[[float], None]
) -> Effort:
    """Choose the effort. The main answer is `thorough`; the runs for curves and folds are not."""
    arcs = program.survey.arcs
    affordable_rounds = int((2e7 if thorough else 6e5) / (arcs + _ROUND_OVERHEAD))
    too_large = (
        arcs > (SMALL if thorough else TINY / 4)
        or program.survey.has_runs
        or program.survey.partial_losses > _MOST_PARTIAL_LOSSES
        or program.limits.most_at_a_depot.max() > MOST_WHOLE
    )
    is_exact = thorough and arcs <= TINY
    rough_gap = _LARGE_ROUGH_GAP if arcs > LARGE else GAP
    return Effort(
        is_thorough=thorough,
        gap=GAP / 10 if thorough else rough_gap,
        whole_gap=GAP / 2 if thorough else 5 * GAP,
        exact_rounds=min(affordable_rounds, 150) if affordable_rounds >= 10 else 0,
        radius=1.0 if arcs > LARGE else 0.0,
        unit_rounds=8 if thorough else 0,
        whole_program="never" if too_large else "always" if is_exact else "if needed",
        nodes=nodes if is_exact else min(nodes, 200 if thorough else 50),
        report_gap=report_gap,
    )
