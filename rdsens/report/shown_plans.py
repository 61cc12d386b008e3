"""The plans that the page and the map can show, and how their stock is measured."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Step
from rdsens.analysis.findings.stock import Response
from rdsens.analysis.findings.waypoints import Waypoint
from rdsens.words import number, percent, rounded


@dataclass(frozen=True, eq=False)
class ShownPlan:
    stock: Mapping[str, Mapping[str, int]]  # by depot and material
    steps: list[Step]
    waypoint: Waypoint | None = None  # None where an earlier release stored the advice

    @cached_property
    def totals(self) -> Counter[str]:
        """The units of each material."""
        return sum(map(Counter, self.stock.values()), Counter())


@dataclass(frozen=True, eq=False)
class ShownPlans:
    """Two sequences of plans, by steps and by budget, that share only the recommended plan."""

    answer: Recommendation
    today: ShownPlan  # doing nothing
    recommended: ShownPlan
    by_steps: list[ShownPlan]  # from today's to the recommended
    by_budget: list[ShownPlan]  # the smallest first

    @cached_property
    def initial(self) -> ShownPlan:
        """The plan that the first screen describes: the steps that it lists, if it lists any."""
        if self.answer.keep:
            return self.today
        count = len(self.answer.steps)
        listed = (plan for plan in self.by_steps[1:] if len(plan.steps) == count)
        return next(listed, self.recommended)

    @property
    def response(self) -> Response:
        """The study's deadlines and people for each unit. Only advice with waypoints has them."""
        assert self.answer.effects.after and self.answer.effects.after.response
        return self.answer.effects.after.response

    @property
    def rate(self) -> float | None:
        """How many scenarios come in a year, where the study says."""
        return self.answer.sample.rate if self.answer.sample else None

    @cached_property
    def has_releases(self) -> bool:
        """Whether any plan holds less of a material than there is today."""
        return any(self.today.totals - plan.totals for plan in self.every)

    @cached_property
    def every(self) -> list[ShownPlan]:
        return list(dict.fromkeys([*self.by_steps, *self.by_budget]))

    @cached_property
    def materials(self) -> list[str]:
        """The materials that any plan holds, or that are needed."""
        known = [name for row in self.answer.plan.reserves[:1] for name in row.materials]
        wanted = {name for plan in self.every for held in plan.stock.values() for name in held}
        if self.answer.effects.after:
            wanted |= {row.material for row in self.answer.effects.after.materials}
        return [name for name in known if name in wanted]

    def depots(self, measure: "StockMeasure") -> list[str]:
        """Return the depots that any plan uses, the largest (today or recommended) first."""

        def size(depot: str) -> tuple[float, float]:
            sizes = [measure.of(p.stock.get(depot, {})) for p in (self.today, self.recommended)]
            return max(sizes), sum(sizes)

        used = dict.fromkeys(depot for plan in self.every for depot in plan.stock)
        return sorted(used, key=size, reverse=True)


@dataclass(frozen=True)
class StockMeasure:
    """A common measure of size for several materials, whose units cannot simply be added."""

    name: str  # completes "stock..."
    per_unit: Mapping[str, float]  # by material
    write: Callable[[float], str]

    def of(self, units: Mapping[str, int]) -> float:
        return sum(units.get(material, 0) * each for material, each in self.per_unit.items())

    def shipments(self, plan: ShownPlan) -> list[tuple[str, str, float]]:
        """Return (from, to, size) for each shipment of non-zero size, in the plan's order."""
        return [
            (step.from_[0], step.to, size)
            for step in plan.steps
            if step.from_ and step.to and (size := self.of(step.units))
        ]


def measure_of_one(material: str) -> StockMeasure:
    return StockMeasure(f"of {material}, in units", {material: 1}, number)


def measure_of_all(plans: ShownPlans, weights: Mapping[str, float]) -> StockMeasure:
    materials = plans.materials
    if len(materials) == 1:
        return measure_of_one(materials[0])
    if plans.answer.basis.has_weights and all(weights[material] for material in materials):
        return StockMeasure(f"of all materials, in {plans.answer.units.weight}", weights, rounded)
    totals = {}
    for material in materials:
        held = (plan.totals[material] for plan in (plans.recommended, *plans.every))
        if total := next(filter(None, held), 0):
            totals[material] = total
    shares = {material: 1 / (total * len(totals)) for material, total in totals.items()}
    return StockMeasure(
        "as a share of each item's planned total, averaged over all", shares, percent
    )


def shown_plans(answer: Recommendation) -> ShownPlans:
    if not any(waypoint.is_recommended for waypoint in answer.waypoints):
        return _without_waypoints(answer)
    plans = [
        (point, ShownPlan(point.stock, answer.steps_to(point), point)) for point in answer.waypoints
    ]
    recommended = next(plan for point, plan in plans if point.is_recommended)
    on_the_way = [
        plan for point, plan in plans if point.control == "steps" and not point.is_recommended
    ]
    by_budget = [
        recommended if point.is_recommended else plan
        for point, plan in plans
        if point.control != "steps"
    ]
    if recommended not in by_budget or not (
        answer.request.capped or answer.request.spend is not None
    ):
        # Its budget is no cap, and so is larger than any other.
        by_budget = [*(plan for plan in by_budget if plan is not recommended), recommended]
    by_steps = [*on_the_way, recommended]
    return ShownPlans(answer, by_steps[0], recommended, by_steps=by_steps, by_budget=by_budget)


def _without_waypoints(answer: Recommendation) -> ShownPlans:
    """Return the plans of advice without waypoints. Today's stock is found by undoing the moves."""
    stock = {row.depot: +Counter(row.materials) for row in answer.plan.reserves if row.total}
    before = defaultdict[str, Counter[str]](Counter)
    lanes = defaultdict[tuple[str | None, str | None], Counter[str]](Counter)
    if answer.has_stock_today:
        before.update({depot: held.copy() for depot, held in stock.items()})
        for move in answer.plan.moves:
            lanes[move.from_, move.to][move.material] += move.quantity
            if move.from_:
                before[move.from_][move.material] += move.quantity
            if move.to:
                before[move.to][move.material] -= move.quantity
    steps = [
        Step(from_=[source] if source else [], to=destination, units=units, gain_so_far=None)
        for (source, destination), units in lanes.items()
    ]
    today = ShownPlan({depot: +held for depot, held in before.items()}, [])
    recommended = ShownPlan(stock, steps)
    return ShownPlans(answer, today, recommended, by_steps=[today, recommended], by_budget=[])
