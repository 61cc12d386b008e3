"""Minimise one goal while the earlier ones hold, by cutting planes."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from rdsens.model import Floats, Ints, dot
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.goals import Aim, Oracle
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.master import Master
from rdsens.solvers.placement.slopes import Question

SLIP = 2e-4
"""How much of an earlier goal may be given up for a later one, or for whole units."""

_EXACT, _LEAST_STEP, _MOST_SETS, _FEW_CELLS = 1e-9, 0.15, 12, 12


@dataclass(frozen=True)
class Effort:
    """Work is counted in rounds and never in time, so the answer is repeatable."""

    target: float  # the gap to reach
    patience: int  # until this round, go on to the very optimum
    most: int = 400
    nodes: int = 200
    search: bool = False  # whether to search among whole stocks where rounding loses anything


@dataclass(frozen=True, eq=False)
class Trial:
    stock: Amounts
    opened: Floats
    values: Floats  # of each aim
    second: Floats  # (M, 2) the question's second loss, and the height beside it


class Stage:
    """The last of the `aims` is minimised. Each other one has a cap."""

    def __init__(
        self,
        oracle: Oracle,
        question: Question,
        limits: Limits,
        aims: list[Aim],
        caps: list[float],
        tell: Callable[[float], None],
        price: float = 0.0,
    ) -> None:
        self.oracle, self.question, self.limits, self.tell = oracle, question, limits, tell
        self.aims, self.caps, self.price = aims, np.array(caps), price
        self.master = Master(limits, aims, caps, oracle.groups, price)
        self.noise = 1e-9 * np.array([aim.unit for aim in aims]) * (limits.ceiling.max() + 1000)
        self.penalties = 100 * aims[-1].unit / np.array([aim.unit for aim in aims[:-1]])
        self.bound, self.rounds, self.learnt = -np.inf, 0, True

    def again(self) -> "Stage":
        """The same, with a new master: another stage has since had its aims' cuts."""
        stage = copy(self)
        stage.master = Master(
            self.limits, self.aims, self.caps.tolist(), self.oracle.groups, self.price
        )
        stage.master.penalise(self.penalties)
        return stage

    def try_out(self, stock: Amounts, opened: Floats | None = None) -> Trial:
        """A stock of integers is judged in whole units. The master learns from it either way."""
        opened = self.limits.opened(stock).astype(float) if opened is None else opened
        tails, chance = any(aim.risk in ("cvar", "worst") for aim in self.aims), self.oracle.chance
        reply = self.oracle.ask(self.question, stock, each=tails)
        added = [
            self.master.add(position, aim.cuts_from(reply, chance, self.price))
            for position, aim in enumerate(self.aims)
            if aim.risk
        ]
        self.learnt, self.rounds = any(added), self.rounds + 1
        values = [aim.value(reply, chance, self.limits, stock, opened) for aim in self.aims]
        return Trial(stock, opened, np.array(values), reply.sums[1, :, :, :2].sum(axis=0))

    def merit(self, trial: Trial) -> float:
        return float(
            trial.values[-1] + dot(self.penalties, np.maximum(trial.values[:-1] - self.caps, 0))
        )

    def holds(self, trial: Trial, slip: float = SLIP) -> bool:
        """Whether it keeps the earlier goals."""
        return bool(
            (trial.values[:-1] <= self.caps + slip * np.abs(self.caps) + self.noise[:-1]).all()
        )

    def gap(self, value: float, bound: float | None = None) -> float:
        return share_above(value, self.bound if bound is None else bound, self.noise[-1])

    def minimise(
        self, start: Trial, effort: Effort, slip: float = SLIP / 2, tries: int = 4
    ) -> Trial:
        """`start` must keep the limits and the caps. It stays unless something is better."""
        for _ in range(tries):
            self.master.penalise(self.penalties)
            best = (
                self._choose_depots(start, effort)
                if self.limits.siting
                else self._descend(start, effort)
            )
            if self.holds(best, slip):
                return best
            self.penalties = self.penalties * 30
        return start

    def _descend(self, best: Trial, effort: Effort, *, proving: bool = True) -> Trial:
        """Ask part of the way from the best stock to the master's (Ben-Ameur and Neto, 2007)."""
        step, first, bound = 1.0, self.rounds, -np.inf
        while (proposal := self.master.propose()) is not None:
            bound, done = max(bound, proposal.bound), self.rounds - first
            self.bound = max(self.bound, bound) if proving else self.bound
            self.tell(self.gap(self.merit(best)))
            wanted = _EXACT if done < effort.patience else effort.target
            if self.gap(self.merit(best), bound) <= wanted or done >= effort.most:
                break
            trial = self.try_out(
                best.stock + step * (proposal.stock - best.stock),
                best.opened + step * (proposal.opened - best.opened),
            )
            improved = self._is_better(trial, best)
            best = trial if improved else best
            if step == 1 and not self.learnt:
                break
            step = min(step * 1.3, 1) if improved else max(step / 2, _LEAST_STEP)
            step = step if self.learnt else 1.0
        return best

    def _is_better(self, trial: Trial, best: Trial) -> bool:
        return self.merit(trial) < self.merit(best) - 1e-12 * abs(self.merit(best))

    def _choose_depots(self, best: Trial, effort: Effort) -> Trial:
        """Learn with depots partly open; then, in turn, choose a set and place stock in it."""
        rough, opened = (
            Effort(max(effort.target, 1e-3), 0, min(effort.most, 60)),
            self.master.columns.opened,
        )
        self._descend(best, rough)
        free, seen = self.master.model.columns[:, opened], set[bytes]()
        for _ in range(_MOST_SETS):
            if self.gap(self.merit(best)) <= (_EXACT if effort.patience else effort.target):
                break
            if (
                proposal := self.master.propose_whole(opened, free, effort.nodes, effort.target / 4)
            ) is None:
                break
            self.bound, chosen = max(self.bound, proposal.bound), proposal.opened.round() + 0.0
            if chosen.tobytes() in seen:
                break
            seen.add(chosen.tobytes())
            self.master.restrict(opened, np.array([chosen, chosen]))
            trial = self._descend(
                self.try_out(proposal.stock * chosen[:, None], chosen), effort, proving=False
            )
            self.master.restrict(opened, free)
            best = trial if self._is_better(trial, best) else best
        return best

    def in_whole_units(self, exact: Trial, fallback: Ints, effort: Effort) -> Trial:
        """The best whole stock near a fractional one; `fallback` if none is better."""
        limits, tried = self.limits, dict[bytes, Trial]()
        stock = exact.stock * (exact.opened > 0.5)[:, None] if limits.siting else exact.stock

        def loss(whole: Ints) -> float:
            """What it is worse by than the fractional stock, as a share; 0 if it is nothing new."""
            if whole.tobytes() in tried or not limits.allow(whole):
                return 0.0 if whole.tobytes() in tried else np.inf
            trial = tried[whole.tobytes()] = self.try_out(whole)
            return max(map(share_above, trial.values, exact.values, self.noise))

        behind = loss(limits.rounded(stock))
        if behind > SLIP / 2:  # a unit more makes up for what rounding down loses, if it is allowed
            behind = min(
                behind, loss(np.where(stock > 1e-6, np.ceil(stock).astype(np.int64) + 1, 0))
            )
        # The master does not know that what survives is rounded down, so it helps only so far.
        if limits.lot == 1 and (not tried or (effort.search and behind > _EXACT)):
            few = effort.search and np.count_nonzero(stock > 1e-6) <= _FEW_CELLS
            for spare in (20, 20, 20, 20) if few else (0, 1) if behind > SLIP / 2 else ():
                whole = self._propose_near(stock, exact.opened, spare)
                if whole is not None and loss(whole) <= (_EXACT if few else SLIP / 2):
                    break
        best = min(tried.values(), key=self.merit, default=None)
        if best is None or self.gap(self.merit(best), self.merit(exact)) > (
            SLIP if effort.patience else 50 * SLIP
        ):
            safe = self.try_out(fallback)
            best = safe if best is None or not self._is_better(best, safe) else best
        return best

    def _propose_near(self, stock: Floats, opened: Floats, spare: int) -> Ints | None:
        """The master's best whole stock within rounding of this one, and `spare` units more."""
        low, high, width = np.floor(stock + 1e-6), np.ceil(stock - 1e-6), spare * (stock > 1e-6)
        box = np.array([low - width, high + width]).clip(0, self.limits.ceiling).reshape(2, -1)
        columns = np.r_[self.master.columns.stock.ravel(), self.master.columns.opened]
        proposal = self.master.propose_whole(columns, np.c_[box, [opened.round()] * 2], 50, _EXACT)
        return None if proposal is None else proposal.stock.round().astype(np.int64)


def share_above(value: float, bound: float, noise: float) -> float:
    """How far a value may be above the optimum, as a share of its size."""
    behind = value - bound
    return 0.0 if behind <= noise else 1.0 if behind >= abs(value) else behind / abs(value)
