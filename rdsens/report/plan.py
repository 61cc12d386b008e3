"""One scenario's plan."""

from collections.abc import Iterator

import pandas as pd

from rdsens.analysis.data import plain
from rdsens.analysis.plan_view import PlanView
from rdsens.report.blocks import Block, Heading, Paragraph, Table, by_material
from rdsens.report.robustness import OBJECTIVES, UNITS, strategy_table
from rdsens.words import counted, listing, number, percent


def plan_blocks(view: PlanView) -> Iterator[Block]:
    yield Heading(f"{view.scenario}: {view.change}")
    if len(view.shortages):
        short = counted(int(view.shortages.quantity.sum()), "unit")
        yield Paragraph(f"Short by {short}: {view.cause}. The plans deliver the rationed demand.")
    yield strategy_table(plain(view.selections))
    yield Paragraph(UNITS)

    point = plain(view.point)[0]
    figures = listing([f"{name} {number(point[name])}" for name in OBJECTIVES])
    yield Heading(f"Point {point['point']}{f' ({view.strategy})' if view.strategy else ''}")
    yield Paragraph(f"It has {figures}. Its gap is at most {percent(point['gap'], 2)}.")
    materials = list(view.reserves.material.unique())
    for title, frame, keys in (
        ("Reserves", view.reserves[view.reserves.quantity > 0], ["depot"]),
        ("Dispatch", view.dispatch, ["depot", "site"]),
        ("Shortages", view.shortages, ["site"]),
    ):
        if len(frame):
            yield Heading(title)
            yield from _quantities(frame, keys, materials)


def _quantities(frame: pd.DataFrame, keys: list[str], materials: list[str]) -> Iterator[Block]:
    rows: dict[tuple[str, ...], dict[str, int]] = {}
    for *key, material, quantity in frame[[*keys, "material", "quantity"]].itertuples(index=False):
        rows.setdefault(tuple(key), dict.fromkeys(materials, 0))[material] = quantity
    if table := by_material([key.capitalize() for key in keys], list(rows.items())):
        yield table
        return
    for places, held in rows.items():
        yield Table([" to ".join(places), "Units"], "lr", [row for row in held.items() if row[1]])
