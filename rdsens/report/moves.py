"""A recommendation's moves as tables: its first steps, every move, and each depot's orders."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from unicodedata import combining, normalize

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.moves import Order
from rdsens.report.blocks import Aside, Block, Cell, Heading, Paragraph, Steps, Table
from rdsens.report.sentences.forecast import departure
from rdsens.report.sentences.phrases import depot_names, main_items, paragraph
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
    name = depot_names(answer)
    rows = []
    for step in answer.steps:
        source = listing([name[depot] for depot in step.from_], most=len(step.from_))
        if step.is_shipment:
            title = f"{source} to {name[step.to or '']}"
        else:
            title = f"Buy for {name[step.to]}" if step.to else f"Release from {source}"
        weight = answer.units.with_weight(step.weight or 0) if answer.basis.has_weights else None
        together = " (no room until the next is made)" * step.with_next
        what = main_items(step.units, _MOST_ITEMS)
        if when := departure(step):  # on one line, so that more of them fit
            title, what, weight = f"{title}: {what}; {when}", "", None
        rows.append([title + together, what, weight])
    return Steps(["Step", "What", "Weight"], "llr", rows)


def holdings(answer: Recommendation, most: int) -> Steps:
    """Return what each depot is to hold, in at most `most` rows. The smallest share the last."""
    name = depot_names(answer)
    used = sorted((row for row in answer.plan.reserves if row.total), key=lambda row: -row.total)
    rows = [(f"Hold at {name[row.depot]}", row.materials) for row in used]
    if len(rows) > most:
        rest = sum((Counter(held) for _, held in rows[most - 1 :]), Counter[str]())
        rows[most - 1 :] = [
            (f"Hold at {len(rows) - most + 1} smaller depots (see the report)", rest)
        ]
    return Steps(["Step", "What"], "ll", [(at, main_items(held, _MOST_ITEMS)) for at, held in rows])


def move_blocks(answer: Recommendation) -> Iterator[Block]:
    if not ((moves := answer.plan.moves) and answer.has_stock_today):
        return
    yield Heading("What the option would move" if answer.keep else "What to move", "moves")
    name = depot_names(answer)
    columns: dict[str, Sequence[Cell]] = {
        "Material": [move.material for move in moves],
        "From": [name[move.from_] if move.from_ else "(buy)" for move in moves],
        "To": [name[move.to] if move.to else "(release)" for move in moves],
        "When": [departure(move) or None for move in moves],
        "Step": [move.shipment for move in moves],
        "Units": [move.quantity for move in moves],
        "km": [move.distance and round(move.distance) for move in moves],
    }
    table = Table.of(columns, "Each move is made once.", texts=4)
    yield table.cut("in the `moves` table", _MOST_MOVES)
    if losing := [move.shipment or 0 for move in moves if (move.gain_so_far or 0) < 0]:
        yield Paragraph(f"Do not stop before step {max(losing) + 1}: some pay only with the rest.")
    if any(move.distance is not None for move in moves):
        # An earlier release did not store how it measured.
        ways = [text for way, text in _MEASURED.items() if any(m.distance_by == way for m in moves)]
        how = listing(ways, last="or") or "by road or in a straight line"
        yield Paragraph(f"Distances are km {how}.")
    if answer.pricing.pay_back and not answer.keep:
        yield Aside("Each depot's order sheet is on the page, and in `rdsens export`.")


def order_sheets(orders: Sequence[Order], answer: Recommendation) -> Iterator[tuple[str, Table]]:
    """Yield each depot's name and table: the depots by name, and their lines by step."""
    name = depot_names(answer)
    ordered = sorted(
        orders, key=lambda row: (_by_name(row.depot), row.shipment or 0, _by_name(row.material))
    )
    for depot, group in groupby(ordered, lambda order: order.depot):
        rows = list(group)
        columns: dict[str, Sequence[Cell]] = {
            "Step": [row.shipment for row in rows],
            "Do": [
                f"{_ORDERS[r.action]} {name.get(r.other_depot or '', '')}".strip() for r in rows
            ],
            "When": [departure(row) or None for row in rows],
            "Material": [row.material for row in rows],
            "Units": [row.quantity for row in rows],
            f"Weight ({answer.units.weight})": [
                rounded(row.weight) if answer.basis.has_weights else None for row in rows
            ],
            "Units then held": [row.held_after for row in rows],
        }
        yield depot, Table.of(columns, _instructions(answer), texts=4)


def _instructions(answer: Recommendation) -> str:
    """Return the note on each order sheet, which its reader may have without the rest."""
    count = len(answer.steps)
    order = "Keep to the order of the steps: the first gain most."
    if answer.bounds.within is not None:
        order = "Load first what must leave first, and keep back what cannot leave in time."
    first = f"steps 1 to {count}" if count > 1 else "step 1"
    return paragraph(
        "Carry out each line once.",
        order * answer.has_stock_today,
        f"The advice is to start with {first}, of {answer.step_count:,} at all depots."
        * answer.shows_only_first_steps,
        "Some depots are full, and have room for a step only once the next has left."
        * any(move.with_next for move in answer.plan.moves),
    )


def _by_name(name: str) -> tuple[str, str]:
    """Return a key that sorts names regardless of case and accents."""
    letters = (letter for letter in normalize("NFKD", name) if not combining(letter))
    return "".join(letters).casefold(), name
