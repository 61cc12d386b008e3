"""A recommendation's gain, against the number of its steps and against the money for moves."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import steps_among
from rdsens.report.charts.canvas import BLUE, Chart, Plot, canvas, measure

_MOST_MARKED = 30


def gain_charts(answer: Recommendation) -> Iterator[Chart]:
    steps = steps_among(answer.moves) if answer.has_stock_today else []
    if by_count := [(n, step.gain_so_far) for n, step in enumerate(steps, start=1)]:
        noun = "shipments" if all(step.is_shipment for step in steps) else "steps"
        if figure := _curve([(0, 0), *by_count], noun.capitalize()):
            figure.axes[0].locator_params(axis="x", integer=True)
            caption = f"The first {noun}' share of the whole plan's gain, for all materials."
            yield Chart("gain by shipments", "moves", caption, figure)
    by_money = [(point.setting, point.gain_share) for point in answer.move_spend_curve]
    if figure := _curve(by_money, f"Money for moves ({answer.units.money})"):
        caption = "The gain for all materials with less money. Each point is a plan of its own."
        yield Chart("gain by money", "moves", caption, figure)


def _curve(points: Sequence[tuple[float, float | None]], title: str) -> Plot | None:
    """None unless two of the points have a gain."""
    across = [amount for amount, share in points if share is not None]
    gains = [100 * share for _, share in points if share is not None]
    if len(gains) < 2:
        return None
    figure, (axes,) = canvas(2.6)
    axes.plot(across, gains, "o-" if len(gains) <= _MOST_MARKED else "-", color=BLUE, clip_on=False)
    measure(axes, "x", title, across)
    measure(axes, "y", "Share of the gain (%)", gains)
    return figure
