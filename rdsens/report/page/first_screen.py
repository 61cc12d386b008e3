"""The first section of a recommendation's page. Nothing in it that a sentence says is folded."""

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.charts import ChartData
from rdsens.analysis.findings.sweep import Summary
from rdsens.report.blocks import Bullets, Table
from rdsens.report.brief import listed_steps
from rdsens.report.charts.outline import Shape
from rdsens.report.page.board import board
from rdsens.report.page.document import first_section
from rdsens.report.page.markup import bullets, markup, prose
from rdsens.words import counted

_LONG_DECISION = 200  # characters. A longer one is set smaller, to leave room for the board
_LINE = 100  # characters, in print
_MOST_LINES = 36  # that share the first printed page with the board, in type of the usual size


def advice_screen(
    summary: Summary, answer: Recommendation, *, data: ChartData, outline: list[Shape] | None
) -> str:
    """Return the section, with the sentences of the terminal's first screen."""
    notices = summary.first_screen[: -len(answer.first_screen)]
    decision = answer.screen.action if answer.screen else answer.findings[0]
    steps = listed_steps(answer)
    rest = [sentence for sentence in answer.first_screen if sentence != decision]
    warnings = [sentence for sentence in rest if sentence in answer.warnings]
    reasons = [sentence for sentence in rest if sentence not in answer.warnings]

    parts = []
    if warnings:
        count = counted(len(warnings), "warning")
        parts.append(f'<a class="to-warnings" href="#warnings">{count} below</a>')
    if notices:
        parts.append(f'<div class="notices">{bullets(notices)}</div>')
    size = " long" * (len(decision) > _LONG_DECISION)
    parts.append(f'<p class="decision{size}">{prose(decision)}</p>')
    parts.append(board(answer, data, outline))
    parts.append(
        '<p class="when-exploring reminder">All that follows is of the advice, not of the plan '
        "chosen above.</p>"
    )
    left = _part("first-steps", _steps_title(answer), markup(steps))
    left += _part("warnings", "Before you act", bullets(warnings))
    right = _part("reasons", "Why, and how sure", bullets(reasons))
    parts.append(f'<div class="case"><div>{left}</div><div>{right}</div></div>')
    is_dense = (
        _printed_lines(Bullets(summary.first_screen)) + sum(map(_printed_lines, steps))
        > _MOST_LINES
    )
    title = f"{summary.study}: what to do"
    return first_section(title, "\n".join(parts), kind="advice" + " dense" * is_dense)


def _steps_title(answer: Recommendation) -> str:
    if answer.keep:
        return "The option"
    if not answer.has_stock_today:
        return "What to hold"
    return "The first steps" if answer.shows_only_first_steps else "The steps"


def _part(name: str, title: str, content: str) -> str:
    return f'<div id="{name}"><h2>{title}</h2>\n{content}</div>' if content else ""


def _printed_lines(block: Bullets | Table) -> float:
    """Roughly. A table's row wraps sooner than prose, as its columns are narrow."""
    if isinstance(block, Table):
        return sum(1 + len("".join(row)) / _LINE for row in [block.header, *block.cells()])
    return sum(0.7 + len(text) / _LINE for text in block.items)
