"""Print blocks to a terminal, legibly at 80 columns and without colour."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from io import StringIO

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod, RenderableType
from rich.table import Table as RichTable
from rich.text import Text

from rdsens.report.blocks import Block, Bullets, Fold, Heading, Paragraph, Steps, Table
from rdsens.words import harmless

_WIDEST = 100
_USUAL_WIDTH = 80


def print_blocks(blocks: Iterable[Block], console: Console | None = None) -> None:
    console = console or Console()
    console.width = console.width or _USUAL_WIDTH  # a terminal that has no size sets COLUMNS=0
    width = min(console.width, _WIDEST)
    previous: Block | None = None
    for block in _as_printed(blocks):
        if previous is not None and not _introduces(previous, block):
            console.print()
        for piece in _render(block, width):
            for line in console.render_lines(piece, console.options.update_width(width), pad=False):
                text = Text.assemble(*((part.text, part.style or "") for part in line))
                text.rstrip()
                console.print(text, soft_wrap=True)
        previous = block


def height(blocks: Iterable[Block], width: int) -> int:
    """Return the number of lines that the blocks take in a terminal of this width."""
    printed = StringIO()
    print_blocks(blocks, Console(file=printed, width=width, force_jupyter=False))
    return printed.getvalue().count("\n")


def _as_printed(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield the blocks with long tables cut, and without the page's parts."""
    for block in blocks:
        if isinstance(block, Table):
            table = block.without_empty_columns()
            yield replace(table, rows=table.rows[: table.most])
            if block.most and (more := len(block.rows) - block.most) > 0:
                yield Paragraph(f"{more:,} more rows are {block.rest}.")
        elif not isinstance(block, Fold):
            yield block


def _introduces(previous: Block, block: Block) -> bool:
    """Return whether `block` follows `previous` without an empty line."""
    return isinstance(previous, Heading | Steps) or isinstance(block, Steps)


def _text(text: str, style: str = "") -> Text:
    return Text(harmless(text), style=style, overflow="fold")


def _render(block: Block, width: int) -> Iterator[RenderableType]:
    if isinstance(block, Heading):
        yield _text(block.text, "bold")
        yield Text("=" * min(cell_len(block.text), width))
    elif isinstance(block, Paragraph):
        yield _text(block.text)
    elif isinstance(block, Bullets):
        yield _bullets(block.items)
    elif isinstance(block, Steps):
        yield _steps(block)
    elif isinstance(block, Table):
        yield _table(block, width)


def _bullets(items: Iterable[str]) -> RichTable:
    grid = RichTable.grid(padding=(0, 1))
    grid.add_column(no_wrap=True)
    grid.add_column(overflow="fold")
    for item in items:
        grid.add_row("-", _text(item))
    return grid


def _steps(block: Steps) -> RichTable:
    grid = RichTable.grid(padding=(0, 0, 0, 2), pad_edge=True, expand=True)
    grid.add_column(justify="right", no_wrap=True)
    grid.add_column(ratio=1, overflow="fold")
    for _ in block.header[2:]:
        grid.add_column(justify="right", no_wrap=True)
    for count, (title, what, *figure) in enumerate(block.cells(), start=1):
        grid.add_row(str(count), _text(title), *map(_text, figure))
        if what:
            grid.add_row("", _text(what))
    return grid


def _table(block: Table, width: int) -> RichTable:
    """Return the table, or a list of its rows if it is too wide. Figures are never wrapped."""
    rows = block.cells()
    needed = block.least_widths()
    if sum(needed) + 3 * (len(needed) - 1) > width:
        labelled = (zip(block.header[1:], row[1:], strict=True) for row in rows)
        details = ("; ".join(f"{title} {cell}" for title, cell in pairs) for pairs in labelled)
        return _bullets(f"{row[0]}: {detail}" for row, detail in zip(rows, details, strict=True))

    whole = [max(map(cell_len, column)) for column in zip(block.header, *rows, strict=True)]
    spare = width - sum(needed) - 3 * (len(needed) - 1)
    fits_whole = sum(whole) - sum(needed) <= spare  # then not even a header has to wrap
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for title, align, least, most in zip(block.header, block.align, needed, whole, strict=True):
        more = min(most - least, spare) if fits_whole or align == "l" else 0
        spare -= more
        side: JustifyMethod = "left" if align == "l" else "right"
        table.add_column(_text(title), justify=side, width=least + more, overflow="fold")
    for row in rows:
        table.add_row(*map(_text, row))
    return table
