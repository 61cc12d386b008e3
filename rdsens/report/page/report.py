"""The page of one results folder: the terminal's blocks, with charts among them."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from rdsens.analysis.chart_data import chart_data
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData, ChartedPlan
from rdsens.analysis.findings.sweep import Summary
from rdsens.analysis.recommend.orders import orders_of
from rdsens.report.blocks import Aside, Fold, Paragraph, Table, stock_tables
from rdsens.report.charts.canvas import Chart, svg
from rdsens.report.charts.gallery import charts_but_the_map, map_charts
from rdsens.report.full_report import report_blocks
from rdsens.report.maps.outline import OutlineShape, read_outline
from rdsens.report.moves import order_sheets
from rdsens.report.page.board import board_of
from rdsens.report.page.destination import page_destination, write_page
from rdsens.report.page.document import render, sections_of
from rdsens.report.run_mark import run_mark
from rdsens.report.summary import summary_of
from rdsens.report.sweep import figures
from rdsens.results.reader import Results, as_results
from rdsens.study.schema import Units


class Charts(NamedTuple):
    drawn: list[tuple[str, str]]  # each one's caption and SVG


class Picker(NamedTuple):
    """The baseline's plans, of which one shows at a time."""

    plans: dict[str, tuple[Charts, list[object]]]  # by strategy


def write_html(
    results: Results | str | PathLike[str],
    file: str | PathLike[str],
    *,
    family: str | None = None,
    outline: str | PathLike[str] | None = None,
) -> Path | str:
    """Write the report as one page. It replaces an earlier report of that name, but no other file.

    Args:
        results: `Results`, or the folder or S3 address that holds them.
        file: A path, or an address in S3.
        family: Report on this family of scenarios alone.
        outline: A GeoJSON file to draw the map over.

    Returns:
        The page's `Path`, or its address as a `str`.
    """
    results = as_results(results)
    destination = page_destination(file)
    shapes = None if outline is None else read_outline(outline)
    return write_page(_page(results, summary_of(results, family), shapes), destination)


def _page(results: Results, summary: Summary, outline: list[OutlineShape] | None) -> str:
    data = chart_data(results, summary)
    charts = charts_but_the_map(summary, data, outline)
    advice = summary.lead if isinstance(summary.lead, Recommendation) else None
    if advice is None:
        charts += map_charts(summary, data, outline)  # of advice that is outdated
    sections = sections_of(report_blocks(summary))
    for section in sections:
        if section.heading and section.heading.topic:
            section.blocks += _illustrations(section.heading.topic, charts, data, summary.units)
    folds = {part: [each for each in sections if each.part is part] for part in Fold}
    return render(
        "report.html",
        title=summary.study,
        run=run_mark(results),
        sections=[section for section in sections if section.part is None],
        board=advice and board_of(advice, data, outline),
        sheets=advice and list(order_sheets(orders_of(advice, results.study.network), advice)),
        folds={part.value: found for part, found in folds.items() if found},
        is_open=summary.lead is None,  # the sweep's own sections are then what the page is for
    )


def _illustrations(
    topic: str, charts: list[Chart], data: ChartData, units: Units
) -> Iterator[object]:
    """Yield what the page adds to the section on this topic."""
    yield _charts(charts, topic)
    if topic == "families" and (more := data.responses_left_out):
        yield Paragraph(f"The charts of {more:,} more factors are left out.")
    if topic == "strategies" and len({plan.point.point for plan in data.plans.values()}) == 1:
        yield _charts(charts, "weighted")
    elif topic == "strategies":
        yield Picker(
            {
                name: (_charts(charts, name), _plan_blocks(name, plan, units))
                for name, plan in data.plans.items()
            }
        )


def _charts(charts: list[Chart], topic: str) -> Charts:
    found = ((n, chart) for n, chart in enumerate(charts) if chart.topic == topic)
    return Charts([(chart.caption, svg(chart.figure, str(n))) for n, chart in found])


def _plan_blocks(strategy: str, plan: ChartedPlan, units: Units) -> list[object]:
    blocks: list[object] = [Paragraph(f"It has {figures(plan.point, units)}.")]
    if plan.flows:
        if strategy != "weighted":  # its reserves have a separate section
            blocks += stock_tables(list(plan.reserves.items()), rest="")
        flows = [(flow.depot, flow.site, flow.quantity) for flow in plan.flows]
        basis = "Units sent in the baseline, of all materials together."
        blocks.append(Table(["Depot", "Site", "Units"], "llr", flows, basis, most=20))
    return [block for block in blocks if not isinstance(block, Aside)]
