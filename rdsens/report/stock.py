"""The answers of `stress` and `recommend`."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.advice import CurvePoint, Recommendation
from rdsens.analysis.findings.stock import Coverage, Sample, Score, Stress
from rdsens.report.blocks import (
    Aside,
    Block,
    Bullets,
    Fold,
    Heading,
    Paragraph,
    Table,
    changed,
    opening,
    stock_tables,
)
from rdsens.report.buying import kit_blocks, shelf_blocks, target_blocks
from rdsens.report.hazards import loss_curve_blocks, site_chance_blocks
from rdsens.report.moves import move_blocks
from rdsens.report.planning import donation_blocks, yearly_blocks
from rdsens.report.ranges import range_blocks
from rdsens.report.response import response_blocks
from rdsens.report.sentences.moves import steps_called
from rdsens.report.sentences.phrases import called, noun_for_all, per_period
from rdsens.report.shown_plans import ShownPlan, shown_plans
from rdsens.words import listing, percent

_TERMS = (
    "Served is the weighted share of the scenarios with a need in which nothing is short, and need "
    "met counts each unit by its worth. Hours are until a delivered unit arrives. Costs leave out "
    "moves, and purchases that the score does not count."
)
_ENOUGH = (
    "Enough is the chance that the material's whole need is met, if it is needed. A unit that "
    "misses its site's deadline still counts."
)
_BALANCE = (
    " Balance is the hours over those of the best placement of the same total: 1 is best. It is "
    "left out where that would meet more need."
)


def stress_blocks(answer: Stress) -> Iterator[Block]:
    yield from opening("Does the stock hold?", "stress", answer)
    yield from stress_tables(answer)


def stress_tables(answer: Stress) -> Iterator[Block]:
    if rows := answer.standing_coverage:
        yield coverage_table(rows, noun=_noun(answer.sample)).cut("in the `coverage` table")
        yield Paragraph(_coverage_terms(rows))
    yield _scores(answer.candidates, answer)
    yield Paragraph(f"{answer.weighting} {_TERMS}")


def stress_details(answer: Stress) -> Iterator[Block]:
    """Yield the detailed sections on today's stock or, if there is none, the baseline's plan."""
    if (service := answer.service) is None:
        return
    if service.response:
        yield from response_blocks(service.response, None, called(service.candidate))
    yield from kit_blocks(service)
    yield from shelf_blocks(service)
    yield from yearly_blocks(answer.standing_coverage, answer.sample)
    yield from loss_curve_blocks(service)
    yield from donation_blocks(answer.donations, service.candidate)


def _noun(sample: Sample | None) -> str:
    return noun_for_all(sample) if sample else "scenario"


def _basis(answer: Stress | Recommendation) -> str:
    is_fresh = isinstance(answer, Recommendation) and bool(answer.basis.fresh_families)
    fresh = " They are of new draws, so compare them with each other, and not with the answer's."
    means = f"Need met and hours are means per {_noun(answer.sample)}, for all materials."
    return means + fresh * is_fresh


def _hours(value: float | None) -> str | None:
    return None if value is None else f"{value:,.1f}"


def _share(value: float | None, decimals: int = 0) -> str | None:
    return None if value is None else percent(value, decimals)


def _balance(row: Coverage) -> str | None:
    """Return the balance as text, or None if it would mislead.

    Below 1, the best placement is slower but delivers more.
    """
    balance = round(row.balance or 0, 2)
    return f"{balance:.2f}" if balance >= 1 and row.balance_matters else None


def _coverage_terms(rows: Sequence[Coverage]) -> str:
    return _ENOUGH + _BALANCE * any(map(_balance, rows))


def coverage_table(
    rows: Sequence[Coverage], before: Sequence[Coverage] = (), *, noun: str
) -> Table:
    """Return each material's figures per `noun`, with those of `before` where they differ."""

    def cells(row: Coverage) -> list[str | None]:
        people = None if row.people is None else f"{row.people:,.0f}"
        shares = percent(row.enough), percent(row.fill)
        return [f"{row.stock:,}", *shares, _hours(row.hours), _balance(row), people]

    old = {row.material: row for row in before}
    table = [
        [row.material, *map(changed, cells(row), cells(old.get(row.material, row)))]
        for row in sorted(rows, key=lambda row: (-row.enough, -row.fill))
    ]
    people = f"People served per {noun}"
    header = ["Material", "Stock", "Enough", "Need met", "Hours", "Balance", people]
    basis = f"Stock is in units. The other figures are means per {noun}."
    return Table(header, "lrrrrrr", table, basis).merged()


def _scores(rows: Sequence[Score], answer: Stress | Recommendation) -> Table:
    if any(row.need_met is None for row in rows):  # an answer of the first release
        table = [
            (r.candidate, r.stock, percent(r.enough), r.shortage.mean, r.shortage.worst)
            for r in rows
        ]
        header = ["Candidate", "Stock", "Served", "Mean shortage", "Worst shortage"]
        return Table(header, "lrrrr", table, "Units of all materials. Shortage is per scenario.")
    figures = [
        (
            row.candidate,
            percent(row.enough),
            _share(row.need_met, 1),
            _share(row.worst_fill),
            _hours(row.hours),
            row.money or None,
        )
        for row in rows
    ]
    cost = f"Cost ({answer.units.money} {per_period(answer.sample)})"
    header = ["Candidate", "Served", "Need met", "Worst fill", "Hours", cost]
    return Table(header, "lrrrrr", figures, _basis(answer)).merged()


