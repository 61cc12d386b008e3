"""The section on time: for each material, what arrives by when, and what holds the rest back."""

from collections.abc import Iterator

from rdsens.analysis.findings.stock import MaterialResponse, Response
from rdsens.report.blocks import Block, Heading, Paragraph, Table, changed
from rdsens.report.sentences.response import in_time_means, ranked_materials
from rdsens.words import number, percent

_MOST_MILESTONES = 3  # as columns. The `response` table has them all
_BASIS = "Shares of each material's mean need in one disaster."


def response_blocks(response: Response, today: Response | None, stock: str) -> Iterator[Block]:
    if not response.materials:
        return
    yield Heading(f"How soon {stock} arrives", "response")
    pairs = ranked_materials(response, today)
    milestones = response.milestones[:_MOST_MILESTONES]
    header = ["Material", *(f"By {number(hours)} h" for hours in milestones)]
    rows = [[row.material, *_arrived(row, old)[: len(milestones)]] for row, old in pairs]
    table = Table(header, "l" + "r" * len(milestones), rows, _BASIS)
    yield table.merged().cut("in the `response` table")
    change = ' "Was" is with today\'s stock.' * bool(today)
    yield Paragraph(f"Each is the share of the need that has arrived, on average.{change}")
    if response.is_timed:
        yield _causes(response, [row for row, _ in pairs]).merged().cut("in `--json`")
        yield Paragraph(_legend(response))
    if response.instant_load:
        yield Paragraph("A depot that states no `loading` is taken to ship all its stock at once.")


def _arrived(row: MaterialResponse, old: MaterialResponse | None) -> list[str | None]:
    now, before = (
        [percent(n / each.need) for n in each.by_milestone] for each in (row, old or row)
    )
    return list(map(changed, now, before))


def _causes(response: Response, rows: list[MaterialResponse]) -> Table:
    columns = {
        "In time": [row.in_time for row in rows],
        "Too little stock": [row.too_little for row in rows],
        "Too far": [row.too_far for row in rows],
    }
    if response.has_loading:
        columns["Too slow to load"] = [row.too_slow for row in rows]
    if response.has_vehicles:
        columns["Too few vehicles"] = [row.too_few_vehicles for row in rows]
    if any(row.by_choice for row in rows):
        columns["By choice"] = [row.by_choice for row in rows]
    header = ["Material", *columns]
    align = "l" + "r" * len(columns)
    cells: list[list[str | None]] = [
        [row.material, *(percent(shares[n]) for shares in columns.values())]
        for n, row in enumerate(rows)
    ]
    with_depots = [[*shares, row.more_loading_at] for shares, row in zip(cells, rows, strict=True)]
    return Table([*header, "Load more at"], f"{align}l", with_depots, _BASIS)


def _legend(response: Response) -> str:
    in_time = f"In time is {in_time_means(response)}. "
    by_choice = ""
    if any(row.by_choice for row in response.materials):
        by_choice = " By choice, it could be in time, but for even shares or your weights."
    return (
        f"{in_time}Each cause is a share of the need. Too little stock counts what is destroyed, "
        f"and too far counts lead times and closed roads.{by_choice}"
    )
