"""What all charts share: size, colours, units, and names that stay text."""

import io
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import Formatter, MaxNLocator
from rich.cells import cell_len

from rdsens.words import harmless

# Okabe and Ito's colour-blind safe set. Marks that differ in colour also differ in shape or place.
BLUE, ORANGE, GREEN, PINK, SKY, GREY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#8A8A8A",
)
MOST_ROWS = 30
WIDTH_IN_INCHES = 4.2
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.fonttype": "none",  # the browser draws the text, so any script works
}


class Plot(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_svg_(self) -> str:
        return svg(self, "notebook")


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    topic: str  # the section of the page that it belongs to; "" for none
    caption: str
    figure: Plot


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"Glyph .* missing|Matplotlib currently does not support")
        yield


def svg(figure: Figure, salt: str) -> str:
    """Return the figure as SVG. `salt` makes its ids unique on a page, and reproducible."""
    stream = io.StringIO()
    with style(), matplotlib.rc_context({"svg.hashsalt": salt}):
        figure.savefig(
            stream, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
    text = stream.getvalue()
    return re.sub(r'<g id="[a-zA-Z.\d]+_\d+">', "<g>", text[text.index("<svg") :])


def canvas(height: float, rows: int = 1) -> tuple[Plot, list[Axes]]:
    figure = Plot(figsize=(WIDTH_IN_INCHES, height), layout="constrained")
    return figure, list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])


def label(name: str, width: int = 22) -> str:
    """Return the name wrapped and cut to two lines. The tables by the charts have it in full."""
    text = harmless(name)
    wide = cell_len(text) > len(text)
    lines = textwrap.wrap(text, width // 2 if wide else width) or [""]
    lines = [lines[0], lines[1] + "…"] if len(lines) > 2 else lines
    # matplotlib's font lacks wide letters, and so would leave them too little room.
    return "\n".join("\xa0" * 2 * (cell_len(line) - len(line)) + line for line in lines)


class Compact(Formatter):
    """Thousands with commas, and millions as M where the ticks stay distinct."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x + 0.0:,.10g}"

    def format_ticks(self, values: list[float]) -> list[str]:
        values = [round(value, 12) for value in values]
        for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
            short = [f"{value / size:.4g}{suffix}" if value else "0" for value in values]
            large = max(map(abs, values), default=0) >= max(size, 1e5)
            if large and len(set(short)) == len(short):
                return short
        return [self(value) for value in values]


def objective_units(money: str) -> dict[str, str]:
    """Return the unit of each of the sweep's objectives."""
    return {"delay": "unit-hours", "cost": money, "safe": "units × safety"}


def label_hindsight(figure: Plot) -> None:
    """Label the figure itself, since `plots` returns it without its caption."""
    figure.suptitle("With hindsight", x=0.99, ha="right", fontsize=8)


def measure(axes: Axes, side: str, title: str, values: Sequence[float] = ()) -> None:
    """Make one side a numeric axis. A constant gets one tick, not a range of rounding noise."""
    axis = getattr(axes, f"{side}axis")
    axis.set_label_text(title)
    axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], min_n_ticks=3))
    axis.set_major_formatter(Compact())
    axis.grid(True)
    if values and max(values) - min(values) <= 1e-9 * (size := max(map(abs, values))):
        getattr(axes, f"set_{side}lim")(values[0] - (size or 1) / 10, values[0] + (size or 1) / 10)
        axis.set_ticks([round(values[0], 2 if size >= 1 else 6)])


def row_chart(names: Sequence[str], title: str, *, legend: bool = True) -> tuple[Plot, Axes]:
    """Return a figure and axes with a row for each name, the first on top."""
    labels = [label(name) for name in names]
    pitch = 0.36 if any("\n" in text for text in labels) else 0.28
    figure, (axes,) = canvas(0.75 + 0.35 * legend + pitch * len(names))
    axes.set_yticks(range(len(names)), labels)
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    measure(axes, "x", title)
    return figure, axes


def legend_below(figure: Plot, axes: Axes, columns: int = 2) -> None:
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=columns)


def cut_note(count: int, noun: str) -> str:
    return f" It shows the largest {MOST_ROWS} of {count:,} {noun}." if count > MOST_ROWS else ""
