"""Which of the recommended figures are firm, and where the planner is free to choose."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.ranges import Range, Ranges
from rdsens.report.blocks import Block, Bullets, Heading, Paragraph, Table
from rdsens.report.sentences.phrases import paragraph, series
from rdsens.solvers.placement.ranges.find import SLACK
from rdsens.words import counted, listing, percent

_FIRM = 0.5  # of a recommended figure: a depot that must hold so much cannot be left out
_SHOWN_DOUBT = 0.05  # of a material's total. The `ranges` table has any that is less
_MOST_NAMED = 3
_MOST_ROWS = 20
_IN_FRACTIONS = "The true ends may differ a little, as these allow fractions of a unit."


def range_blocks(ranges: Ranges | None, *, is_an_option: bool) -> Iterator[Block]:
    """Yield the section on stock ranges. `is_an_option`: the advice is to keep today's stock."""
    if not (ranges and (held := [row for row in ranges.rows if row.recommended])):
        return
    yield Heading("Where you are free to choose" + ", if you take the option" * is_an_option)
    if is_an_option:
        yield Paragraph("The advice is to keep today's stock. All of this is about the option.")
    yield Bullets(list(_findings(ranges, held)))
    totals = Counter[str]()
    for row in held:
        totals[row.material] += row.recommended
    rows = [
        [row.material, row.depot, row.recommended, _span(row.low, row.high), _doubt(row, totals)]
        for row in ranges.rows
        if row.high  # an empty depot is where the rest may go
    ]
    plan = "Option" if is_an_option else "Recommended"
    header = ["Material", "Depot", plan, "May hold", "Perhaps even"]
    table = Table(header, "llrrr", rows, "Units of one material at one depot.")
    yield table.cut("in the `ranges` table", _MOST_ROWS)
    yield Paragraph(_method(ranges, has_doubt=any(row[-1] for row in rows)))


def _findings(ranges: Ranges, held: list[Range]) -> Iterator[str]:
    """Yield the findings: firm figures by the proven bounds, and free ones by the stocks found."""
    firm = [row for row in held if row.low_bound >= _FIRM * row.recommended]
    if firm:
        each = [f"{row.low_bound:,} {row.material} at {row.depot}" for row in firm[:_MOST_NAMED]]
        more = len(firm) - len(each)
        plans = f"every plan that is nearly as good{_scope(ranges)}"
        yield paragraph(
            f"Firm: {plans} holds at least {series(each)}.",
            f"{counted(more, 'other figure')} cannot be halved either." if more else "",
        )
    if free := [row for row in held if row.low == 0]:
        largest = f"{free[0].recommended:,} {free[0].material} at {free[0].depot}"
        if len(free) == 1:
            yield f"Free: a plan can do nearly as well without the {largest}."
        else:
            yield (
                f"Free: a plan can do nearly as well without any one of {len(free):,} of the "
                f"{len(held):,} figures. The largest is the {largest}."
            )
    if not (firm or free):
        row = held[0]
        yield (
            f"Instead of {row.recommended:,} {row.material}, {row.depot} may hold "
            f"{_span(row.low, row.high)} in a plan that is nearly as good."
        )
    yield "Each range holds by itself, with the other stock placed to suit it: not all at once."


def _scope(ranges: Ranges) -> str:
    """Return a clause that limits "firm" to the plans that were searched, or "" if all were."""
    limits = {
        "opens no other depot": ranges.same_depots,
        "ships between the same depots": ranges.same_shipments,
    }
    kept = [text for text, holds in limits.items() if holds]
    return f", and {' and '.join(kept)}," if kept else ""


def _span(low: int, high: int) -> str:
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _doubt(row: Range, totals: Counter[str]) -> str | None:
    doubt = max(row.low - row.low_bound, row.high_bound - row.high)
    is_known = doubt <= _SHOWN_DOUBT * totals[row.material]
    return None if is_known else _span(row.low_bound, row.high_bound)


def _method(ranges: Ranges, *, has_doubt: bool) -> str:
    totals = "Each material keeps its total"
    if ranges.free_totals:
        totals = f"The total of {listing(ranges.free_totals)} may change too"
    return paragraph(
        f"Nearly as good is within {percent(SLACK)} of the best score, less the part that no "
        f"placement changes, and within your limits. {totals}.",
        "No other depot opens." if ranges.same_depots else "",
        "Stock moves only between the plan's own pairs of depots." if ranges.same_shipments else "",
        "" if ranges.in_whole_units else _IN_FRACTIONS,
        "Where the search stopped early, the range may reach as far as the last column."
        if has_doubt
        else "",
    )
