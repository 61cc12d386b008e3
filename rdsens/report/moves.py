"""A recommendation's moves as tables: its first steps, every move, and each depot's orders."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Order, Step
from rdsens.report.blocks import Block, Cell, Heading, Paragraph, Table, first_rows
from rdsens.report.sentences.phrases import as_money, items
from rdsens.words import listing, number, percent

_MOST_MOVES = 15
_MEASURED = {
    "stated": "as stated",
    "road": "by road",
    "estimate": "estimated from a straight line",
    "straight line": "in a straight line",
}
_ORDERS = {"send": "Send to", "receive": "Receive from", "buy": "Buy", "release": "Release"}


def first_steps(answer: Recommendation) -> Iterator[Block]:
    steps = answer.steps
    if answer.keep:
        start = ", start with these" if answer.shows_only_first_steps else ""
        yield Paragraph(f"Only if you take that option{start}:")
    columns: dict[str, Sequence[Cell]] = {
        "From": list(map(_source, steps)),
        "To": [step.to or "(release)" for step in steps],
        "What": [items(step.units) for step in steps],
        "Weight": [_weight(step.weight) if answer.has_weights else None for step in steps],
        "Cost": [None if step.cost is None else as_money(step.cost, 0) for step in steps],
        "Gain so far": [_share(step) if len(steps) > 1 else None for step in steps],
    }
    yield _table(columns, text_columns=3)
    if any((step.gain_so_far or 0) < 0 for step in steps):
        yield Paragraph(
            "Do not stop where the gain is below 0: those steps pay only with the rest."
        )
    if any(step.with_next for step in steps):
        yield Paragraph("A depot has no room for a step with no gain shown until the next is made.")


def _table(columns: dict[str, Sequence[Cell]], *, text_columns: int) -> Table:
    """The figures come last. A column of them that has none is left out."""
    kept = {
        title: cells
        for n, (title, cells) in enumerate(columns.items())
        if n < text_columns or any(cell is not None for cell in cells)
    }
    align = "l" * text_columns + "r" * (len(kept) - text_columns)
    return Table(list(kept), align, list(zip(*kept.values(), strict=True)))


def _source(step: Step) -> str:
    """Only a step that an earlier release stored can have several."""
    return listing(step.from_, most=len(step.from_)) or "(buy)"


def _share(step: Step) -> str | None:
    return None if step.gain_so_far is None else percent(step.gain_so_far)


def _weight(weight: float | None) -> str | None:
    return None if weight is None else number(round(weight) if weight >= 100 else weight)


def move_blocks(answer: Recommendation) -> Iterator[Block]:
    if not ((moves := answer.moves) and answer.has_stock_today):
        return
    yield Heading("What the option would move" if answer.keep else "What to move", "moves")
    columns: dict[str, Sequence[Cell]] = {
        "Material": [move.material for move in moves],
        "From": [move.from_ or "(buy)" for move in moves],
        "To": [move.to or "(release)" for move in moves],
        "Step": [move.shipment for move in moves],
        "Units": [move.quantity for move in moves],
        "km": [move.distance and round(move.distance) for move in moves],
    }
    yield from first_rows(_table(columns, text_columns=3), "in the `moves` table", _MOST_MOVES)
    notes = []
    if any(move.distance is not None for move in moves):
        # An earlier release did not store how it measured.
        ways = [text for way, text in _MEASURED.items() if any(m.distance_by == way for m in moves)]
        how = listing(ways, last="or") or "by road or in a straight line"
        notes.append(f"Distances are km {how}.")
    if answer.pay_back and not answer.keep:
        notes.append("Each depot's order sheet ends the page, and is in `rdsens export` too.")
    if notes:
        yield Paragraph(" ".join(notes))


def order_sheets(orders: Sequence[Order], has_weights: bool) -> Iterator[tuple[str, Table]]:
    """Each depot's name and table."""
    for depot, group in groupby(orders, lambda order: order.depot):
        own = list(group)
        columns: dict[str, Sequence[Cell]] = {
            "Do": [f"{_ORDERS[row.action]} {row.other_depot or ''}".strip() for row in own],
            "Material": [row.material for row in own],
            "Units": [row.quantity for row in own],
            "Weight": [_weight(row.weight) if has_weights else None for row in own],
            "Then held": [row.held_after for row in own],
            "Step": [row.shipment for row in own],
        }
        yield depot, _table(columns, text_columns=2)
