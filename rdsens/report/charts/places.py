"""What maps share: true proportions, and names that cover nothing."""

from collections.abc import Iterable, Sequence
from itertools import product
from math import cos, radians

from matplotlib.axes import Axes
from matplotlib.transforms import Bbox

from rdsens.report.charts.canvas import Plot, label

Spot = tuple[float, float]  # across and up

_MOST_LABELS = 14


def stretch(spots: Iterable[Spot]) -> float:
    """How much longer a degree of latitude is than one of longitude, among these places."""
    latitudes = [lat for _, lat in spots]
    return 1 / max(cos(radians(sum(latitudes) / len(latitudes))), 0.1)


def name_places(figure: Plot, axes: Axes, named: dict[str, Spot], marks: Sequence[Spot]) -> None:
    """The first of `named` have first choice of the room."""
    figure.draw_without_rendering()  # fixes the layout, so that labels can be tested for room
    taken = [Bbox([mark - 4, mark + 4]) for mark in axes.transData.transform(marks)]
    for name, spot in list(named.items())[:_MOST_LABELS]:
        _place(axes, label(name, 16), spot, taken)


def _place(axes: Axes, text: str, point: Spot, taken: list[Bbox]) -> None:
    """Put a label on the first side of its point where it covers nothing, if there is one."""
    for reach, down, across in product((12, 28), (0, 1, -1), (1, -1, 0)):
        note = axes.annotate(
            text,
            point,
            (reach * across, reach * down),
            textcoords="offset points",
            ha={1: "left", 0: "center", -1: "right"}[across],
            va={1: "bottom", 0: "center", -1: "top"}[down],
            fontsize=7.5,
            in_layout=False,
        )
        box = note.get_window_extent().padded(1)
        inside = all(axes.bbox.contains(*corner) for corner in box.corners())
        if inside and not box.count_overlaps(taken):
            taken.append(box)
            leader = {"arrowstyle": "-", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 2}
            axes.annotate("", point, note.xyann, textcoords="offset points", arrowprops=leader)
            return
        note.remove()
