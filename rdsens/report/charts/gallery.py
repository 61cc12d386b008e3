"""All the charts of one results folder."""

from os import PathLike

from matplotlib.figure import Figure

from rdsens.analysis.chart_data import chart_data
from rdsens.analysis.data import Data
from rdsens.analysis.summary import summarise
from rdsens.report.charts.answers import recommend_charts, sensitivity_charts, stress_charts
from rdsens.report.charts.canvas import Chart, style
from rdsens.report.charts.network import network_chart
from rdsens.report.charts.sweep import front_charts, reserve_chart, response_chart, shortage_charts
from rdsens.results.reader import Results, as_results

_ANSWERS = {
    "stress": stress_charts,
    "recommend": recommend_charts,
    "sensitivity": sensitivity_charts,
}


def all_charts(summary: Data, data: Data) -> list[Chart]:
    with style():
        charts = [
            *front_charts(data),
            *(network_chart(strategy, data) for strategy in data["plans"]),
            *map(response_chart, data["responses"]),
            reserve_chart(summary),
            *shortage_charts(data),
            *(
                chart
                for name, draw in _ANSWERS.items()
                if summary[name]
                for chart in draw(summary[name])
            ),
        ]
    return [chart for chart in charts if chart]


def plots(
    results: Results | str | PathLike[str], *, family: str | None = None
) -> dict[str, Figure]:
    """The report's charts as matplotlib figures, by name: `plots(results)["front cost"]`."""
    results = as_results(results)
    summary = summarise(results, family=family)
    return {chart.name: chart.figure for chart in all_charts(summary, chart_data(results, summary))}
