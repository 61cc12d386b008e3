"""A report before it has a medium. All strings in it are plain text, never markup."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rdsens.words import number

Cell = str | int | float | None


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """`align` has a letter per column: `l` for text, which may wrap, and `r` for figures."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[Cell]]

    def cells(self) -> list[list[str]]:
        return [[_text(cell) for cell in row] for row in self.rows]


Block = Heading | Paragraph | Bullets | Table


def _text(cell: Cell) -> str:
    return "-" if cell is None else cell if isinstance(cell, str) else number(cell)


def by_material(
    keys: Sequence[str], rows: Sequence[tuple[Sequence[str], Mapping[str, int]]]
) -> Table:
    """Quantities with a column per material, or as a list where the columns would not fit."""
    materials = list(dict.fromkeys(material for _, held in rows for material in held))
    widths = (max(len(m), *(len(number(held.get(m, 0))) for _, held in rows)) for m in materials)
    if sum(width + 3 for width in widths) <= 56 - 14 * len(keys):
        return Table(
            [*keys, *materials, "Total"],
            "l" * len(keys) + "r" * (len(materials) + 1),
            [[*k, *(held.get(m, 0) for m in materials), sum(held.values())] for k, held in rows],
        )
    return Table(
        [*keys, "Total", "Materials"],
        "l" * len(keys) + "rl",
        [
            [*k, sum(held.values()), "; ".join(f"{m} {q:,}" for m, q in held.items() if q) or "-"]
            for k, held in rows
        ],
    )


def first_rows(table: Table, most: int, rest: str) -> Iterator[Block]:
    """A table cut to `most` rows; `rest` says where the others are."""
    yield Table(table.header, table.align, table.rows[:most])
    if len(table.rows) > most:
        yield Paragraph(f"{len(table.rows) - most:,} more rows are {rest}.")
