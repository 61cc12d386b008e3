"""Stock by depot, as a table with bars: beside the map, or in its place."""

from collections.abc import Sequence

from rdsens.report.charts.shown_plans import ShownPlan, ShownPlans
from rdsens.report.page.markup import text
from rdsens.report.page.slots import Scene, Slots
from rdsens.report.page.view import View


def bars_scene(depots: Sequence[str], plans: ShownPlans, view: View, plan: ShownPlan) -> Scene:
    measure = view.measure
    held = [measure.at(plan, depot) for depot in depots]
    today = [measure.at(plans.today, depot) for depot in depots]

    longest = max([*held, *today], default=0) or 1

    def widths(amounts: list[float]) -> list[str]:
        return [f"{100 * amount / longest:.1f}%" for amount in amounts]

    return {
        "bars-title": [f"Stock {measure.name}"],
        "bar": widths(held),
        "bar-today": widths(today),
        "held": list(map(measure.write, held)),
        "held-today": list(map(measure.write, today)),
    }


def bars_markup(depots: Sequence[str], slots: Slots, *, with_today: bool) -> str:
    rows = []
    for depot in depots:
        bars = f'<rect class="held" y="1" height="10" {slots.attribute("width", "bar")}/>'
        cells = slots.element("td", "held", kind="r")
        if with_today:
            bars += f'<rect class="was" y="13" height="4" {slots.attribute("width", "bar-today")}/>'
            cells += slots.element("td", "held-today", kind="r")
        rows.append(
            f'<tr><th scope="row" class="l">{text(depot)}</th>'
            f'<td class="bar"><svg aria-hidden="true">{bars}</svg></td>{cells}</tr>'
        )
    head = '<th class="l">Depot</th><td></td><th class="r"><i class="key held"></i>Shown</th>'
    head += '<th class="r"><i class="key was"></i>Today</th>' * with_today
    return (
        '<div class="bars" role="group" aria-label="Stock by depot" tabindex="0">'
        f"<table>{slots.element('caption', 'bars-title')}<thead><tr>{head}</tr></thead>"
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )
