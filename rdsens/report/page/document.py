"""Render the templates. Every value is escaped, so a user's text stays text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from rdsens.model import Floats
from rdsens.report.blocks import Aside, Block, Fold, Heading
from rdsens.words import harmless


@dataclass
class PageSection:
    part: Fold | None  # None on the first screen
    heading: Heading | None
    blocks: list[object] = field(default_factory=list)  # `templates/blocks.html` has their kinds


def sections_of(blocks: Iterable[Block]) -> list[PageSection]:
    """Return the blocks under their headings, without those that are for a terminal only."""
    sections = [PageSection(None, None)]
    for block in blocks:
        if isinstance(block, Fold):
            sections.append(PageSection(block, None))
        elif isinstance(block, Heading):
            sections.append(PageSection(sections[-1].part, block))
        elif not isinstance(block, Aside):
            sections[-1].blocks.append(block)
    return [section for section in sections if section.blocks]


def blocks_page(title: str, blocks: Iterable[Block]) -> str:
    """Return a page that shows all the blocks, with nothing folded."""
    return render("page.html", title=title, sections=sections_of(blocks))


def render(template: str, **values: object) -> str:
    """Return the text of one of the templates."""
    return _environment().get_template(template).render(values)


def svg_path(lines: Sequence[Floats]) -> str:
    """Return (P, 2) lines as path data, in steps, which take fewer digits. A point is a dot."""
    parts = []
    for points in (line.round(1) for line in lines if len(line)):
        steps = np.diff(points, axis=0).round(1).ravel().tolist() or [0, 0]
        moves = " ".join(f"{step:g}" for step in steps).replace(" -", "-")
        parts.append(f"M{points[0, 0]:g} {points[0, 1]:g}l{moves}")
    return "".join(parts)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rdsens.report.page"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # Rendered markup is a subclass of str, and keeps its line breaks.
        finalize=lambda value: harmless(value) if type(value) is str else value,
    )
    environment.filters |= {"kind": lambda block: type(block).__name__, "path": svg_path}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "ensure_ascii": False}
    return environment
