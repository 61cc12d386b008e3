"""The gain of a recommendation's first steps, against their number and against their cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Step, steps_among
from rdsens.report.charts.canvas import BLUE, Chart, Plot, canvas, measure

_MOST_MARKED = 30


def gain_charts(answer: Recommendation) -> Iterator[Chart]:
    steps = steps_among(answer.moves)
    if not answer.has_stock_today or all(step.gain_so_far is None for step in steps):
        return
    noun = "shipments" if all(step.is_shipment for step in steps) else "steps"
    figure = _curve(steps, range(1, len(steps) + 1), noun.capitalize())
    figure.axes[0].locator_params(axis="x", integer=True)
    caption = f"The gain of the first {noun}, carried out by themselves."
    yield Chart("gain by shipments", "moves", caption, figure)
    costs = [step.cost for step in steps if step.cost is not None]
    if len(costs) == len(steps) and any(costs):
        figure = _curve(steps, np.cumsum(costs).tolist(), "Money spent")
        yield Chart(
            "gain by money", "moves", f"The gain of the same {noun}, by their cost.", figure
        )


def _curve(steps: Sequence[Step], so_far: Sequence[float], title: str) -> Plot:
    across = [0.0]
    gains = [0.0]
    for step, amount in zip(steps, so_far, strict=True):
        if step.gain_so_far is not None:
            across.append(amount)
            gains.append(100 * step.gain_so_far)
    figure, (axes,) = canvas(2.6)
    axes.plot(across, gains, "o-" if len(gains) <= _MOST_MARKED else "-", color=BLUE, clip_on=False)
    measure(axes, "x", title, across)
    measure(axes, "y", "Gain so far (%)", gains)
    return figure
