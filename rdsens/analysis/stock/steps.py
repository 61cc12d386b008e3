"""Put a plan's steps in order, the most useful first, and work out the gain after each.

A step is all that goes from one depot to another, or is bought for one, or released from one. A
depot sends only what it has today, so any step can come first, if there is room for what it brings.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.model.network import ROOM_ROUNDING
from rdsens.solvers.placement.freight import Freight, Transfers
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.risk import under_risk

# To try a step takes a pass over all scenarios, so not all are tried at every rank.
_SHORT_PLAN = 20  # steps: up to this many, all are tried at every rank
_CAREFUL_RANKS = 20  # after these, steps go by what they gained when they were last tried
_MOST_LOOKED_AHEAD = 20  # steps
_MOST_SEARCHED = 20_000  # sets of steps, in all


class RankedStep(NamedTuple):
    moves: Transfers
    gain_so_far: float  # in the objective
    fits: bool  # whether the depots have room. If not, it must go together with the next


@dataclass(frozen=True, eq=False)
class _Stage:
    """The state after some steps have been carried out."""

    stock: Ints
    move_cost: float
    losses: Floats  # (N, M)
    objective: float


def steps_of(moves: Transfers) -> list[Transfers]:
    ends = list(zip(moves.source.tolist(), moves.destination.tolist(), strict=True))
    rows: dict[tuple[int, int], list[int]] = {}
    for row, pair in enumerate(ends):
        rows.setdefault(pair, []).append(row)
    return [moves.only(np.array(step_rows)) for step_rows in rows.values()]


def ranked_steps(program: Program, freight: Freight, moves: Transfers) -> list[RankedStep]:
    """Return the steps in greedy order: of those that have room, the one that gains most next."""
    origin = program.limits.origin
    program = program.for_comparing(origin, moves.applied_to(origin))
    start = stage = _stage(program, origin, 0.0, program.losses_by_material(origin))
    # Of steps that gain alike, as under a tail that none of them changes alone, the largest leads.
    steps = sorted(
        steps_of(moves), key=lambda step: -dot(step.units, program.model.worth[step.material])
    )
    gains = np.full(len(steps), np.inf)  # of each step when it was last tried
    room = Room(program.limits, steps)
    waiting = list(range(len(steps)))
    ranked: list[RankedStep] = []
    while waiting:
        if len(steps) <= _SHORT_PLAN:
            gains[:] = np.inf
        rivals = room.next_steps(waiting)
        # Where none has room, as when two full depots swap, the best waits for those that make it.
        fits = bool(rivals)
        rivals = rivals or room.relieving(waiting) or waiting
        # A step seldom gains more than it did earlier, so one that still leads is the best.
        tried: set[int] = set()
        best: tuple[int, _Stage] | None = None
        while (leader := rivals[gains[rivals].argmax()]) not in tried:
            tried.add(leader)
            after = _after(program, freight, stage, steps[leader])
            gains[leader] = stage.objective - after.objective
            if best is None or after.objective < best[1].objective:
                best = leader, after
            if len(ranked) >= _CAREFUL_RANKS and np.isfinite(gains[rivals]).all():
                break
        assert best
        chosen, stage = best
        waiting.remove(chosen)
        ranked.append(RankedStep(steps[chosen], start.objective - stage.objective, fits))
    return ranked


def _after(program: Program, freight: Freight, stage: _Stage, step: Transfers) -> _Stage:
    stock = step.applied_to(stage.stock)
    changed = (stock != stage.stock).any(axis=0) | (not program.recourse.is_separable)
    losses = np.where(changed, program.losses_by_material(stock, changed), stage.losses)
    return _stage(program, stock, stage.move_cost + freight.cost_of(step), losses)


def _stage(program: Program, stock: Ints, move_cost: float, losses: Floats) -> _Stage:
    first = program.first(program.limits.decisions(stock, move_cost))
    second = under_risk(losses.sum(axis=1), program.chance, program.risk)
    return _Stage(stock, move_cost, losses, first + second)


class Room:
    """Checks which steps fit. A limit that today's stock breaks may stay broken, but no further."""

    def __init__(self, limits: Limits, steps: list[Transfers]) -> None:
        origin = limits.origin
        self.siting = limits.siting
        self.most_open = max(limits.siting.max_open, int(limits.siting.opened(origin).sum()))
        # Each depot's load and its units: (2, D) today, and (steps, 2, D) what each step changes.
        stocks = [origin, *(step.applied_to(origin) - origin for step in steps)]
        figures = np.array([[dot(each, limits.size), each.sum(axis=1)] for each in stocks])
        self.today = figures[0]
        self.changes = figures[1:]
        self.room = np.maximum(limits.capacity, self.today[0]) * ROOM_ROUNDING
        self.finishes: dict[frozenset[int], bool] = {frozenset(): True}

    def next_steps(self, waiting: list[int]) -> list[int]:
        """Return the steps that fit now: if any let all the rest fit afterwards, only those."""
        fitting = self._fitting(frozenset(waiting))
        if len(waiting) > _MOST_LOOKED_AHEAD:
            return fitting
        return [n for n in fitting if self._can_finish(frozenset(waiting) - {n})] or fitting

    def relieving(self, waiting: list[int]) -> list[int]:
        """Return the waiting steps that take something out of a depot which is too full."""
        too_full = self._before(waiting)[0] > self.room
        return [n for n in waiting if (self.changes[n, 0, too_full] < 0).any()]

    def _before(self, waiting: list[int]) -> Floats:
        return np.asarray(self.today + self.changes.sum(axis=0) - self.changes[waiting].sum(axis=0))

    def _fitting(self, waiting: frozenset[int]) -> list[int]:
        steps = sorted(waiting)
        load, units = (self._before(steps) + self.changes[steps]).transpose(1, 0, 2)
        opened = ((units > 0) | self.siting.must_open).sum(axis=1)
        fits = (load <= self.room).all(axis=1) & (opened <= self.most_open)
        return [n for n, ok in zip(steps, fits, strict=True) if ok]

    def _can_finish(self, waiting: frozenset[int]) -> bool:
        """Return whether the steps fit in some order, or True if the depth-first search is long."""
        if waiting not in self.finishes:
            self.finishes[waiting] = len(self.finishes) > _MOST_SEARCHED or any(
                self._can_finish(waiting - {n}) for n in self._fitting(waiting)
            )
        return self.finishes[waiting]
