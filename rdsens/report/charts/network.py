"""The network with one plan's flows: on a map where places have coordinates, or side by side."""

from collections import Counter

from matplotlib.collections import LineCollection

from rdsens.analysis.findings.charts import ChartData, Flow, Geography
from rdsens.report.charts.canvas import (
    BLUE,
    MOST_ROWS,
    ORANGE,
    SKY,
    Chart,
    Plot,
    canvas,
    label,
    label_hindsight,
)
from rdsens.report.charts.maps import map_figure
from rdsens.report.maps.base import BaseMap, base_map
from rdsens.report.maps.lettering import lettering
from rdsens.report.maps.marks import Marks, arrow, circles, squares
from rdsens.report.maps.outline import OutlineShape

_MOST_ARROWS = 60


def network_chart(
    strategy: str, data: ChartData, outline: list[OutlineShape] | None
) -> Chart | None:
    if not (flows := data.plans[strategy].flows):
        return None
    sent, got = Counter[str](), Counter[str]()
    for flow in flows:
        sent[flow.depot] += flow.quantity
        got[flow.site] += flow.quantity
    places = data.geography and Geography(depots=data.geography.depots, sites=data.geography.sites)
    base = base_map(places, outline, depots=dict(sent.most_common()), site_need=got)
    if base and base.depots.keys() == sent.keys() and base.sites.keys() == got.keys():
        shown = flows[:_MOST_ARROWS]
        figure = _map(base, shown, sent, got)
        notes = base.notes
    else:
        depots, sites = (dict(totals.most_common(MOST_ROWS)) for totals in (sent, got))
        shown = [flow for flow in flows if flow.depot in depots and flow.site in sites]
        figure = _sides(
            shown,
            [d for d in data.depots if d in depots],
            [s for s in data.sites if s in sites],
        )
        notes = ["Depots are on the left, and sites on the right."]
    caption = f"Flows under {strategy}, with hindsight, for all materials."
    if shown:
        caption += f" A line's width shows its flow; the largest is {shown[0].quantity:,} units."
    if len(shown) < len(flows):
        caption += f" It shows {len(shown):,} of the {len(flows):,} flows."
    label_hindsight(figure)
    return Chart(f"network {strategy}", strategy, " ".join([caption, *notes]), figure)


def _sides(flows: list[Flow], depots: list[str], sites: list[str]) -> Plot:
    figure, (axes,) = canvas(0.9 + 0.36 * max(len(depots), len(sites)))
    left, right = (
        {name: (side, (n + 0.5) / len(names)) for n, name in enumerate(names)}
        for side, names in ((0.0, depots), (1.0, sites))
    )
    ends = [(left[flow.depot], right[flow.site]) for flow in flows]
    widths = [0.6 + 6 * flow.quantity / flows[0].quantity for flow in flows]
    axes.add_collection(LineCollection(ends, linewidths=widths, colors=SKY, alpha=0.85, zorder=1))
    for side, places, marker, colour in (
        (axes, left, "s", BLUE),
        (axes.twinx(), right, "o", ORANGE),
    ):
        across, up = zip(*places.values(), strict=True)
        side.scatter(across, up, marker=marker, c=colour, s=50, zorder=2)
        side.set_yticks(up, [label(name, 15) for name in places])
        side.set(ylim=(1, 0), xlim=(-0.05, 1.05), xticks=[])
        side.tick_params(length=0)
        side.spines[:].set_visible(False)
    return figure


def _map(base: BaseMap, flows: list[Flow], sent: Counter[str], got: Counter[str]) -> Plot:
    most = flows[0].quantity
    arrows = (
        arrow(base.depots[flow.depot], base.sites[flow.site], share=flow.quantity / most, clear=0)
        for flow in flows
    )
    marks = Marks(
        need=circles(base, got),
        held=squares(base, sent, full=max(sent.values())),
        today=dict.fromkeys(base.depots, 0),
        arrows=list(filter(None, arrows)),
    )
    names = lettering(base, marks, is_narrow=True)
    return map_figure(base, marks, names, held="sent", arrow="flow")
