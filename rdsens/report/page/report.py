"""The page of one results folder: the terminal's blocks, with charts among them."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from rdsens.analysis.chart_data import chart_data
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData, ChartedPlan
from rdsens.analysis.findings.sweep import Summary
from rdsens.analysis.stock.orders import orders_of
from rdsens.report.blocks import Block, Paragraph, Table, first_rows, stock_tables
from rdsens.report.charts.canvas import Chart, svg
from rdsens.report.charts.gallery import charts_but_the_map, map_charts
from rdsens.report.charts.outline import Shape, read_outline
from rdsens.report.moves import order_sheets
from rdsens.report.page.destination import page_destination, write_page
from rdsens.report.page.document import Section, document, first_section, fold, sections_of
from rdsens.report.page.first_screen import advice_screen
from rdsens.report.page.markup import markup, text
from rdsens.report.robustness import figures
from rdsens.report.run_mark import run_mark
from rdsens.report.summary import summary_of
from rdsens.report.whole import report_blocks
from rdsens.results.reader import Results, as_results
from rdsens.study import Study
from rdsens.study.schema import Units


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


def _page(results: Results, summary: Summary, outline: list[Shape] | None) -> str:
    data = chart_data(results, summary)
    charts = charts_but_the_map(summary, data)
    (heading, blocks), *rest = sections_of(summary.study, report_blocks(summary))
    if isinstance(advice := summary.lead, Recommendation):
        first = advice_screen(summary, advice, data=data, outline=outline)
        orders = list(_orders(advice, results.study))
    else:
        charts = [*map_charts(summary, data, outline), *charts]  # of advice that is outdated
        content = f'<div class="plain">{markup(blocks)}{_charts(charts, heading.topic)}</div>'
        first = first_section(heading.text, content)
        orders = []
    # Where no answer leads, the sweep's own sections are what the page is for.
    folds = [
        fold(title, content, is_open=summary.lead is None)
        for title, content in _details(rest, charts, data, summary.units)
    ]
    return document(summary.study, first=first, folds=[*folds, *orders], run=run_mark(results))


def _details(
    sections: list[Section], charts: list[Chart], data: ChartData, units: Units
) -> Iterator[tuple[str, str]]:
    """Each title and its HTML."""
    for heading, blocks in sections:
        content = markup(blocks) + _charts(charts, heading.topic)
        if heading.topic == "strategies":
            content += _charts(charts, "front") + _picker(data.plans, charts, units)
        yield heading.text, content
        if heading.topic == "families" and data.responses:
            more = data.responses_left_out
            note = f"<p>{more:,} more are left out: see them with --family.</p>" * bool(more)
            yield "Objectives against the factors", _charts(charts, "responses") + note


def _orders(answer: Recommendation, study: Study) -> Iterator[str]:
    """A fold with a sheet for each depot. Its button prints them alone, each on its own page."""
    if not (orders := orders_of(answer, study.network)):
        return
    sheets = "\n".join(
        f'<div class="sheet"><h3>{text(f"{depot}: orders, from {study.name}")}</h3>'
        f"{markup([table])}</div>"
        for depot, table in order_sheets(orders, answer)
    )
    note = "Make the steps in order: the first gain most. A depot sends only what it holds today."
    if any(move.with_next for move in answer.moves):
        note += " Some depots are full, and have room for a step only once the next has left."
    button = '<button id="print-orders" class="needs-script" hidden>Print the order sheets</button>'
    yield fold("Order sheets", f"<p>{note} {button}</p>\n{sheets}", kind="detail orders")


def _charts(charts: list[Chart], topic: str) -> str:
    drawn = [
        f'<figure role="img" aria-label="{text(chart.caption)}">{svg(chart.figure, str(position))}'
        f"<figcaption>{text(chart.caption)}</figcaption></figure>"
        for position, chart in enumerate(charts)
        if topic and chart.topic == topic
    ]
    return f'<div class="charts">{"".join(drawn)}</div>' if drawn else ""


def _picker(plans: dict[str, ChartedPlan], charts: list[Chart], units: Units) -> str:
    """A button and a plan for each strategy. The names here are ours, not the study's."""
    if len({plan.point.point for plan in plans.values()}) == 1:
        return f'<div class="plan" id="plan-weighted">{_charts(charts, "weighted")}</div>'
    buttons = []
    panels = []
    for name, plan in plans.items():
        pressed, hidden = ("true", "") if name == "weighted" else ("false", " hidden")
        buttons.append(f'<button data-strategy="{name}" aria-pressed="{pressed}">{name}</button>')
        panels.append(
            f'<div class="plan" id="plan-{name}"{hidden}>'
            f"<h3>The {name} plan, with hindsight</h3>"
            f'<div class="beside"><div>{_charts(charts, name)}</div>'
            f"<div>{markup(_plan_blocks(name, plan, units))}</div></div></div>"
        )
    prompt = "<span>Pick a strategy, here or on the front, to see its plan:</span>"
    picker = f'<div class="picker needs-script" hidden>{prompt}{"".join(buttons)}</div>'
    return picker + "".join(panels)


def _plan_blocks(name: str, plan: ChartedPlan, units: Units) -> Iterator[Block]:
    yield Paragraph(f"It has {figures(plan.point, units)}.")
    if plan.flows:
        rest = f"in `rdsens show --strategy {name}`"
        if name != "weighted":  # those reserves have a section of their own
            yield from stock_tables(list(plan.reserves.items()), rest)
        flows = [(flow.depot, flow.site, flow.quantity) for flow in plan.flows]
        yield from first_rows(Table(["Depot", "Site", "Units"], "llr", flows), rest, most=20)
