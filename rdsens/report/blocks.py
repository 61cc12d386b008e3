"""A report before it has a medium. All strings in it are plain text, never markup."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rich.cells import cell_len

from rdsens.analysis.answers import Answer
from rdsens.words import number

Cell = str | int | float | None


@dataclass(frozen=True)
class Heading:
    text: str
    topic: str = ""  # lets a page put charts in this section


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

    def merged(self) -> "Table":
        """Return the table with rows joined where they differ only in the name that leads them."""
        names: dict[tuple[str, ...], list[str]] = {}
        for name, *cells in self.cells():
            names.setdefault(tuple(cells), []).append(name)
        return Table(self.header, self.align, [[", ".join(n), *row] for row, n in names.items()])

    def least_widths(self) -> list[int]:
        """What each column needs, in characters, if only text wraps, between its words."""
        rows, widths = self.cells(), []
        for column, (title, align) in enumerate(zip(self.header, self.align, strict=True)):
            widest = max(map(cell_len, ["", *title.split(), *(row[column] for row in rows)]))
            words = (word for row in [self.header, *rows] for word in row[column].split())
            longest_word = max(map(cell_len, words), default=0)
            widths.append(widest if align == "r" else max(min(widest, 12), longest_word))
        return widths


class Steps(Table):
    """A numbered list, in a terminal. The columns are a title, its items and maybe one figure."""


Block = Heading | Paragraph | Bullets | Table


def _text(cell: Cell) -> str:
    return "-" if cell is None else cell if isinstance(cell, str) else number(cell)


def opening(title: str, topic: str, answer: Answer) -> tuple[Heading, Bullets]:
    """An analysis's heading and findings, after any warning of what it left out."""
    heading = Heading(title + (f" (family {answer.family})" if answer.family else ""), topic)
    warnings = []
    if answer.outdated:
        warnings.append("The sweep has grown since this was worked out: run it again.")
    elif not answer.complete:
        warnings.append("The sweep is partial, or has failures: this uses its solved scenarios.")
    return heading, Bullets([*warnings, *answer.findings])


def by_material(
    keys: Sequence[str], rows: Sequence[tuple[Sequence[str], Mapping[str, int]]]
) -> Table | None:
    """Quantities with a column per material; None where so many columns would not fit."""
    materials = list(dict.fromkeys(material for _, held in rows for material in held))
    widths = (max(len(m), *(len(number(held.get(m, 0))) for _, held in rows)) for m in materials)
    if len(materials) > 1 and sum(width + 3 for width in widths) > 68 - 15 * len(keys):
        return None
    total = ["Total"] * (len(materials) > 1)
    return Table(
        [*keys, *materials, *total],
        "l" * len(keys) + "r" * (len(materials) + len(total)),
        [
            [*k, *(held.get(m, 0) for m in materials), *(sum(held.values()) for _ in total)]
            for k, held in rows
        ],
    )


def stock_tables(rows: Sequence[tuple[str, Mapping[str, int]]], rest: str) -> Iterator[Block]:
    """Each depot's stock: in full where that fits, or as totals; `rest` says where more is."""
    if table := by_material(["Depot"], [([depot], held) for depot, held in rows]):
        yield from first_rows(table, rest)
        return
    totals = sorted(((depot, sum(held.values())) for depot, held in rows), key=lambda r: -r[1])
    yield from first_rows(Table(["Depot", "Total"], "lr", totals), rest)
    materials = [(m, sum(held[m] for _, held in rows)) for m in rows[0][1]]
    yield from first_rows(Table(["Material", "Total"], "lr", materials), rest)
    yield Paragraph(f"Each depot's materials are {rest}.")


def first_rows(table: Table, rest: str, most: int = 40) -> Iterator[Block]:
    """A table cut to `most` rows; `rest` says where the others are."""
    yield Table(table.header, table.align, table.rows[:most])
    if len(table.rows) > most:
        yield Paragraph(f"{len(table.rows) - most:,} more rows are {rest}.")
