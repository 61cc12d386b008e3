"""All the charts of one results folder."""

from os import PathLike

from matplotlib.figure import Figure

from rdsens.analysis.chart_data import chart_data
from rdsens.analysis.findings.charts import ChartData
from rdsens.analysis.findings.sweep import Summary
from rdsens.analysis.summary import summary_of
from rdsens.report.charts.answers import recommend_charts, sensitivity_charts, stress_charts
from rdsens.report.charts.canvas import Chart, style
from rdsens.report.charts.network import network_chart
from rdsens.report.charts.sweep import front_charts, reserve_chart, response_chart, shortage_charts
from rdsens.results.reader import Results, as_results


def all_charts(summary: Summary, data: ChartData) -> list[Chart]:
    with style():
        charts = [
            *front_charts(data),
            *(network_chart(strategy, data) for strategy in data.plans),
            *map(response_chart, data.responses),
            reserve_chart(summary),
            *shortage_charts(data),
            *(stress_charts(summary.stress) if summary.stress else ()),
            *(recommend_charts(summary.recommend) if summary.recommend else ()),
            *(sensitivity_charts(summary.sensitivity) if summary.sensitivity else ()),
        ]
    return [chart for chart in charts if chart]


def plots(
    results: Results | str | PathLike[str], *, family: str | None = None
) -> dict[str, Figure]:
    """The report's charts as matplotlib figures, by name: `plots(results)["front cost"]`."""
    results = as_results(results)
    summary = summary_of(results, family)
    return {chart.name: chart.figure for chart in all_charts(summary, chart_data(results, summary))}
