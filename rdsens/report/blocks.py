"""The blocks of a report, for a terminal or a page. All strings are plain text, never markup."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum

from rich.cells import cell_len

from rdsens.analysis.answers import Answer
from rdsens.words import number

Cell = str | int | float | None

MOST_ROWS = 40  # that a long table shows at first


class Fold(Enum):
    """A collapsible part of the page. As a block, it starts that part."""

    OUTDATED = "Advice that is out of date"
    PLAN = "The plan in full"
    EFFECT = "How far the stock goes"
    OPTIONS = "Other plans and budgets"
    DOUBT = "What could change the answer"
    HINDSIGHT = "Each scenario, planned with hindsight"


@dataclass(frozen=True)
class Heading:
    text: str
    topic: str = ""  # lets a page put charts in this section


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # the start of the text, if that is the decision, which a page sets large


class Notice(Paragraph):
    """A warning about the results as a whole."""


class Aside(Paragraph):
    """For a terminal only: what to run or query next, or why a section has nothing to say."""


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Table:
    """A table. `align` has a letter per column: `l` for text, which may wrap, `r` for figures."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[Cell]]
    basis: str = ""  # a page's caption: the units, materials and period that the figures are for
    most: int | None = None  # rows that show at first
    rest: str = "left out"  # where a terminal's reader finds the others

    @classmethod
    def of(cls, columns: Mapping[str, Sequence[Cell]], basis: str, *, texts: int = 1) -> "Table":
        """Return a table of these columns. The first `texts` are text, and the rest figures."""
        align = "l" * texts + "r" * (len(columns) - texts)
        return cls(list(columns), align, list(zip(*columns.values(), strict=True)), basis)

    def cut(self, rest: str, most: int = MOST_ROWS) -> "Table":
        """Return the table with only its first rows shown."""
        return replace(self, most=most, rest=rest)

    def cells(self) -> list[list[str]]:
        return [[_text(cell) for cell in row] for row in self.rows]

    def merged(self) -> "Table":
        """Return the table with rows joined where they differ only in the name that leads them."""
        groups: dict[tuple[str, ...], list[Sequence[Cell]]] = {}
        for row, cells in zip(self.rows, self.cells(), strict=True):
            groups.setdefault(tuple(cells[1:]), []).append(row)
        rows = [[", ".join(str(row[0]) for row in same), *same[0][1:]] for same in groups.values()]
        return replace(self, rows=rows)

    def without_empty_columns(self) -> "Table":
        """Return the table without the columns in which no row has a value."""
        kept = [n for n in range(len(self.header)) if {row[n] for row in self.rows} != {None}]
        return replace(
            self,
            header=[self.header[n] for n in kept],
            align="".join(self.align[n] for n in kept),
            rows=[[row[n] for n in kept] for row in self.rows],
        )

    def least_widths(self) -> list[int]:
        """Return each column's minimum width in characters, if only text wraps, between words."""
        rows, widths = self.cells(), []
        for column, (title, align) in enumerate(zip(self.header, self.align, strict=True)):
            widest = max(map(cell_len, ["", *title.split(), *(row[column] for row in rows)]))
            words = (word for row in [self.header, *rows] for word in row[column].split())
            longest_word = max(map(cell_len, words), default=0)
            widths.append(widest if align == "r" else max(min(widest, 12), longest_word))
        return widths


class Steps(Table):
    """A numbered list. The columns are a title, its items and maybe one figure."""


Block = Fold | Heading | Paragraph | Bullets | Table


def changed(new: str | None, old: str | None) -> str | None:
    """Return the cell of a figure, with its earlier value if that differs."""
    return new if new == old else f"{new or '-'} (was {old or '-'})"


def _text(cell: Cell) -> str:
    return "-" if cell is None else cell if isinstance(cell, str) else number(cell)


def opening(title: str, topic: str, answer: Answer) -> tuple[Heading, Bullets]:
    """Return an analysis's heading and findings, led by a warning if it is outdated or partial."""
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
    """Return a table of quantities with a column per material, or None if it would be too wide."""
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
        "In units.",
    )


def stock_tables(rows: Sequence[tuple[str, Mapping[str, int]]], rest: str) -> Iterator[Block]:
    """Yield each depot's stock by material, or totals if too wide. `rest` says where more is."""
    if table := by_material(["Depot"], [([depot], held) for depot, held in rows]):
        yield table.cut(rest)
        return
    totals = sorted(((depot, sum(held.values())) for depot, held in rows), key=lambda r: -r[1])
    yield Table(["Depot", "Total"], "lr", totals, "Units of all materials together.").cut(rest)
    materials = [(m, sum(held[m] for _, held in rows)) for m in rows[0][1]]
    yield Table(["Material", "Total"], "lr", materials, "Units at all depots together.").cut(rest)
    yield Aside(f"Each depot's materials are {rest}.")
