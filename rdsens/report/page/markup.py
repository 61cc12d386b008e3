"""Blocks and text as HTML. All of a user's text passes through `text`."""

import re
from collections.abc import Iterable
from html import escape

from rdsens.report.blocks import Block, Bullets, Paragraph, Table
from rdsens.words import harmless

# Only ours, never a name.
_CODE = re.compile(
    r"`(rdsens [\w -]+|--json|candidates|coverage|information|marginal|moves|ranges|"
    r"response|sensitivity)`"
)
_PHONE_WIDTH = 42  # characters


def text(plain: str) -> str:
    return escape(harmless(plain))


def prose(plain: str) -> str:
    return _CODE.sub(r"<code>\1</code>", text(plain))


def bullets(items: Iterable[str]) -> str:
    listed = "".join(f"<li>{prose(item)}</li>" for item in items)
    return f"<ul>{listed}</ul>" if listed else ""


def markup(blocks: Iterable[Block]) -> str:
    """Of the blocks under one heading."""
    parts = []
    for block in blocks:
        if isinstance(block, Paragraph):
            parts.append(f"<p>{prose(block.text)}</p>")
        elif isinstance(block, Bullets):
            parts.append(bullets(block.items))
        elif isinstance(block, Table):
            parts.append(_table(block))
    return "\n".join(parts)


def _table(table: Table) -> str:
    columns = [(text(title), align) for title, align in zip(table.header, table.align, strict=True)]
    head = "".join(f'<th class="{align}">{title}</th>' for title, align in columns)
    rows = (
        "".join(
            f'<td class="{align}" data-title="{title}">{text(cell)}</td>'
            for cell, (title, align) in zip(row, columns, strict=True)
        )
        for row in table.cells()
    )
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # On a phone, a table that would not fit becomes a card for each row.
    kind = "wide" if sum(table.least_widths()) + 2 * len(columns) > _PHONE_WIDTH else "slim"
    return f'<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
