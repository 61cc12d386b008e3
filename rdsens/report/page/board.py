"""The board of the first screen: the controls, three figures, and the map or a table for it."""

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData
from rdsens.report.charts.outline import Shape
from rdsens.report.charts.shown_plans import ShownPlan, ShownPlans, shown_plans
from rdsens.report.page.controls import controls_markup, controls_scene
from rdsens.report.page.depot_bars import bars_markup, bars_scene
from rdsens.report.page.figures import basis, key_figures
from rdsens.report.page.map_frame import page_map
from rdsens.report.page.map_marks import map_scene
from rdsens.report.page.map_svg import map_markup
from rdsens.report.page.markup import text
from rdsens.report.page.slots import Scene, Slots, packed
from rdsens.report.page.view import View, views_of

_MOST_DEPOTS = 150  # each has a mark and a row in every scene
_FIGURE_PARTS = ("title", "value", "change", "against", "note")


def board(answer: Recommendation, data: ChartData, outline: list[Shape] | None) -> str:
    plans = shown_plans(answer)
    views = views_of(plans, data)
    used = plans.depots(views[0].measure)
    depots = used[:_MOST_DEPOTS]
    drawn = page_map(data.geography, outline, depots, views[0])

    def scene(view: View, plan: ShownPlan) -> Scene:
        return {
            **controls_scene(plans, view, plan),
            **_figures_scene(plans, view, plan),
            **(map_scene(drawn, plans, view, plan) if drawn else {}),
            **bars_scene(depots, plans, view, plan),
        }

    scenes = [[scene(view, plan) for plan in plans.every] for view in views]
    advised = plans.every.index(plans.advised)
    slots = Slots(scenes[0][advised])
    places = bars_markup(depots, slots, with_today=answer.has_stock_today)
    if not depots:
        places = "<p>No depot holds stock, in any of these plans.</p>"
    if drawn:
        table = f"<details><summary>Stock by depot, as a table</summary>{places}</details>"
        places = map_markup(drawn, plans, views[0], slots) + table
    if len(used) > len(depots):
        places += (
            f'<p class="note">These are the largest {len(depots)} of {len(used):,} depots.</p>'
        )
    figures = _figures_markup(plans, slots, count=len(scenes[0][advised]["figure-value"]))
    return (
        f'<div id="board" class="{"mapped" if drawn else "unmapped"}" data-advised="{advised}" '
        f'data-recommended="{plans.every.index(plans.recommended)}" data-scenes="{packed(scenes)}">'
        f"{controls_markup(plans, views, slots)}\n"
        f'<div class="status"><p role="status">{slots.element("span", "status")} '
        '<span class="when-exploring">The text above and below is still the advice.</span></p>'
        '<button id="back" class="when-exploring">Back to the advice</button></div>\n'
        f'{figures}\n<div class="places">{places}</div></div>'
    )


def _figures_scene(plans: ShownPlans, view: View, plan: ShownPlan) -> Scene:
    """An earlier release stored no figures that are sure to agree with its sentences."""
    figures = key_figures(plans, plan, view.material) if plan.waypoint else []
    return {
        f"figure-{part}": [getattr(figure, part) for figure in figures]
        for part in (*_FIGURE_PARTS, "tone")
    }


def _figures_markup(plans: ShownPlans, slots: Slots, count: int) -> str:
    if not count:
        return ""
    cards = []
    for _ in range(count):
        title, value, change, against, note = (
            slots.element("span", f"figure-{part}", kind=part) for part in _FIGURE_PARTS
        )
        cards.append(
            f'<div class="figure" aria-atomic="true" {slots.attribute("data-tone", "figure-tone")}>'
            f"<p>{title}</p><p>{value} {change}</p><p>{against}</p><p>{note}</p></div>"
        )
    note = f'<p class="note">{text(basis(plans))}</p>'
    return f'<div class="figures" aria-live="polite">{"".join(cards)}{note}</div>'
