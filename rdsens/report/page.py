"""The report as one self-contained page: the terminal's blocks, with charts among them."""

import re
from collections.abc import Iterable, Iterator
from html import escape
from importlib.resources import files
from os import PathLike
from pathlib import Path
from string import Template

from rdsens.analysis.chart_data import chart_data
from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData, ChartedPlan
from rdsens.analysis.findings.sweep import Summary
from rdsens.analysis.stock.orders import orders_of
from rdsens.errors import RunError, bad_input
from rdsens.report.blocks import Block, Bullets, Heading, Paragraph, Table, first_rows, stock_tables
from rdsens.report.charts.canvas import Chart, svg
from rdsens.report.charts.gallery import all_charts
from rdsens.report.charts.outline import Shape, read_outline
from rdsens.report.moves import order_sheets
from rdsens.report.robustness import figures
from rdsens.report.summary import summary_of
from rdsens.report.whole import report_blocks
from rdsens.results.destination import Destination
from rdsens.results.location import destination_at
from rdsens.results.reader import Results, as_results
from rdsens.study import Study
from rdsens.words import harmless

_CODE = re.compile(
    r"`(rdsens [\w -]+|--json|candidates|coverage|marginal|moves|response|sensitivity)`"
)  # only ours, never a name
_LINE = 100  # characters, in print
_MOST_LINES = 42  # that leave room for the charts on the first page
_MOST_DENSE_LINES = 62
_SIGNATURE = b'<meta name="generator" content="rdsens">'


def write_html(
    results: Results | str | PathLike[str],
    file: str | PathLike[str],
    *,
    family: str | None = None,
    outline: str | PathLike[str] | None = None,
) -> Path | str:
    """Write the page. It replaces an earlier report of that name, but no other file.

    `file` may be an address in S3, which is then returned as one. `outline` is a GeoJSON file to
    draw the map over.
    """
    results = as_results(results)
    destination = page_destination(file)
    shapes = None if outline is None else read_outline(outline)
    summary = summary_of(results, family)
    advice = summary.lead if isinstance(summary.lead, Recommendation) else None
    orders = _orders(advice, results.study) if advice else ""
    page = _page(summary, chart_data(results, summary), shapes, orders)
    try:
        destination.write(lambda draft: draft.write_bytes(page.encode()))
    except OSError as error:
        raise RunError(
            f"Cannot write to {destination}: {error.strerror or error}. The results are intact. "
            "Mend that, or name another page with --html."
        ) from error
    return destination.location


def page_destination(file: str | PathLike[str]) -> Destination:
    """Refuses a place that cannot be looked at, or that holds anything but an earlier page."""
    destination = destination_at(file)
    try:
        if destination.is_folder():
            raise bad_input(destination, "this is a folder", "Name a file, such as report.html.")
        old = destination.read() if destination.exists() else b""
    except OSError as error:
        what = f"cannot look here: {error.strerror or error}"
        raise bad_input(destination, what, "Check the name and your access.") from None
    if old and _SIGNATURE not in old:
        raise bad_input(destination, "this exists, and is no rdsens report", "Choose another name.")
    return destination


def _page(summary: Summary, data: ChartData, outline: list[Shape] | None, orders: str) -> str:
    charts = all_charts(summary, data, outline)
    sections: list[tuple[Heading, list[Block]]] = []
    for block in report_blocks(summary):
        if isinstance(block, Heading):
            sections.append((block, []))
        else:
            sections[-1][1].append(block)

    body = []
    for position, (heading, blocks) in enumerate(sections):
        content = _blocks(blocks) + _figures(charts, heading.topic)
        if heading.topic == "strategies":
            content += _figures(charts, "front") + _picker(data.plans, charts)
        if position:
            body.append(_section(heading.text, content))
        else:
            body.append(_first_section(heading.text, content, blocks))
        if heading.topic == "families" and data.responses:
            more = data.responses_left_out
            note = f"<p>{more:,} more are left out: see them with --family.</p>" * bool(more)
            body.append(
                _section("Objectives against the factors", _figures(charts, "responses") + note)
            )
    template = Template(files("rdsens.report").joinpath("page.html").read_text(encoding="utf-8"))
    return template.substitute(title=_text(summary.study), body="\n".join([*body, orders]))


