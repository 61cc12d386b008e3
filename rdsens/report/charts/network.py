"""The network with one plan's flows: on a map where places have coordinates, or side by side."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from rdsens.analysis.findings.charts import ChartData, Flow, Positions
from rdsens.report.charts.canvas import (
    BLUE,
    GREY,
    MOST_ROWS,
    ORANGE,
    SKY,
    Chart,
    Plot,
    canvas,
    label,
    label_hindsight,
    legend_below,
    measure,
)
from rdsens.report.charts.places import Spot, name_places, stretch

_MOST_FLOWS = 400
_MOST_NAMED = 14


def network_chart(strategy: str, data: ChartData) -> Chart | None:
    if not (flows := data.plans[strategy].flows):
        return None
    sent, got = Counter[str](), Counter[str]()
    for flow in flows:
        sent[flow.depot] += flow.quantity
        got[flow.site] += flow.quantity
    if data.positions:
        shown = flows[:_MOST_FLOWS]
        figure = _map(shown, sent, data.positions)
        caption = "The largest depots are named, where there is room."
    else:
        depots, sites = (dict(totals.most_common(MOST_ROWS)) for totals in (sent, got))
        shown = [flow for flow in flows if flow.depot in depots and flow.site in sites]
        figure = _sides(
            shown,
            [d for d in data.depots if d in depots],
            [s for s in data.sites if s in sites],
        )
        caption = "Depots are on the left, and sites on the right."
    caption += (
        f" A line's width shows its flow; the widest is {shown[0].quantity:,} units."
        if shown
        else ""
    )
    if len(shown) < len(flows):
        caption += f" It shows {len(shown):,} of the {len(flows):,} flows."
    label_hindsight(figure)
    caption = f"Flows under {strategy}, with hindsight. {caption}"
    return Chart(f"network {strategy}", strategy, caption, figure)


def _lines(axes: Axes, flows: list[Flow], depots: dict[str, Spot], sites: dict[str, Spot]) -> None:
    ends = [(depots[flow.depot], sites[flow.site]) for flow in flows]
    widths = [0.6 + 6 * flow.quantity / flows[0].quantity for flow in flows]
    axes.add_collection(LineCollection(ends, linewidths=widths, colors=SKY, alpha=0.85, zorder=1))


def _marks(axes: Axes, points: Iterable[Spot], **style: Any) -> None:
    across, up = zip(*points, strict=True)
    axes.scatter(across, up, zorder=2, **style)


def _sides(flows: list[Flow], depots: list[str], sites: list[str]) -> Plot:
    figure, (axes,) = canvas(0.9 + 0.36 * max(len(depots), len(sites)))
    left, right = (
        {name: (side, (n + 0.5) / len(names)) for n, name in enumerate(names)}
        for side, names in ((0.0, depots), (1.0, sites))
    )
    _lines(axes, flows, left, right)
    for own, places, marker, colour in (
        (axes, left, "s", BLUE),
        (axes.twinx(), right, "o", ORANGE),
    ):
        _marks(own, places.values(), marker=marker, c=colour, s=50)
        own.set_yticks([y for _, y in places.values()], [label(name, 15) for name in places])
        own.set(ylim=(1, 0), xlim=(-0.05, 1.05), xticks=[])
        own.tick_params(length=0)
        own.spines[:].set_visible(False)
    return figure


def _map(flows: list[Flow], sent: Counter[str], positions: Positions) -> Plot:
    depots, sites = (
        {n: (lon, lat) for n, (lat, lon) in own.items()}
        for own in (positions.depots, positions.sites)
    )
    figure, (axes,) = canvas(5.4)
    _lines(axes, flows, depots, sites)
    largest = max(sent.values())
    if idle := [depots[name] for name in depots if name not in sent]:
        _marks(axes, idle, s=14, c="white", marker="s", edgecolors=GREY, label="unused depot")
    sizes = [20 + 110 * units / largest for units in sent.values()]
    _marks(axes, [depots[name] for name in sent], s=sizes, c=BLUE, marker="s", label="depot")
    _marks(axes, sites.values(), s=14, c=ORANGE, edgecolors="white", linewidths=0.5, label="site")
    axes.margins(0.12)
    axes.set_aspect(stretch([*depots.values(), *sites.values()]), "datalim")
    measure(axes, "x", "Longitude (degrees east)")
    measure(axes, "y", "Latitude (degrees north)")
    legend_below(figure, axes, 3)

    named = [(name, depots[name]) for name, _ in sent.most_common(_MOST_NAMED)]
    name_places(figure, axes, named, [*depots.values(), *sites.values()])
    return figure
