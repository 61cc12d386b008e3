"""Place stock by the order of goals: shortage, evenness, the weighted objective, the least moving.

Fair rationing minimises a strictly convex sum, so all stocks that are best in the first two goals
make the same deliveries. The third goal then asks for those, with a price on each unit that is not
made. As that price climbs a ladder, the stock goes from the quickest to the strictly best.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np

from rdsens.model import SENSE, Floats, Ints, dot
from rdsens.solvers.placement.batch import Scenarios
from rdsens.solvers.placement.dispatch import fare
from rdsens.solvers.placement.enumeration import best_of_all
from rdsens.solvers.placement.goals import Aim, Oracle
from rdsens.solvers.placement.limits import Limits, nearest_allowed
from rdsens.solvers.placement.slopes import Pricing, Rationing
from rdsens.solvers.placement.stage import SLIP, Effort, Stage, Trial, share_above
from rdsens.solvers.placement.survey import Survey
from rdsens.solvers.placement.terms import Terms
from rdsens.solvers.placement.whole_program import LARGEST, solve_whole

GAP = 1e-3
"""What a placement is proved within, unless opening costs or a work limit prevent it."""

GROUPS = 120  # of scenarios and materials, each with its own planes
LADDER = tuple(8.0**rung for rung in range(14))

Accept = Callable[[Ints, Ints], bool]
"""Whether the second stock's shortage and evenness are as good as the first's, noise aside."""


@dataclass(frozen=True, eq=False)
class Placement:
    stock: Ints  # (D, M)
    gap: float
    price: float | None = None  # of shortage, where it gave way; None if it is strictly best
    strict: Ints | None = None  # then: a stock that is best in the first two goals


@dataclass(frozen=True, eq=False)
class Fairest:
    """A whole stock that is best in shortage and evenness."""

    stock: Ints
    values: Floats  # the shortage under the risk, [its mean,] and the unevenness
    bound: float  # of the first
    least: Ints  # (M,) the totals that these take


@dataclass(eq=False)
class Planner:
    """Holds one weighting of the scenarios. What it learns under some limits serves the next."""

    scenarios: Scenarios
    chance: Floats
    terms: Terms
    risk: str
    survey: Survey
    nodes: int
    tell: Callable[[float], None] = lambda gap: None
    _aims: dict[bytes, Aim] = field(default_factory=dict)  # the third goal, by reference stock

    def __post_init__(self) -> None:
        materials, count = len(self.terms.worth), len(self.chance)
        self.oracle = Oracle(self.scenarios, self.chance, min(count, max(GROUPS // materials, 4)))
        self.rationing = Rationing(self.terms.worth / self.terms.worth.max())
        self.risks = list(dict.fromkeys([self.risk, "mean"]))
        self.fair_aims = [*map(Aim, self.risks), Aim("mean", loss=1)]
        self.money_aims: list[Aim] = []
        self._fairest: dict[Limits, Fairest] = {}
        self._rungs: dict[tuple[Limits, float], Placement] = {}

    def effort(self, thorough: bool) -> Effort:
        rounds = (2e7 if thorough else 6e5) / (self.survey.arcs + 1e4)
        patience = min(int(rounds), 150) if rounds >= 10 else 0
        return Effort(
            GAP / 10 if thorough else GAP / 2,
            patience,
            nodes=self.nodes if thorough else 50,
            search=thorough and patience > 0,
        )

    def place(
        self,
        limits: Limits,
        *,
        accept: Accept | None = None,
        price: float | None = None,
        thorough: bool = True,
    ) -> Placement | None:
        """None if the limits admit no stock. `price` picks a rung of the ladder."""
        if (start := nearest_allowed(limits, self.nodes)) is None:
            return None
        best = None
        if price is None:
            work = 60_000 if thorough else 4_000
            best = best_of_all(self.scenarios, self.chance, self.terms, self.risk, limits, work)
        if self.terms.shortage_cost is not None:
            return (
                self._by_money(limits, start, price or 1, thorough)
                if best is None
                else Placement(best, 0)
            )
        if best is not None and accept is None:
            return Placement(best, 0)
        if limits not in self._fairest:
            self._fairest[limits] = self.fairest(limits, start if best is None else best, thorough)
        if price is not None:
            return self.rung(limits, price, thorough)
        for rung in LADDER if accept else LADDER[::2]:
            placed = self.rung(limits, rung, thorough, must_be_strict=not accept)
            if placed.strict is None:
                return placed if best is None else Placement(best, 0)
            if accept and accept(placed.strict, placed.stock):
                return placed
        return Placement(self._fairest[limits].stock, 1)

    def fairest(self, limits: Limits, start: Ints, thorough: bool, *, even: bool = True) -> Fairest:
        """Without `even`, only the shortage under the risk counts."""
        effort, aims, caps = (
            self.effort(thorough),
            self.fair_aims if even else self.fair_aims[:1],
            list[float](),
        )
        trial, bound = None, 0.0
        for count in range(1, len(aims) + 1):
            stage = Stage(self.oracle, self.rationing, limits, aims[:count], caps, self.tell)
            first = (
                stage.try_out(start * 1.0)
                if trial is None
                else stage.try_out(trial.stock, trial.opened)
            )
            trial = stage.minimise(first, effort if count == 1 else replace(effort, most=100))
            bound, caps = max(stage.bound, 0) if count == 1 else bound, trial.values.tolist()
        assert trial is not None
        whole = stage.in_whole_units(trial, start, effort)
        if thorough and share_above(whole.values[0], bound, stage.noise[0]) > GAP / 2:
            question = Pricing(np.zeros(3), self.rationing.worth, None)
            stock, bound = self._polished(
                question, aims[0], limits, whole.stock, whole.values[0], bound
            )
            whole = min(whole, stage.try_out(stock), key=lambda trial: trial.values[0])
        if limits.siting and even:
            whole = self._best_of_equal_sets(stage, whole)
        least = self._least_totals(limits, whole, effort) if even else limits.least
        return Fairest(whole.stock, whole.values, bound, least)

    def _least_totals(self, limits: Limits, whole: Trial, effort: Effort) -> Ints:
        """How much the first two goals take. No price of shortage may hold less."""
        totals = whole.stock.sum(axis=0)
        if (totals <= limits.least).all():
            return limits.least
        aims = [*self.fair_aims, Aim(None, holding=1.0)]
        stage = Stage(
            self.oracle, self.rationing, limits, aims, whole.values.tolist(), lambda gap: None
        )
        fewest = stage.minimise(
            stage.try_out(whole.stock * 1.0), replace(effort, most=40)
        ).stock.sum(axis=0)
        least = np.where(fewest > totals * (1 - 5e-3), totals, np.ceil(fewest - 1e-4))
        return np.asarray(np.clip(least, limits.least, totals), dtype=np.int64)

    def _best_of_equal_sets(self, stage: Stage, whole: Trial) -> Trial:
        """Sets of depots can tie in the first two goals with other deliveries. Try each swap."""
        weights, swaps = self.terms.weights * SENSE, 2e6 // (self.survey.arcs + 1e3)
        equal, used = [whole], whole.stock.any(axis=1)
        for giver, taker in list(product(np.flatnonzero(used), np.flatnonzero(~used)))[
            : int(swaps)
        ]:
            stock = whole.stock.copy()
            stock[[giver, taker]] = stock[[taker, giver]]
            if (
                stage.limits.allow(stock)
                and ((trial := stage.try_out(stock)).values <= whole.values * (1 + 1e-9)).all()
            ):
                equal.append(trial)
        fared = fare(self.scenarios, [trial.stock for trial in equal], self.terms)
        sums = np.array([dot(dot(self.chance, own.objectives()), weights) for own in fared])
        return equal[int(np.argmax(sums <= sums.min() + 1e-9 * abs(sums.min())))]

    def rung(
        self, limits: Limits, price: float, thorough: bool, *, must_be_strict: bool = False
    ) -> Placement:
        """The best stock at one price of shortage."""
        if (limits, price) in self._rungs:
            return self._rungs[limits, price]
        fairest, worth = self._fairest[limits], self.rationing.worth
        base = (
            2 * self.survey.spread
            or float(self.terms.weights[1] * self.terms.holding_cost.max())
            or 1.0
        )
        question = Pricing(self.terms.weights, price * base * worth / worth.min(), fairest.stock)
        aim = self._aims.setdefault(fairest.stock.tobytes(), self._objective("mean", base / 2))
        kept, effort = replace(limits, least=fairest.least), self.effort(thorough)
        stage = Stage(self.oracle, question, kept, [aim], [], self.tell, price)
        starts = [own.stock for (other, _), own in self._rungs.items() if other is limits]
        first = stage.try_out([fairest.stock, *starts][-1] * 1.0)
        exact, allowed = stage.minimise(first, effort), SLIP * fairest.values[-2]

        def gives_up(trial: Trial) -> bool:
            return bool(dot(worth, trial.second[:, 0]) > allowed + 1e-9)

        if must_be_strict and gives_up(exact) and price < LADDER[-2]:
            return Placement(fairest.stock, 1, price, fairest.stock)
        whole, bound = self._finished(stage, exact, fairest.stock, thorough)
        reached = Stage(
            self.oracle,
            self.rationing,
            kept,
            self.fair_aims,
            fairest.values[:-1].tolist(),
            self.tell,
        )
        judged = reached.try_out(whole.stock)
        is_strict = not gives_up(whole) and reached.holds(judged, 2 * SLIP)
        shortage = judged.values[0] if is_strict else fairest.values[0]
        objective = whole.values[0] - whole.second[:, 1].sum() * is_strict
        gap = max(
            share_above(shortage, fairest.bound, reached.noise[0]), stage.gap(objective, bound)
        )
        self._rungs[limits, price] = (
            Placement(whole.stock, gap)
            if is_strict
            else Placement(whole.stock, gap, price, fairest.stock)
        )
        return self._rungs[limits, price]

    def _by_money(self, limits: Limits, start: Ints, times: float, thorough: bool) -> Placement:
        assert self.terms.shortage_cost is not None
        forfeit = self.terms.weights[1] * self.terms.shortage_cost * times
        question, effort = Pricing(self.terms.weights, forfeit, None), self.effort(thorough)
        unit = float(np.median(forfeit)) / 10 or self.survey.spread or 1.0
        aims = self.money_aims = self.money_aims or [
            self._objective(risk, unit) for risk in self.risks
        ]
        lead = stage = Stage(self.oracle, question, limits, aims[:1], [], self.tell, times)
        exact = stage.minimise(stage.try_out(start * 1.0), effort)
        if aims[1:]:  # a tail leaves the other scenarios free
            stage = Stage(
                self.oracle, question, limits, aims, exact.values.tolist(), self.tell, times
            )
            exact = stage.minimise(
                stage.try_out(exact.stock, exact.opened), replace(effort, most=60)
            )
        whole, bound = self._finished(stage, exact, start, thorough, lead.bound)
        return Placement(whole.stock, lead.gap(whole.values[0], bound))

    def _objective(self, risk: str, unit: float) -> Aim:
        terms, money = self.terms, self.terms.weights[1]
        return Aim(
            risk,
            0,
            unit,
            money * terms.holding_cost,
            money * terms.price,
            money * terms.opening_cost,
        )

    def _finished(
        self, stage: Stage, exact: Trial, fallback: Ints, thorough: bool, bound: float | None = None
    ) -> tuple[Trial, float]:
        """The least moving of the equally good, in whole units; and a bound on the first aim."""
        effort, limits, bound = (
            self.effort(thorough),
            stage.limits,
            stage.bound if bound is None else bound,
        )
        if thorough or effort.patience:
            exact, last = self._least_moving(stage, exact, effort), stage.again()
        else:  # it only breaks ties, which no figure of a curve depends on
            last = stage
        whole = last.in_whole_units(exact, fallback, effort)
        if thorough and share_above(whole.values[0], bound, last.noise[0]) > GAP / 2:
            assert isinstance(stage.question, Pricing)
            stock, bound = self._polished(
                stage.question, stage.aims[0], limits, whole.stock, whole.values[0], bound
            )
            whole = min(whole, last.try_out(stock), key=lambda trial: trial.values[0])
        return whole, bound

    def _least_moving(self, stage: Stage, exact: Trial, effort: Effort) -> Trial:
        aims, caps = [*stage.aims, Aim(None, moving=1.0)], exact.values.tolist()
        moving = Stage(
            self.oracle, stage.question, stage.limits, aims, caps, lambda gap: None, stage.price
        )
        moving.penalties *= 1e3
        brief = Effort(GAP, 0, most=max(min(effort.patience, 30), 3), nodes=effort.nodes)
        least = moving.minimise(
            moving.try_out(exact.stock, exact.opened), brief, slip=1e-9, tries=1
        )
        return replace(least, values=least.values[:-1])

    def _polished(
        self, question: Pricing, aim: Aim, limits: Limits, stock: Ints, value: float, bound: float
    ) -> tuple[Ints, float]:
        if self.survey.arcs > LARGEST or limits.lot > 1:
            return stock, bound
        found = solve_whole(
            self.oracle, question, aim, limits, stock, min(self.nodes, 200), GAP / 4 * abs(value)
        )
        return (stock, bound) if found is None else (found[0], max(bound, found[1]))
