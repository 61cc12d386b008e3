"""The plan for one disaster as tables: for the terminal, the page and the workbook."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import pandas as pd

from rdsens.analysis.findings.dispatch import TABLES, DispatchPlan
from rdsens.report.blocks import Block, Heading, Paragraph, Table
from rdsens.report.sentences.dispatch import caveats, headline, shortfall
from rdsens.report.sentences.phrases import items, main_items, paragraph
from rdsens.results.workbook import SENTENCE_WIDTH, Sheet
from rdsens.study import Study
from rdsens.words import short_names

_MOST_ROWS = 15
_REST = "in the workbook of --out"
_HOURS = "Times are hours after the disaster."

Wording = Callable[[Mapping[str, float]], str]


def dispatch_blocks(plan: DispatchPlan, study: Study, wording: Wording = items) -> Iterator[Block]:
    """Yield the findings, who gets what, what is missing and what is left."""
    names = study.network.names
    depot, site = short_names(names.depots), short_names(names.sites)
    yield Paragraph(lead := headline(plan, study), lead=lead)
    if len(plan.deliveries):
        loads = _by(plan.deliveries, "quantity", "site", "depot", "mode", "leaves", "arrives")
        rows = [
            [site[to], wording(units), depot[start], mode, round(leaves, 1), round(arrives, 1)]
            for (to, start, mode, leaves, arrives), units in loads.items()
        ]
        yield Heading("Who gets what, and in how many hours")
        header = ["Site", "Gets", "From", "By", "Leaves", "Arrives"]
        yield Table(header, "llllrr", rows, _HOURS).cut(_REST, _MOST_ROWS)
    if len(short := plan.gaps[plan.gaps.short > 0]):
        why = short.sort_values("short", ascending=False).groupby("site").cause.unique()
        lacking = sorted(_by(short, "short", "site").items(), key=lambda row: -sum(row[1].values()))
        rows = [[site[name], wording(units), ", ".join(why[name])] for (name,), units in lacking]
        yield Heading("What is still missing")
        yield Paragraph(paragraph(*shortfall(plan)))
        yield Table(["Site", "Lacks", "Why"], "lll", rows, "In units.").cut(_REST, _MOST_ROWS)
    if len(left := plan.stock_left[plan.stock_left.quantity > 0]):
        rows = [
            [depot[name], wording(units)]
            for (name,), units in _by(left, "quantity", "depot").items()
        ]
        yield Heading("What is left")
        yield Table(["Depot", "Holds"], "ll", rows, "In units.").cut(_REST, _MOST_ROWS)
    if notes := caveats(plan, study):
        yield Paragraph(paragraph(*notes))


def terminal_blocks(plan: DispatchPlan, study: Study) -> Iterator[Block]:
    return dispatch_blocks(plan, study, main_items)


def _rows(table: pd.DataFrame) -> list[list[Any]]:
    """Return the rows in Python's types, with None for what is missing."""
    rows: list[list[Any]] = table.astype(object).where(table.notna(), None).to_numpy().tolist()
    return rows


def _by(table: pd.DataFrame, column: str, *keys: str) -> dict[tuple[Any, ...], dict[str, int]]:
    """Return the column by material, for each combination of the keys, in the table's order."""
    found: dict[tuple[Any, ...], dict[str, int]] = defaultdict(dict)
    for material, units, *key in _rows(table[["material", column, *keys]]):
        found[tuple(key)][material] = units
    return found


def depot_sheets(plan: DispatchPlan, study: Study) -> Iterator[tuple[str, Table]]:
    """Yield the name and the loading list of each depot that sends anything."""
    has_weights = (study.network.weight != 1).any()
    departure = ["depot", "site", "mode", "leaves"]
    vehicles = {tuple(key): count for *key, count in _rows(plan.trips[[*departure, "vehicles"]])}
    ordered = plan.deliveries.sort_values(["depot", "leaves", "site", "mode", "material"])
    columns = [*departure, "material", "quantity", "weight", "arrives", "via"]
    for depot, lines in ordered[columns].groupby("depot"):
        rows = []
        for _, site, mode, leaves, material, units, weight, arrives, via in _rows(lines):
            # A departure's vehicles stand on its first line alone, so that they add up.
            count = vehicles.get(key := (depot, site, mode, leaves))
            by = mode if count is None else f"{count} x {mode}" if count else "the same"
            vehicles[key] = count and 0
            figures = [units, weight if has_weights else None]
            rows.append([site, material, by, via, *figures, round(leaves, 1), round(arrives, 1)])
        header = ["Send to", "Material", "By", "Way", "Units", f"Weight ({study.units.weight})"]
        table = Table([*header, "Leaves (h)", "Arrives (h)"], "llllrrrr", rows, _HOURS)
        yield str(depot), table.without_empty_columns()


def workbook_sheets(plan: DispatchPlan, study: Study) -> Iterator[Sheet]:
    units = study.units
    notes = {"weight": f"In {units.weight}.", "cost": f"In {units.money}."}
    notes |= dict.fromkeys(("leaves", "arrives"), _HOURS)
    for name in TABLES:
        table = getattr(plan, name)
        if name != "trips" or len(table):
            header = list(table.columns)
            formats = {n: "#,##0.0##" for n, column in enumerate(header) if column in notes}
            yield Sheet(
                name, header, _rows(table), dict(enumerate(map(notes.get, header))), formats
            )
    yield Sheet(
        "findings", ["finding"], [[each] for each in plan.findings], widths={0: SENTENCE_WIDTH}
    )
    short = short_names(study.network.names.depots)
    for number, (depot, table) in enumerate(depot_sheets(plan, study), start=1):
        yield Sheet(f"{number} {short[depot]}", table.header, table.rows, {0: f"From {depot}."})
