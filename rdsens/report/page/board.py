"""The board beside the answer: controls, cards, a map and two tables.

A scene is all that shows for one material and one plan. It maps each slot's name to one value for
each element with the attribute `data-NAME`, in the order of the page. The value of `data-NAME` says
which of the element's attributes is set; if it is empty, the element's text is set.

The page is written with the opening scene in place, so it reads the same with no script.
"""

from collections.abc import Hashable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import TypeVar

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData
from rdsens.report.blocks import Table
from rdsens.report.maps.base import BaseMap, base_map
from rdsens.report.maps.outline import OutlineShape
from rdsens.report.maps.stock import MOST_ARROWS, StockView, chance_key, cited_sources
from rdsens.report.page.cards import Card, cards, footnote, material_table
from rdsens.report.page.controls import Slider, sliders, status
from rdsens.report.page.map import Scene, map_frame, map_scene
from rdsens.report.shown_plans import (
    ShownPlan,
    ShownPlans,
    measure_of_all,
    measure_of_one,
    shown_plans,
)
from rdsens.words import harmless

_MOST_MATERIALS = 100  # each has a scene for every plan
_MOST_DEPOTS = 150  # each has a mark and a row in every scene

Item = TypeVar("Item", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Board:
    plans: ShownPlans
    materials: list[str]  # that can be chosen
    sliders: list[Slider]
    depots: list[str]
    depot_count: int  # with those that are left out
    map: dict[str, object] | None  # for `templates/map.html`
    table: Table | None  # by material
    scene: Scene  # the opening one
    scenes: dict[str, object]  # all of them, for the script


def board_of(answer: Recommendation, data: ChartData, outline: list[OutlineShape] | None) -> Board:
    """Return the board, which opens with the plan that the answer describes."""
    plans = shown_plans(answer)
    materials = plans.materials[:_MOST_MATERIALS] if len(plans.materials) > 1 else []
    only = plans.materials[0] if len(plans.materials) == 1 else None
    whole = StockView(plans, only, measure_of_all(plans, data.weights), answer.effects.site_need)
    views = [StockView(plans, m, measure_of_one(m), data.site_needs.get(m, {})) for m in materials]
    used = plans.depots(whole.measure)
    depots = used[:_MOST_DEPOTS]
    base = base_map(
        data.geography,
        outline,
        depots=depots,
        site_need=whole.site_need,
        chances=answer.site_chances,
    )
    controls = sliders(plans)
    # Advice that was stored before there were waypoints has no figures for cards.
    tables = {plan: material_table(plans, plan) for plan in plans.every if plan.waypoint}
    cells = {plan: [cell for row in t.cells() for cell in row[1:]] for plan, t in tables.items()}

    def scene(view: StockView, plan: ShownPlan) -> Scene:
        shown = [asdict(card) for card in cards(plans, plan, view.material)] if tables else []
        settings = [slider.setting(plans, plan) for slider in controls]
        return {
            "status": [status(plans, plan, view.material)],
            "setting": settings,
            "spoken-setting": settings,
            **{f"card-{part.name}": [card[part.name] for card in shown] for part in fields(Card)},
            "footnote": [footnote(plans, plan)] if tables else [],
            "cell": cells.get(plan, []),
            **_depot_scene(depots, view, plan),
            **(_map_scene(base, view, plan) if base else {}),
        }

    scenes = [[scene(view, plan) for plan in plans.every] for view in (whole, *views)]
    return Board(
        plans=plans,
        materials=materials,
        sliders=controls,
        depots=depots,
        depot_count=len(used),
        map=_map(base, whole) if base else None,
        table=tables.get(plans.initial),
        scene=scenes[0][plans.every.index(plans.initial)],
        scenes=_packed(scenes),
    )


def _depot_scene(depots: Sequence[str], view: StockView, plan: ShownPlan) -> Scene:
    held, today = ([view.stock[p].get(d, 0) for d in depots] for p in (plan, view.plans.today))
    longest = max([*held, *today], default=0) or 1
    return {
        "bars-title": [f"Stock {view.measure.name}."],
        "bar": [f"{100 * amount / longest:.1f}%" for amount in held],
        "bar-today": [f"{100 * amount / longest:.1f}%" for amount in today],
        "held": list(map(view.measure.write, held)),
        "held-today": list(map(view.measure.write, today)),
    }


def _map(base: BaseMap, view: StockView) -> dict[str, object]:
    """Return what stays the same in all scenes. The names leave room for the whole plan's marks."""
    plans = view.plans
    arrows = view.marks(base, plans.initial).arrows
    marks = replace(view.marks(base, plans.recommended), arrows=arrows)
    sources = cited_sources(plans.answer)
    keys = {
        "held": "stock shown",
        "today": "today's stock" * plans.answer.has_stock_today,
        "arrow": "shipment" * any(view.measure.shipments(plan) for plan in plans.every),
        "need": "mean need" * bool(base.sites),
        "chance": chance_key(plans.answer),
    }
    return map_frame(base, marks, keys, sources)


def _map_scene(base: BaseMap, view: StockView, plan: ShownPlan) -> Scene:
    marks = view.marks(base, plan)
    return map_scene(marks, view.note(plan, marks), arrows=MOST_ARROWS)


def _packed(scenes: Sequence[Sequence[Scene]]) -> dict[str, object]:
    """Return the scenes with each value, and each list of values, stored once and then numbered."""
    values: dict[str, int] = {}
    lists: dict[tuple[int, ...], int] = {}

    def stored(texts: list[str]) -> int:
        return _number_of(tuple(_number_of(text, values) for text in texts), lists)

    numbered = [[list(map(stored, scene.values())) for scene in row] for row in scenes]
    return {
        "slots": list(scenes[0][0]),
        "values": list(map(harmless, values)),
        "lists": list(lists),
        "scenes": numbered,
    }


def _number_of(item: Item, known: dict[Item, int]) -> int:
    return known.setdefault(item, len(known))
