"""Place stock with a limited number of shipments: choose their pairs, and then the stock.

How the pairs are chosen, and the bound on what any others could give, depends on the size:

    a tiny program     HiGHS solves it whole, which is exact
    a small master     `pairs.py` chooses. Then the master does, with each pair either in or out,
                       which mostly proves the best
    any other          `pairs.py` chooses. The bound lets a pair be used in part, and so is loose
"""

import numpy as np

from rdsens.model import Bools, Floats, Ints, dot
from rdsens.solvers.placement.benders.decomposition import Decomposition, TriedStock
from rdsens.solvers.placement.effort import GAP, TINY, Effort
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import (
    Placement,
    gap_of,
    scale_at,
    softened_for,
    stock_and_bound,
)
from rdsens.solvers.placement.rounding import nearest_allowed
from rdsens.solvers.placement.scaling import trusted
from rdsens.solvers.placement.shipments.pairs import good_pairs
from rdsens.solvers.placement.whole_program import whole_pairs

_FEW_PAIRS = 100  # in a program that is solved whole
_FEW_FLOWS = 700  # pairs x materials, in a master that chooses. At that size, a round takes seconds
_MORE_WITH_DEPOTS = 4  # times as many, where depots are chosen too
_CHOOSING_WORK = 4 * _FEW_FLOWS  # rounds x flows
_MOST_CHOOSING_ROUNDS = 30
_BOUNDING_ROUNDS = 9  # on Madagascar, 30 more would take the gap from 7% to 6%


def in_few_shipments(
    program: Program, start: Ints, effort: Effort, known: Bools | None
) -> Placement | None:
    """Return the best placement found, or None if no pairs found keep to the other limits.

    `known` are pairs that are known to do so.
    """
    freight = program.limits.freight
    assert freight
    unlimited_bound = program.floor
    if effort.is_thorough:  # the limit may not bind
        stock, unlimited_bound = stock_and_bound(program.uncounted, start, effort)
        if program.limits.allow(stock):
            moves = freight.moves(program.limits.origin, stock)
            assert moves
            gap = gap_of(program, stock, unlimited_bound)
            return Placement(stock, gap, moves.pairs(len(stock)))
    scale = scale_at(program, start)
    soft = softened_for(program, scale)
    choices, bound = _choices(soft, start, scale, effort)
    # In each scenario, softening lowers any stock's loss by at least what it lowers the floor. For
    # a mean that adds up. A tail weighs the scenarios by the stock, so its bound stays as it is.
    if program.risk == "mean":
        bound += dot(program.chance, program.floors - soft.floors)
    found = []
    for pairs in choices if known is None else [*choices, known]:
        on_pairs = program.on(pairs)
        if (allowed := nearest_allowed(on_pairs.limits, start)) is not None:
            stock, _ = stock_and_bound(on_pairs, allowed, effort)
            gap = gap_of(on_pairs, stock, max(bound, unlimited_bound))
            found.append((on_pairs.value(stock), Placement(stock, gap, pairs)))
    return min(found, key=lambda each: each[0])[1] if found else None


def _choices(
    program: Program, start: Ints, scale: float, effort: Effort
) -> tuple[list[Bools], float]:
    """Return sets of (D, D) pairs that are worth trying, and a lower bound for any set."""
    freight = program.limits.freight
    assert freight and freight.shipments is not None
    is_tiny = program.survey.arcs <= TINY and freight.usable.sum() <= _FEW_PAIRS
    if is_tiny and effort.whole_program != "never":
        pairs, bound = whole_pairs(program, scale, effort)
        if pairs is not None:
            return [pairs], trusted(bound, scale)
    found = good_pairs(program, start, scale, effort)
    choices = [] if found is None else [found]
    # The heuristic's tolls do not see that a depot closes only once all of its stock has left.
    most_flows = _FEW_FLOWS * (_MORE_WITH_DEPOTS if program.limits.chooses_depots else 1)
    is_small = len(freight.flows(program.limits.origin)[0]) <= most_flows
    # In the bound, a source may split one shipment among all its pairs. So with a shipment for each
    # source, the bound is about that of no limit, which the caller has already.
    bound_helps = freight.shipments < freight.usable.any(axis=1).sum()
    if choices and not (effort.is_thorough and (is_small or bound_helps)):
        return choices, program.floor

    decomposition = Decomposition(program, scale, effort)
    unmoved = decomposition.evaluate(start)
    _, bound = decomposition.descend_in_steps(unmoved, GAP, most_rounds=_BOUNDING_ROUNDS)
    if is_small or not choices:
        chosen, bound = _masters_choice(decomposition, unmoved, bound, rival=found)
        choices += [] if chosen is None else [chosen]
    return choices, decomposition.on_the_objective(bound)


def _masters_choice(
    decomposition: Decomposition, unmoved: TriedStock, bound: float, rival: Bools | None
) -> tuple[Bools | None, float]:
    """Return pairs that beat the rival, or None; and the bound, which each round raises."""
    master = decomposition.master
    effort = decomposition.effort
    freight = decomposition.program.limits.freight
    assert freight

    def merit(columns: Ints, values: Floats | Bools) -> float:
        """Return the best merit with these columns fixed, adding cuts to the master."""
        with master.fixing(columns, values):
            if (proposal := master.propose()) is None:
                return np.inf
            first = decomposition.towards(unmoved, proposal, 1)
            return decomposition.descend(first, effort.gap, exact_rounds=0)[0].merit

    best = np.inf if rival is None else merit(master.columns.pairs, rival[freight.usable])
    if len(master.switches) > len(master.columns.pairs):
        best = np.inf  # its cuts still help, but it had depots open in part, which no stock can
    near_enough = GAP / 2 * unmoved.scale
    chosen = None
    tried: list[list[float]] = []
    for _ in range(np.clip(_CHOOSING_WORK // len(master.columns.sent), 2, _MOST_CHOOSING_ROUNDS)):
        if best - bound <= near_enough:
            break
        whole = master.propose_whole(units=False, nodes=effort.nodes, slack=near_enough / 2)
        if whole is None:
            break
        bound = max(bound, trusted(whole.bound, unmoved.scale))
        if (switches := whole.switches.round() + 0.0).tolist() in tried:
            break
        tried.append(switches.tolist())
        if (new := merit(master.switches, switches)) < best:
            best = new
            chosen = freight.pairs_among(whole.pairs > 0.5)
    return chosen, bound
