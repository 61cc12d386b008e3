"""What the choice of a material puts on the board: one of them, or all."""

from dataclasses import dataclass

from rdsens.analysis.findings.charts import ChartData
from rdsens.report.charts.shown_plans import (
    ShownPlans,
    StockMeasure,
    measure_of_all,
    measure_of_one,
)

MOST_MATERIALS = 100  # each has a scene for every plan


@dataclass(frozen=True, eq=False)
class View:
    title: str
    material: str | None  # None for all of several
    measure: StockMeasure
    site_need: dict[str, float]
    usual_stock: float  # the most at any depot, today or as recommended
    most_stock: float  # the most at any depot, in any plan
    most_shipped: float  # in one shipment of any plan


def views_of(plans: ShownPlans, data: ChartData) -> list[View]:
    """The first is of all materials, even if that is only one."""
    materials = plans.materials
    site_need = plans.answer.site_need
    if len(materials) == 1:
        (only,) = materials
        return [_view(plans, only, only, measure_of_one(only), site_need)]
    each = (
        _view(plans, name, name, measure_of_one(name), data.site_needs.get(name, {}))
        for name in materials[:MOST_MATERIALS]
    )
    whole = measure_of_all(plans, data.weights)
    return [_view(plans, f"All materials ({len(materials):,})", None, whole, site_need), *each]


def _view(
    plans: ShownPlans,
    title: str,
    material: str | None,
    measure: StockMeasure,
    site_need: dict[str, float],
) -> View:
    largest = {plan: max(map(measure.of, plan.stock.values()), default=0) for plan in plans.every}
    shipped = (size for plan in plans.every for _, _, size in measure.shipments(plan))
    return View(
        title=title,
        material=material,
        measure=measure,
        site_need=site_need,
        usual_stock=max(largest[plans.today], largest[plans.recommended]),
        most_stock=max(largest.values()),
        most_shipped=max(shipped, default=0),
    )
