"""The map of a stock plan: for one material, or for all."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from rdsens.analysis.findings.advice import Recommendation
from rdsens.report.maps.base import BaseMap
from rdsens.report.maps.marks import Marks, arrow, circles, squares
from rdsens.report.shown_plans import ShownPlan, ShownPlans, StockMeasure
from rdsens.words import counted

MOST_ARROWS = 10

_MOST_GROWTH = 1.8  # under a larger budget, the largest square's side grows at most so many times


@dataclass(frozen=True, eq=False)
class StockView:
    """One measure of stock, with a scale that all the plans share."""

    plans: ShownPlans
    material: str | None  # None for all of several
    measure: StockMeasure
    site_need: Mapping[str, float]

    @cached_property
    def stock(self) -> dict[ShownPlan, dict[str, float]]:
        """Each plan's stock by depot."""
        return {
            plan: {depot: self.measure.of(held) for depot, held in plan.stock.items()}
            for plan in self.plans.every
        }

    @cached_property
    def _full_stock(self) -> float:
        largest = {plan: max(held.values(), default=0) for plan, held in self.stock.items()}
        usual = max(largest[self.plans.today], largest[self.plans.recommended])
        return max(usual, max(largest.values()) / _MOST_GROWTH**2)

    @cached_property
    def _most_shipped(self) -> float:
        return max(size for plan in self.plans.every for *_, size in self.measure.shipments(plan))

    def marks(self, base: BaseMap, plan: ShownPlan) -> Marks:
        """Return the plan's stock beside today's, its first shipments, and the need."""
        held = squares(base, self.stock[plan], full=self._full_stock)
        arrows = (
            arrow(
                base.depots.get(source),
                base.depots.get(destination),
                share=size / self._most_shipped,
                clear=0.6 * held.get(destination, 0),
            )
            for source, destination, size in self.measure.shipments(plan)[:MOST_ARROWS]
        )
        return Marks(
            need=circles(base, self.site_need),
            held=held,
            today=squares(base, self.stock[self.plans.today], full=self._full_stock),
            arrows=list(filter(None, arrows)),
        )

    def note(self, plan: ShownPlan, marks: Marks) -> str:
        """Return what the squares measure, and how many shipments have no arrow."""
        note = f"Squares show stock {self.measure.name}."
        if (count := len(self.measure.shipments(plan))) > len(marks.arrows):
            # Only the recommended plan's steps are ranked by their gain.
            first = "the first " * (
                plan in self.plans.by_steps and len(marks.arrows) == MOST_ARROWS
            )
            note += f" Arrows show {first}{len(marks.arrows)} of {counted(count, 'shipment')}."
        return note


def cited_sources(answer: Recommendation) -> list[str]:
    """Return the hazard's sources that the advice names, so that the map can show them."""
    if not (answer.advised and (risk := answer.advised.hazard)):
        return []
    shares = [*risk.causes, *(share for need in risk.yearly for share in need.sources)]
    return [share.source for share in shares]


def chance_key(answer: Recommendation) -> str:
    """Return what the shade of the sites' circles means, or "" if they are all alike."""
    yearly = " in a year" * bool(answer.sample and answer.sample.rate)
    return f"darker for a higher chance of need{yearly}" * bool(answer.site_chances)
