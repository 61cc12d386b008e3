"""A recommendation's moves as tables: its first steps, every move, and each depot's orders."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Order
from rdsens.report.blocks import Block, Cell, Heading, Paragraph, Steps, Table, first_rows
from rdsens.report.sentences.phrases import main_items
from rdsens.words import listing, rounded

_MOST_MOVES = 15
_MOST_ITEMS = 4  # in a step. The order sheets have them all
_MEASURED = {
    "stated": "as stated",
    "road": "by road",
    "estimate": "estimated from a straight line",
    "straight line": "in a straight line",
}
_ORDERS = {"send": "Send to", "receive": "Receive from", "buy": "Buy", "release": "Release"}


def first_steps(answer: Recommendation) -> Steps:
    """Return `answer.steps` as a list, with each one's weight where the study has weights."""
    name = _short_names(answer)
    rows = []
    for step in answer.steps:
        source = listing([name[depot] for depot in step.from_], most=len(step.from_))
        if step.is_shipment:
            title = f"{source} to {name[step.to or '']}"
        else:
            title = f"Buy for {name[step.to]}" if step.to else f"Release from {source}"
        weight = answer.units.with_weight(step.weight or 0)
        together = " (no room until the next is made)" * step.with_next
        rows.append([title + together, main_items(step.units, _MOST_ITEMS), weight])
    columns = 3 if answer.has_weights else 2
    return Steps(["Step", "What", "Weight"][:columns], "llr"[:columns], [r[:columns] for r in rows])


def holdings(answer: Recommendation, most: int) -> Steps:
    """Return what each depot is to hold, in at most so many rows. The smallest share the last."""
    name = _short_names(answer)
    used = sorted((row for row in answer.reserves if row.total), key=lambda row: -row.total)
    rows = [(f"Hold at {name[row.depot]}", row.materials) for row in used]
    if len(rows) > most:
        rest = sum((Counter(held) for _, held in rows[most - 1 :]), Counter[str]())
        rows[most - 1 :] = [
            (f"Hold at {len(rows) - most + 1} smaller depots (see the report)", rest)
        ]
    return Steps(["Step", "What"], "ll", [(at, main_items(held, _MOST_ITEMS)) for at, held in rows])


def _short_names(answer: Recommendation) -> dict[str, str]:
    """Return each depot's name without an ending that all share, such as ", Madagascar"."""
    parts = {row.depot: row.depot.rpartition(", ") for row in answer.reserves}
    is_shared = len(parts) > 1 and len({ending for _, _, ending in parts.values()}) == 1
    return {
        depot: start if is_shared and start else depot for depot, (start, _, _) in parts.items()
    }


def _table(columns: dict[str, Sequence[Cell]], *, text_columns: int) -> Table:
    """The figures come last. A column of them that has none is left out."""
    kept = {
        title: cells
        for n, (title, cells) in enumerate(columns.items())
        if n < text_columns or any(cell is not None for cell in cells)
    }
    align = "l" * text_columns + "r" * (len(kept) - text_columns)
    return Table(list(kept), align, list(zip(*kept.values(), strict=True)))


def move_blocks(answer: Recommendation) -> Iterator[Block]:
    if not ((moves := answer.moves) and answer.has_stock_today):
        return
    yield Heading("What the option would move" if answer.keep else "What to move", "moves")
    name = _short_names(answer)
    columns: dict[str, Sequence[Cell]] = {
        "Material": [move.material for move in moves],
        "From": [name[move.from_] if move.from_ else "(buy)" for move in moves],
        "To": [name[move.to] if move.to else "(release)" for move in moves],
        "Step": [move.shipment for move in moves],
        "Units": [move.quantity for move in moves],
        "km": [move.distance and round(move.distance) for move in moves],
    }
    yield from first_rows(_table(columns, text_columns=3), "in the `moves` table", _MOST_MOVES)
    notes = []
    if any((move.gain_so_far or 0) < 0 for move in moves):
        notes.append(
            "Do not stop where `gain_so_far` is below 0: those steps pay only with the rest."
        )
    if any(move.distance is not None for move in moves):
        # An earlier release did not store how it measured.
        ways = [text for way, text in _MEASURED.items() if any(m.distance_by == way for m in moves)]
        how = listing(ways, last="or") or "by road or in a straight line"
        notes.append(f"Distances are km {how}.")
    if answer.pay_back and not answer.keep:
        notes.append("Each depot's order sheet ends the page, and is in `rdsens export` too.")
    if notes:
        yield Paragraph(" ".join(notes))


def order_sheets(orders: Sequence[Order], answer: Recommendation) -> Iterator[tuple[str, Table]]:
    """Each depot's name and table."""
    for depot, group in groupby(orders, lambda order: order.depot):
        own = list(group)
        columns: dict[str, Sequence[Cell]] = {
            "Do": [f"{_ORDERS[row.action]} {row.other_depot or ''}".strip() for row in own],
            "Material": [row.material for row in own],
            "Units": [row.quantity for row in own],
            f"Weight ({answer.units.weight})": [
                rounded(row.weight) if answer.has_weights else None for row in own
            ],
            "Then held": [row.held_after for row in own],
            "Step": [row.shipment for row in own],
        }
        yield depot, _table(columns, text_columns=2)