def recommend_blocks(answer: Recommendation) -> Iterator[Block]:
    """Yield the blocks that follow a recommendation's first screen."""
    is_an_option = answer.keep and answer.why_keep != "no_change"
    yield Fold.PLAN
    if details := answer.findings[len(answer.first_screen) :]:
        yield Heading("More on this advice")
        yield Bullets(details)
        yield Aside("--shortage-hours and --shortage-price set what a missing item counts as.")
    if used := [(row.depot, row.materials) for row in answer.plan.reserves if row.total]:
        yield Heading(
            "What the option would stock" if is_an_option else "What to stock", "recommend"
        )
        yield from stock_tables(used, "in the `candidates` table")
    yield from move_blocks(answer)
    yield from range_blocks(answer.alternatives.ranges, is_an_option=is_an_option)
    yield Heading("What the recommendation is optimal for")
    yield Bullets([answer.optimal_for, answer.weighting])

    yield Fold.EFFECT
    if answer.coverage:
        yield Heading("Material by material", "coverage")
        if answer.shows_only_first_steps or (is_an_option and answer.has_stock_today):
            plan = "the option" if answer.keep else "the whole plan"
            steps = steps_called(answer, answer.step_count)
            yield Paragraph(f"The recommended stock is that of {plan}, after {steps}.")
        rows = [row for row in answer.coverage if row.candidate == "recommended"]
        before = [row for row in answer.coverage if row.candidate == "current"]
        yield coverage_table(rows, before, noun=_noun(answer.sample)).cut("in the `coverage` table")
        yield Paragraph(
            '"Was" is with today\'s stock. ' * bool(before) + _coverage_terms([*rows, *before])
        )
    if answer.effects.after and answer.effects.after.response:
        stock = called("recommended")
        yield from response_blocks(answer.effects.after.response, answer.todays_response, stock)
    yield from kit_blocks(answer.effects.before, answer.effects.after)
    yield from shelf_blocks(answer.effects.before, answer.effects.after)
    advised = "current" if answer.keep else "recommended"
    yield from yearly_blocks(
        [row for row in answer.coverage if row.candidate == advised], answer.sample
    )
    yield from loss_curve_blocks(answer.advised)
    yield from site_chance_blocks(answer.advised, answer.sample)
    yield from donation_blocks(answer.alternatives.donations, advised)

    yield Fold.OPTIONS
    if answer.quick:
        yield Aside("Run `rdsens advise` without --quick to add its rivals, curves and ranges.")
    else:
        yield from _rivals(answer)
        yield from target_blocks(answer) if answer.target else _curves(answer)


def _rivals(answer: Recommendation) -> Iterator[Block]:
    yield Heading("How the recommendation fares")
    # A plan that breaks the planner's own limits is no rival. Today's stock is what they have.
    rivals = [
        row
        for row in answer.alternatives.candidates
        if row.allowed or row.candidate in ("current", "recommended")
    ]
    yield _scores(rivals, answer)
    tested = "These are the scenarios that it was fitted to, as no family is sampled."
    if fresh := answer.basis.fresh_families:
        tested = f"The draws of {listing(fresh)} are fresh: the stock was not fitted to them."
    yield Paragraph(
        f"{tested} Where your limits allow them, weighted is the baseline's plan, and scaled is "
        f"that plan with the same totals as the recommendation. {_TERMS}"
    )


def _curves(answer: Recommendation) -> Iterator[Block]:
    if (
        len({(round(p.need_met or 0, 4), round(p.enough, 4)) for p in answer.alternatives.curve})
        == 1
    ):
        yield Paragraph("Within the limits, a larger budget would meet no more of the need.")
    else:
        yield from _budgets(answer)
    yield from _other_curves(answer)


def _budgets(answer: Recommendation) -> Iterator[Block]:
    yield Heading("What more stock would buy", "curve")
    today = shown_plans(answer).today.totals
    to_buy = {
        plan.setting: (ShownPlan(plan.stock, []).totals - today).total()
        for plan in answer.waypoints
        if plan.control != "steps"
    }
    rows = [
        (
            f"x {p.budget:g}" if p.spend is None else answer.units.with_money(p.spend),
            to_buy.get(p.budget if p.spend is None else p.spend),
            percent(p.enough),
            _share(p.need_met, 1),
            _hours(p.hours),
        )
        for p in answer.alternatives.curve
    ]
    budget = "Budget" if answer.request.spend is None else "Money to spend"
    header = [budget, "Units to buy", "Served", "Need met", "Hours"]
    yield Table(header, "lrrrr", rows, _basis(answer))


def _other_curves(answer: Recommendation) -> Iterator[Block]:
    basis = _basis(answer)
    if varies(answer.alternatives.move_curve):
        yield Heading("What moving less would cost", "move curve")
        moved = [
            (percent(p.setting), percent(p.moved), percent(p.need_met, 1), _hours(p.hours))
            for p in answer.alternatives.move_curve
        ]
        header = ["May move", "Moved", "Need met", "Hours"]
        yield Table(header, "lrrr", moved, f"Shares of today's stock. {basis}")
    if varies(answer.alternatives.move_spend_curve):
        yield Heading("What less money for moves would bring")
        money = answer.units.with_money
        spent = [
            (money(p.setting), _share(p.gain_share), percent(p.need_met, 1), _hours(p.hours))
            for p in answer.alternatives.move_spend_curve
        ]
        header = ["Money for moves", "Gain", "Need met", "Hours"]
        yield Table(header, "rrrr", spent, f"Money is spent once. {basis}")
    if varies(answer.alternatives.price_curve):
        yield Heading("Need met against hours", "price curve")
        priced = [
            (f"x {p.setting:g}", percent(p.need_met, 2), _hours(p.hours))
            for p in answer.alternatives.price_curve
        ]
        yield Table(["Price of shortage", "Need met", "Hours"], "lrr", priced, basis)


def varies(curve: Sequence[CurvePoint]) -> bool:
    return len({(round(point.need_met, 4), round(point.hours or 0, 1)) for point in curve}) > 1
