"""The shell of a page: a first section that is open, and others that fold."""

from collections.abc import Iterable, Sequence
from importlib.resources import files
from string import Template

from rdsens.report.blocks import Block, Heading
from rdsens.report.page.markup import markup, text

Section = tuple[Heading, list[Block]]


def blocks_page(title: str, blocks: Iterable[Block]) -> str:
    """A whole page. Blocks that come before any heading go under the title."""
    (heading, first), *rest = sections_of(title, blocks)
    return document(
        title,
        first=first_section(heading.text, f'<div class="plain">{markup(first)}</div>'),
        folds=[fold(heading.text, markup(own)) for heading, own in rest],
    )


def sections_of(title: str, blocks: Iterable[Block]) -> list[Section]:
    sections: list[Section] = []
    for block in blocks:
        if isinstance(block, Heading):
            sections.append((block, []))
        elif sections:
            sections[-1][1].append(block)
        else:
            sections.append((Heading(title), [block]))
    return sections or [(Heading(title), [])]


def first_section(title: str, content: str, *, kind: str = "") -> str:
    return f'<section class="{f"first {kind}".strip()}"><h1>{text(title)}</h1>\n{content}</section>'


def fold(title: str, content: str, *, kind: str = "detail", is_open: bool = False) -> str:
    return (
        f'<section class="{kind}"><details{" open" * is_open}>'
        f"<summary><h2>{text(title)}</h2></summary>\n{content}</details></section>"
    )


def document(title: str, *, first: str, folds: Sequence[str], run: str | None = None) -> str:
    """`first` and `folds` are HTML. `run` marks the page as that of one run's results."""
    opener = (
        '<div class="folds-head"><p>In detail<span class="when-exploring">: of the advice, not of '
        "the plan chosen above</span></p>"
        '<button id="open-all" class="needs-script" hidden>Open all</button></div>'
    )
    return Template(_part("page.html")).substitute(
        title=text(title),
        run="" if run is None else f'\n<meta name="rdsens-run" content="{text(run)}">',
        style=_part("screen.css") + _part("print.css"),
        body="\n".join([first, opener, *folds] if folds else [first]),
        script=_part("page.js"),
    )


def _part(name: str) -> str:
    return files("rdsens.report.page").joinpath(name).read_text(encoding="utf-8")
