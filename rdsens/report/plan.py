"""One scenario's plan."""

from collections.abc import Iterator

import pandas as pd

from rdsens.analysis.findings.sweep import Point, Selection
from rdsens.analysis.plan_view import PlanView
from rdsens.report.blocks import Block, Heading, Paragraph, Table, by_material
from rdsens.report.sweep import UNITS, figures, strategy_table
from rdsens.results.schema import HINDSIGHT
from rdsens.words import counted, percent


def plan_blocks(view: PlanView) -> Iterator[Block]:
    yield Heading(f"{view.scenario}: {view.change}")
    yield Paragraph(f"{HINDSIGHT} For what to do with today's stock, run `rdsens advise`.")
    if len(view.shortages):
        short = counted(int(view.shortages.quantity.sum()), "unit")
        yield Paragraph(f"Short by {short}: {view.cause}. The plans deliver the rationed demand.")
    yield strategy_table(Selection.from_rows(view.selections), view.units)
    yield Paragraph(UNITS)

    (point,), gap = Point.from_rows(view.point), view.point.gap.iloc[0]
    yield Heading(f"Point {point.point}{f' ({view.strategy})' if view.strategy else ''}")
    yield Paragraph(f"It has {figures(point, view.units)}. Its gap is at most {percent(gap, 2)}.")
    materials = list(view.reserves.material.unique())
    for title, frame, keys in (
        ("Reserves", view.reserves[view.reserves.quantity > 0], ["depot"]),
        ("Dispatch", view.dispatch, ["depot", "site"]),
        ("Shortages", view.shortages, ["site"]),
    ):
        if len(frame):
            yield Heading(f"{title}, with hindsight")
            yield from _quantities(frame, keys, materials)

    if view.paths is not None and len(view.paths):
        yield Heading("Paths, with hindsight")
        yield Table(
            ["Path", "Hours"], "lr", list(zip(view.paths.path, view.paths.hours, strict=True))
        )


def _quantities(frame: pd.DataFrame, keys: list[str], materials: list[str]) -> Iterator[Block]:
    rows: dict[tuple[str, ...], dict[str, int]] = {}
    for *key, material, quantity in frame[[*keys, "material", "quantity"]].itertuples(index=False):
        rows.setdefault(tuple(key), dict.fromkeys(materials, 0))[material] = quantity
    if table := by_material([key.capitalize() for key in keys], list(rows.items())):
        yield table
        return
    for places, held in rows.items():
        yield Table([" to ".join(places), "Units"], "lr", [row for row in held.items() if row[1]])
