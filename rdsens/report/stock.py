"""The answers of `stress` and `recommend`."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.advice import CurvePoint, Recommendation
from rdsens.analysis.findings.stock import Coverage, Sample, Score, Stress
from rdsens.report.blocks import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    Table,
    first_rows,
    opening,
    stock_tables,
)
from rdsens.report.earthquakes import loss_curve_blocks
from rdsens.report.moves import move_blocks
from rdsens.report.planning import donation_blocks, yearly_blocks
from rdsens.report.ranges import range_blocks
from rdsens.report.response import response_blocks
from rdsens.report.sentences.phrases import called
from rdsens.study.schema import Units
from rdsens.words import listing, percent

_TERMS = (
    "Served is the weighted share of the scenarios with a need in which nothing is short, and need "
    "met counts each unit by its worth."
)
_COVERAGE = (
    "Enough is the chance that the material's whole need is met, if it is needed. A unit that "
    "misses its site's deadline still counts. Balance is the hours over those of the best "
    "placement of the same total: 1 is best. It is left out where that would meet more need."
)


def stress_blocks(answer: Stress) -> Iterator[Block]:
    yield from opening("Does the stock hold?", "stress", answer)
    yield from stress_tables(answer)


def stress_tables(answer: Stress) -> Iterator[Block]:
    if rows := answer.standing_coverage:
        yield from first_rows(coverage_table(rows), "in the `coverage` table")
        yield Paragraph(_COVERAGE)
    yield _scores(answer.candidates, answer.units)
    yield Paragraph(f"{answer.weighting} {_terms(answer.sample)}")


def stress_details(answer: Stress) -> Iterator[Block]:
    """Of today's stock, or else of the baseline's plan."""
    if (service := answer.service) is None:
        return
    if service.response:
        yield from response_blocks(service.response, None, called(service.candidate))
    yield from yearly_blocks(answer.standing_coverage, answer.sample)
    yield from loss_curve_blocks(service)
    yield from donation_blocks(answer.donations, service.candidate)


def _terms(sample: Sample | None) -> str:
    cost = "a year's" if sample and sample.rate else "the mean"
    return f"{_TERMS} Hours are until a delivered unit arrives, and cost is {cost}, without moves."


def _hours(value: float | None) -> str | None:
    return None if value is None else f"{value:,.1f}"


def _share(value: float | None, decimals: int = 0) -> str | None:
    return None if value is None else percent(value, decimals)


def coverage_table(rows: Sequence[Coverage], before: Sequence[Coverage] = ()) -> Table:
    """With `before`, a figure that changes is shown as `old > new`."""

    def cells(row: Coverage) -> list[str | None]:
        people = None if row.people is None else f"{row.people:,.0f}"
        balance = f"{row.balance:.2f}" if row.balance and row.balance_tells else None
        shares = percent(row.enough), percent(row.fill)
        return [f"{row.stock:,}", *shares, _hours(row.hours), balance, people]

    old = {row.material: cells(row) for row in before}
    table = [
        [
            row.material,
            *(
                new if was == new else f"{was or '-'} > {new or '-'}"
                for was, new in zip(old.get(row.material, own), own, strict=True)
            ),
        ]
        for row in sorted(rows, key=lambda row: (-row.enough, -row.fill))
        for own in [cells(row)]
    ]
    header = ["Material", "Stock", "Enough", "Need met", "Hours", "Balance", "People served"]
    is_known = {
        "Balance": any(row.balance is not None for row in rows),
        "People served": any(row.people is not None for row in rows),
    }
    shown = [n for n, title in enumerate(header) if is_known.get(title, True)]
    align = "l" + "r" * (len(shown) - 1)
    kept = [[row[n] for n in shown] for row in table]
    return Table([header[n] for n in shown], align, kept).merged()


def _scores(rows: Sequence[Score], units: Units) -> Table:
    if any(row.need_met is None for row in rows):  # an answer of the first release
        table = [
            (r.candidate, r.stock, percent(r.enough), r.shortage.mean, r.shortage.worst)
            for r in rows
        ]
        return Table(
            ["Candidate", "Stock", "Served", "Mean shortage", "Worst shortage"], "lrrrr", table
        )
    figures = [
        (
            row.candidate,
            percent(row.enough),
            _share(row.need_met, 1),
            _share(row.worst_fill),
            _hours(row.hours),
            row.money or 0,
        )
        for row in rows
    ]
    header = ["Candidate", "Served", "Need met", "Worst fill", "Hours", f"Cost ({units.money})"]
    return Table(header, "lrrrrr", figures).merged()


def recommend_blocks(answer: Recommendation) -> Iterator[Block]:
    """All that follows its first screen."""
    if details := answer.findings[len(answer.first_screen) :]:
        yield Heading("More on this advice")
        yield Bullets(details)
    if used := [(row.depot, row.materials) for row in answer.reserves if row.total]:
        yield Heading("What to stock", "recommend")
        yield from stock_tables(used, "in the `candidates` table")
    if answer.coverage:
        yield Heading("Material by material", "coverage")
        rows = [row for row in answer.coverage if row.candidate == "recommended"]
        before = [row for row in answer.coverage if row.candidate == "current"]
        yield from first_rows(coverage_table(rows, before), "in the `coverage` table")
        start = "From today's stock to the recommended. " if before else ""
        yield Paragraph(f"{start}{_COVERAGE}")
    if answer.after and answer.after.response:
        stock = called("recommended")
        yield from response_blocks(answer.after.response, answer.todays_response, stock)
    yield from move_blocks(answer)
    yield from range_blocks(
        answer.ranges, is_an_option=answer.keep and answer.why_keep != "no_change"
    )
    advised = "current" if answer.keep else "recommended"
    yield from yearly_blocks(
        [row for row in answer.coverage if row.candidate == advised], answer.sample
    )
    yield from loss_curve_blocks(answer.advised)
    yield from donation_blocks(answer.donations, advised)
    if answer.quick:
        yield Paragraph("Run `rdsens advise` without --quick to add its rivals, curves and ranges.")
    else:
        yield from _rivals(answer)
        yield from _curves(answer)
    yield Heading("What the recommendation is optimal for")
    yield Bullets([answer.optimal_for, answer.weighting])


def _rivals(answer: Recommendation) -> Iterator[Block]:
    yield Heading("How the recommendation fares")
    # A plan that breaks the planner's own limits is no rival. Today's stock is what they have.
    rivals = [
        row
        for row in answer.candidates
        if row.allowed or row.candidate in ("current", "recommended")
    ]
    yield _scores(rivals, answer.units)
    tested = "These are the scenarios that it was fitted to, as no family is sampled."
    if fresh := answer.fresh_families:
        tested = f"The draws of {listing(fresh)} are fresh: the stock was not fitted to them."
    yield Paragraph(
        f"{tested} Where your limits allow them, weighted is the baseline's plan, and scaled is "
        f"that plan with the same totals as the recommendation. {_terms(answer.sample)}"
    )


def _curves(answer: Recommendation) -> Iterator[Block]:
    if len({(round(p.need_met or 0, 4), round(p.enough, 4)) for p in answer.curve}) == 1:
        yield Paragraph("Within the limits, a larger budget would meet no more of the need.")
    else:
        yield from _budgets(answer)
    yield from _other_curves(answer)


def _budgets(answer: Recommendation) -> Iterator[Block]:
    yield Heading("What more stock would buy", "curve")
    rows = [
        (
            f"x {p.budget:g}" if p.spend is None else answer.units.with_money(p.spend),
            percent(p.enough),
            _share(p.need_met, 1),
            _hours(p.hours),
        )
        for p in answer.curve
    ]
    yield Table(
        ["--budget" if answer.spend is None else "--spend", "Served", "Need met", "Hours"],
        "lrrr",
        rows,
    )


def _other_curves(answer: Recommendation) -> Iterator[Block]:
    if varies(answer.move_curve):
        yield Heading("What moving less would cost", "move curve")
        moved = [
            (f"{p.setting:g}", percent(p.moved), percent(p.need_met, 1), _hours(p.hours))
            for p in answer.move_curve
        ]
        yield Table(["--move", "Moved", "Need met", "Hours"], "lrrr", moved)
    if varies(answer.move_spend_curve):
        yield Heading("What less money for moves would bring")
        money = answer.units.with_money
        spent = [
            (money(p.setting), _share(p.gain_share), percent(p.need_met, 1), _hours(p.hours))
            for p in answer.move_spend_curve
        ]
        yield Table(["--move-spend", "Gain", "Need met", "Hours"], "rrrr", spent)
    if varies(answer.price_curve):
        yield Heading("Need met against hours", "price curve")
        priced = [
            (f"{p.setting:g}", percent(p.need_met, 2), _hours(p.hours)) for p in answer.price_curve
        ]
        yield Table(["--shortage-price", "Need met", "Hours"], "lrr", priced)


def varies(curve: Sequence[CurvePoint]) -> bool:
    return len({(round(point.need_met, 4), round(point.hours or 0, 1)) for point in curve}) > 1
