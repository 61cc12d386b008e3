"""All the charts of one results folder."""

from os import PathLike

from matplotlib.figure import Figure

from rdsens.analysis.chart_data import chart_data
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData
from rdsens.analysis.findings.stock import Service
from rdsens.analysis.findings.sweep import Summary
from rdsens.report.charts.answers import (
    coverage_chart,
    gain_charts,
    recommend_charts,
    sensitivity_charts,
    stress_charts,
)
from rdsens.report.charts.buying import shelves_chart, target_chart
from rdsens.report.charts.canvas import Chart, style
from rdsens.report.charts.maps import stock_map
from rdsens.report.charts.network import network_chart
from rdsens.report.charts.service import loss_curve_chart, reach_chart
from rdsens.report.charts.sweep import front_charts, reserve_chart, response_chart, shortage_charts
from rdsens.report.maps.outline import OutlineShape, read_outline
from rdsens.report.sentences.phrases import called
from rdsens.report.summary import summary_of
from rdsens.results.reader import Results, as_results


def charts_but_the_map(
    summary: Summary, data: ChartData, outline: list[OutlineShape] | None
) -> list[Chart]:
    with style():
        charts = [
            _coverage(summary),
            _reach(summary),
            loss_curve_chart(_service(summary)),
            shelves_chart(data),
            target_chart(summary.recommend),
            *front_charts(data, summary.units.money),
            *(network_chart(strategy, data, outline) for strategy in data.plans),
            *(response_chart(response, summary.units.money) for response in data.responses),
            reserve_chart(summary),
            *shortage_charts(data),
            *(stress_charts(summary.stress) if summary.stress else ()),
            *(recommend_charts(summary.recommend) if summary.recommend else ()),
            *(gain_charts(summary.recommend) if summary.recommend else ()),
            *(sensitivity_charts(summary.sensitivity) if summary.sensitivity else ()),
        ]
    return [chart for chart in charts if chart]


def map_charts(
    summary: Summary, data: ChartData, outline: list[OutlineShape] | None
) -> list[Chart]:
    """Return a list with the recommended stock's map, or an empty list if there is no map."""
    answer = summary.lead or summary.recommend
    with style():
        chart = stock_map(answer, data, outline) if isinstance(answer, Recommendation) else None
    return [chart] if chart else []


def _coverage(summary: Summary) -> Chart | None:
    answer = summary.lead or summary.recommend or summary.stress
    if isinstance(answer, Recommendation):
        if rows := [row for row in answer.coverage if row.candidate == "recommended"]:
            before = [row for row in answer.coverage if row.candidate == "current"]
            return coverage_chart(rows, before, called("recommended"), topic="coverage")
    elif answer and (rows := answer.standing_coverage):
        return coverage_chart(rows, [], called(rows[0].candidate), topic="brief")
    return None


def _service(summary: Summary) -> Service | None:
    if summary.recommend:
        return summary.recommend.advised
    return summary.stress.service if summary.stress else None


def _reach(summary: Summary) -> Chart | None:
    if (advice := summary.recommend) and advice.effects.after and advice.effects.after.response:
        return reach_chart(advice.effects.after.response, advice.todays_response, "recommended")
    if summary.stress and not advice and (service := summary.stress.service) and service.response:
        return reach_chart(service.response, None, called(service.candidate))
    return None


def plots(
    results: Results | str | PathLike[str],
    *,
    family: str | None = None,
    outline: str | PathLike[str] | None = None,
) -> dict[str, Figure]:
    """Draw the report's charts.

    Args:
        results: `Results`, or the folder or S3 address that holds them.
        family: Draw this family of scenarios alone.
        outline: A GeoJSON file to draw the map over.

    Returns:
        A dict of matplotlib figures by name, such as "front cost" or "map".
    """
    results, shapes = as_results(results), None if outline is None else read_outline(outline)
    summary = summary_of(results, family)
    data = chart_data(results, summary)
    charts = [*map_charts(summary, data, shapes), *charts_but_the_map(summary, data, shapes)]
    return {chart.name: chart.figure for chart in charts}
