"""The page of one disaster's plan: the terminal's blocks, a map, and a sheet for each depot."""

from collections import Counter
from typing import Any

import pandas as pd

from rdsens.analysis.findings.dispatch import DispatchPlan
from rdsens.analysis.geography import geography
from rdsens.report.blocks import Heading
from rdsens.report.dispatch import depot_sheets, dispatch_blocks
from rdsens.report.maps.base import base_map
from rdsens.report.maps.marks import Marks, arrow, circles, squares
from rdsens.report.page.document import render, sections_of
from rdsens.report.page.map import map_frame, map_scene
from rdsens.study import Study
from rdsens.words import counted

_MOST_ARROWS = 40


def dispatch_page(plan: DispatchPlan, study: Study) -> str:
    title = f"{study.name}, {plan.scenario}"
    blocks = [Heading(f"{title}: what to send"), *dispatch_blocks(plan, study)]
    return render(
        "dispatch.html",
        title=title,
        sections=sections_of(blocks),
        sheets=list(depot_sheets(plan, study)),
        **_map(plan, study),
    )


def _map(plan: DispatchPlan, study: Study) -> dict[str, object]:
    """Return the map and its scene. All its marks are by weight."""
    network = study.network
    weight = pd.Series(network.weight, network.names.materials)

    def weights(table: pd.DataFrame, column: str, *by: str) -> Counter[Any]:
        loads = table[column] * table.material.map(weight)
        return +Counter(loads.groupby([table[key] for key in by]).sum().to_dict())

    need = weights(plan.gaps, "need", "site")
    left = weights(plan.stock_left, "quantity", "depot")
    before = left + weights(plan.deliveries, "quantity", "depot")
    depots = [depot for depot, _ in before.most_common()]
    if not (base := base_map(geography(study), None, depots=depots, site_need=need)):
        return {"map": None}
    sent = weights(plan.deliveries, "quantity", "depot", "site")
    arrows = (
        arrow(base.depots.get(start), base.sites.get(to), share=size / max(sent.values()), clear=0)
        for (start, to), size in sent.most_common(_MOST_ARROWS)
    )
    marks = Marks(
        need=circles(base, need),
        held=squares(base, left, full=before[depots[0]]),
        today=squares(base, before, full=before[depots[0]]),
        arrows=list(filter(None, arrows)),
    )
    note = f"Sizes are by {'weight' if (weight != 1).any() else 'units'}."
    if len(sent) > len(marks.arrows):
        note += f" Arrows show {len(marks.arrows)} of the {counted(len(sent), 'route')} in use."
    keys = {"today": "stock before", "held": "stock left", "arrow": "deliveries", "need": "need"}
    return {"map": map_frame(base, marks, keys), "scene": map_scene(marks, note)}