def _orders(answer: Recommendation, study: Study) -> str:
    """A sheet for each depot. Its button prints them alone, each on a page of its own."""
    orders = orders_of(answer, study.network)
    sheets = "\n".join(
        f'<div class="sheet"><h3>{_text(f"{depot}: orders, from {study.name}")}</h3>'
        f"{_table(table)}</div>"
        for depot, table in order_sheets(orders, answer.has_weights)
    )
    note = "Make the steps in order: the first gain most. A depot sends only what it holds today."
    if any(move.with_next for move in answer.moves):
        note += " Some depots are full, and have room for a step only once the next has left."
    button = '<button id="print-orders">Print the order sheets</button>'
    content = f"<p>{note} {button}</p>\n{sheets}"
    return f'<section class="orders"><h2>Order sheets</h2>\n{content}</section>' if orders else ""


def _text(text: str) -> str:
    return escape(harmless(text))


def _prose(text: str) -> str:
    return _CODE.sub(r"<code>\1</code>", _text(text))


def _section(title: str, content: str) -> str:
    return f"<section><h2>{_text(title)}</h2>\n{content}</section>"


def _first_section(title: str, content: str, blocks: list[Block]) -> str:
    """In print it is one page, in smaller type if need be; or two, if even that is too little."""
    lines = sum(map(_printed_lines, blocks))
    size = " long" if lines > _MOST_DENSE_LINES else " dense" if lines > _MOST_LINES else ""
    return f'<section class="first{size}"><h1>{_text(title)}</h1>\n{content}</section>'


def _printed_lines(block: Block) -> float:
    """Roughly. A table's row wraps sooner than prose, as its columns are narrow."""
    if isinstance(block, Table):
        return sum(1 + len("".join(row)) / _LINE for row in [block.header, *block.cells()])
    texts = block.items if isinstance(block, Bullets) else [block.text]
    return sum(0.7 + len(text) / _LINE for text in texts)


def _blocks(blocks: Iterable[Block]) -> str:
    parts = []
    for block in blocks:
        if isinstance(block, Paragraph):
            parts.append(f"<p>{_prose(block.text)}</p>")
        elif isinstance(block, Bullets):
            parts.append(f"<ul>{''.join(f'<li>{_prose(item)}</li>' for item in block.items)}</ul>")
        elif isinstance(block, Table):
            parts.append(_table(block))
    return "\n".join(parts)


def _table(table: Table) -> str:
    columns = [
        (_text(title), align) for title, align in zip(table.header, table.align, strict=True)
    ]
    head = "".join(f'<th class="{align}">{title}</th>' for title, align in columns)
    rows = (
        "".join(
            f'<td class="{align}" data-title="{title}">{_text(cell)}</td>'
            for cell, (title, align) in zip(row, columns, strict=True)
        )
        for row in table.cells()
    )
    # On a phone, a table that would not fit becomes a card for each row.
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    kind = "wide" if sum(table.least_widths()) + 2 * len(columns) > 42 else "slim"
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def _figures(charts: list[Chart], topic: str) -> str:
    figures = [
        f'<figure role="img" aria-label="{_text(chart.caption)}">{svg(chart.figure, str(position))}'
        f"<figcaption>{_text(chart.caption)}</figcaption></figure>"
        for position, chart in enumerate(charts)
        if topic and chart.topic == topic
    ]
    return f'<div class="charts">{"".join(figures)}</div>' if figures else ""


def _picker(plans: dict[str, ChartedPlan], charts: list[Chart]) -> str:
    """A button and a plan for each strategy. The names here are ours, not the study's."""
    buttons, panels = [], []
    if len({plan.point.point for plan in plans.values()}) == 1:
        return f'<div class="plan" id="plan-weighted">{_figures(charts, "weighted")}</div>'
    for name, plan in plans.items():
        pressed, hidden = ("true", "") if name == "weighted" else ("false", " hidden")
        buttons.append(f'<button data-strategy="{name}" aria-pressed="{pressed}">{name}</button>')
        panels.append(
            f'<div class="plan" id="plan-{name}"{hidden}><h3>The {name} plan</h3>'
            f'<div class="beside"><div>{_figures(charts, name)}</div>'
            f"<div>{_blocks(_plan_blocks(name, plan))}</div></div></div>"
        )
    prompt = "<span>Pick a strategy, here or on the front, to see its plan:</span>"
    return f'<div class="picker">{prompt}{"".join(buttons)}</div>{"".join(panels)}'


def _plan_blocks(name: str, plan: ChartedPlan) -> Iterator[Block]:
    yield Paragraph(f"It has {figures(plan.point)}.")
    if plan.flows:
        rest = f"in `rdsens show --strategy {name}`"
        if name != "weighted":  # those reserves have a section of their own
            yield from stock_tables(list(plan.reserves.items()), rest)
        flows = [(flow.depot, flow.site, flow.quantity) for flow in plan.flows]
        yield from first_rows(Table(["Depot", "Site", "Units"], "llr", flows), rest, most=20)
