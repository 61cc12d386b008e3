"""The answer of `compare`: its tables and its sentences."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.contrast import Changed, Contrast, Loss, Outcome, Run
from rdsens.report.blocks import Block, Bullets, Cell, Heading, Paragraph, Table
from rdsens.report.sentences.information import unit_of_score
from rdsens.report.sentences.phrases import (
    SHOWN_HOURS,
    SHOWN_MONEY,
    SHOWN_SHARE,
    as_decimal,
    as_money,
    as_percent,
    from_to,
    hours,
    items,
    main_items,
    paragraph,
    series,
)
from rdsens.report.stock import coverage_table
from rdsens.study.checker import shown
from rdsens.words import counted, first_few, listing, number, percent

_MOST_ROWS = 20
_REST = "in `--json`"
_MOST_NAMED = 3


def contrast_title(found: Contrast) -> str:
    return f"A: {found.a.folder}, against B: {found.b.folder}"


def contrast_blocks(found: Contrast) -> Iterator[Block]:
    yield Heading(contrast_title(found))
    yield Bullets(found.findings)
    if found.same:
        return
    a = found.a.outcome
    b = found.b.outcome
    if a and b and found.loss:
        yield from _outcome_table(found, a, b, found.loss.outcome)
    if changes := [*found.flags, *found.studies]:
        yield Heading("What differs in the studies and flags")
        rows = [(row.key, stated(row, row.a), stated(row, row.b)) for row in changes]
        yield Table(["Key", "A", "B"], "lll", rows, "As each run states it.").cut(_REST, _MOST_ROWS)
    if found.advice:
        yield Heading("What differs in the advice")
        stocks = [(r.material, r.depot, r.a, r.b, f"{r.b - r.a:+,}") for r in found.advice]
        table = Table(["Material", "Depot", "A", "B", "Change"], "llrrr", stocks, "Units to hold.")
        yield table.cut(_REST, _MOST_ROWS)
    if a and b and found.loss:
        yield Heading("Material by material: B, and what it was in A")
        yield coverage_table(b.materials, a.materials, noun="scenario").cut(_REST)
    if b and found.loss and found.advice:
        yield Heading("If B is true: with A's advice, and what it was with B's")
        yield coverage_table(found.loss.outcome.materials, b.materials, noun="scenario").cut(_REST)


def _outcome_table(found: Contrast, a: Outcome, b: Outcome, a_in_b: Outcome) -> Iterator[Block]:
    rows = [
        ["A's advice, if A is true", *_figures(a, found.a)],
        ["B's advice, if B is true", *_figures(b, found.b)],
    ]
    if found.advice:
        rows.append(["A's advice, if B is true", *_figures(a_in_b, found.b)])
    in_a, in_b = ("a year's" if run.rate else "a scenario's" for run in (found.a, found.b))
    cost = in_b if in_a == in_b else f"{in_a} in A and {in_b} in B"
    header = ["Case", "Need met", "Hours", "Units to buy", "Cost"]
    yield Table(header, "lrrrr", rows, "For all materials. Need met and hours are per scenario.")
    yield Paragraph(f"Hours are until a delivered unit arrives. Cost is {cost}, without moves.")


def _figures(outcome: Outcome, run: Run) -> list[Cell]:
    hours = None if outcome.hours is None else f"{outcome.hours:,.2f}"
    cost = f"{as_money(outcome.money, 0)} {run.units.money}" if outcome.money else None
    if outcome.unpriced:
        cost = f"over {cost}" if cost else "not known"
    return [percent(outcome.need_met, 1), hours, outcome.bought, cost]


def contrast_in_words(found: Contrast) -> Contrast:
    return found.model_copy(update={"findings": [*_warnings(found), *_findings(found)]})


def _warnings(found: Contrast) -> Iterator[str]:
    if (in_a := found.a.units.money) != (in_b := found.b.units.money):
        yield f"A's costs are in {in_a} and B's in {in_b}, so they are not compared."
    for label, run in (("A", found.a), ("B", found.b)):
        if not run.complete:
            yield f"{label} is partial, has failures or has grown since its advice: run it again."
        if run.outcome is None:
            yield (
                f"{label} has no advice to compare. Run `rdsens recommend` on {run.folder} first."
            )


def _findings(found: Contrast) -> Iterator[str]:
    if found.same:
        what = "the study, the flags, the advice and its outcomes" if found.loss else "the studies"
        yield f"There is no difference: {what} are the same."
        return
    if found.loss and found.a.outcome and found.b.outcome:
        yield _outcomes(found, found.a.outcome, found.b.outcome)
        yield _what_differs(found)
        yield _advice(found)
        if found.advice:
            yield from _loss(found.loss, found.b, found.b.outcome)
    else:
        yield _what_differs(found)
        a, b = (f"{run.short:,} of {run.scenarios:,}" for run in (found.a, found.b))
        yield f"Even with hindsight, {a} scenarios fall short in A, and {b} in B."


def _what_differs(found: Contrast) -> str:
    count = len(found.flags) + found.study_differences
    if not count:
        return "The studies are the same."
    each = [_change(row) for row in (*found.flags, *found.studies)[:_MOST_NAMED]]
    more = f"; and {count - len(each):,} more" if count > len(each) else ""
    return f"From A to B, {first_few(each)}{more}."


def _change(row: Changed) -> str:
    if row.kind == "row_order":
        return f"the rows of {row.key} change their order"
    if row.kind == "removed":
        return f"{row.key} is taken out"
    if row.kind == "added":
        return f"{row.key} is added" + ("" if isinstance(row.b, dict) else f", as {shown(row.b)}")
    return f"{row.key} goes from {stated(row, row.a)} to {stated(row, row.b)}"


def stated(row: Changed, value: object) -> str:
    """One side of a change."""
    if row.kind == "row_count":
        return counted(int(str(value)), "row")
    if row.kind == "row_order":
        return "(order)"
    return "(none)" if value is None else shown(value)


def _advice(found: Contrast) -> str:
    keeps = [label for label, run in (("A", found.a), ("B", found.b)) if run.keep]
    kept = f"In {listing(keeps)}, the advice is to keep today's stock." if keeps else ""
    if not found.advice:
        return paragraph("The advice is the same stock in both.", kept)
    more = Counter[str]()
    for row in found.advice:
        more[row.material] += row.b - row.a
    totals = [
        f"{main_items(units)} {side}"
        for side, units in (("more", +more), ("fewer", -more))
        if units
    ]
    each = [
        f"{row.material} at {row.depot} ({row.a:,} to {row.b:,})"
        for row in found.advice[:_MOST_NAMED]
    ]
    most = "The largest changes are" if len(found.advice) > len(each) else "It changes"
    return paragraph(
        f"B's advice holds {', and '.join(totals)}." if totals else "",
        "" if totals else "B's advice holds the same totals in other places.",
        f"{most} {series(each)}.",
        kept,
    )


def _outcomes(found: Contrast, a: Outcome, b: Outcome) -> str:
    """Return which run is better, and the figures that differ."""
    changes = {}  # each clause, and how much B gains by it: the weightiest kinds first
    if abs(more := b.need_met - a.need_met) >= SHOWN_SHARE:
        changes[f"need met goes from {from_to(a.need_met, b.need_met, as_percent)}"] = more
    if a.hours is not None and b.hours is not None and abs(a.hours - b.hours) >= SHOWN_HOURS:
        span = from_to(a.hours, b.hours, as_decimal)
        changes[f"hours to arrive go from {span}"] = a.hours - b.hours
    if a.unpriced != b.unpriced:
        span = f"{a.unpriced:,} to {b.unpriced:,}"
        changes[f"the items to buy at an unknown cost go from {span}"] = a.unpriced - b.unpriced
    is_of_one_period = (found.a.rate is None) == (found.b.rate is None)
    money = found.b.units.money
    is_in_one_unit = found.a.units.money == money
    if is_in_one_unit and is_of_one_period and _money_differs(a, b):
        period = "a year" if found.b.rate else "per scenario"
        span = f"{from_to(a.money, b.money, as_money)} {money} {period}"
        known = "the known " * bool(a.unpriced or b.unpriced)
        changes[f"{known}cost besides moves goes from {span}"] = a.money - b.money
    before, after = a.move_cost, b.move_cost
    if is_in_one_unit and before is not None and after is not None and before != after:
        span = from_to(before, after, as_money)
        changes[f"the moves' cost goes from {span} {money}"] = before - after
    figures = series(list(changes)) or "need met and hours are about the same"
    return f"{_verdict(found, next(iter(changes.values()), 0))} From A to B, {figures}."


def _verdict(found: Contrast, gain: float) -> str:
    """Return which run is better: by B's score in the same scenarios, or else by B's `gain`."""
    loss = found.loss
    assert loss
    flags = [row.key for row in found.flags]
    scope = ""
    if found.study_differences or "--family" in flags:
        scope = ", each in its own scenarios"
    elif loss.value is not None:
        gain = 0 if loss.is_trifling else loss.value
        if scoring := [flag for flag in flags if flag.startswith(("--risk", "--shortage"))]:
            scope = f", judged by B's {listing(scoring)}"
    if not gain:
        return f"Neither run is better{scope}."
    return f"{'B is better than A' if gain > 0 else 'A is better than B'}{scope}."


def _money_differs(first: Outcome, second: Outcome) -> bool:
    return abs(first.money - second.money) > SHOWN_MONEY * max(first.money, second.money)


def _loss(loss: Loss, b: Run, own: Outcome) -> Iterator[str]:
    start = "If B is true and you follow A's advice"
    if not loss.allowed:
        yield "If B is true, you cannot follow A's advice: it breaks B's limits on stock or moves."
        start = "If you could"
    under = "" if loss.risk == "mean" else f" under --risk {loss.risk}"
    against = series(list(_against(loss.outcome, own, b.rate, b.units.money)))
    detail = f": {'on average, ' * bool(under)}{against}" if against else ""
    if loss.value is None:
        yield f"{start}, then against B's own{detail or ', little changes'}."
    elif loss.is_trifling:
        yield f"{start}, you lose next to nothing against B's{under}{detail}."
    else:
        way = "worse" if loss.value > 0 else "better"
        unit = unit_of_score(loss.unit, b.units.money, by_year=b.rate is not None)
        score = f"{number(abs(loss.value))} {unit}"
        yield (
            f"{start}, you do {way} than with B's{under}{detail}. The score, in which each "
            f"missing item has a price, is {way} by {score}."
        )
    for row in loss.unplaced[:_MOST_NAMED]:
        why = "is no depot in B" if row.cause == "no_depot" else "has no room for them in B"
        yield f"That counts {items(row.units)} as lost, since {row.depot} {why}."
    if rest := loss.unplaced[_MOST_NAMED:]:
        yield f"It also counts stock as lost at {listing([row.depot for row in rest])}."
    if loss.partners:
        yield f"At {listing(loss.partners)}, B's fixed stock stands in for what A's advice holds."


def _against(outcome: Outcome, own: Outcome, rate: float | None, money: str) -> Iterator[str]:
    """Of A's stock, against B's own."""
    if abs(outcome.need_met - own.need_met) >= SHOWN_SHARE:
        way = "falls" if outcome.need_met < own.need_met else "rises"
        span = from_to(own.need_met, outcome.need_met, as_percent)
        yield f"need met {way} from {span}{_people(outcome, own, rate)}"
    if outcome.hours is not None and own.hours is not None:
        later = outcome.hours - own.hours
        if abs(later) >= SHOWN_HOURS:
            yield f"supplies arrive {hours(later)} {'later' if later > 0 else 'sooner'}"
    if _money_differs(outcome, own):
        dearer = outcome.money - own.money
        when = " a year" if rate else ""
        yield f"it costs {_more_or_less(dearer, money)}{when} besides moves"
    if more := outcome.unpriced - own.unpriced:
        yield f"it buys {abs(more):,} {'more' if more > 0 else 'fewer'} items that have no price"
    if outcome.move_cost is not None and (dearer := outcome.move_cost - (own.move_cost or 0)):
        yield f"its moves cost {_more_or_less(dearer, money)}, once"


def _more_or_less(amount: float, money: str) -> str:
    return f"{as_money(abs(amount), 0)} {money} {'more' if amount > 0 else 'less'}"


def _people(outcome: Outcome, own: Outcome, rate: float | None) -> str:
    """Of the material that changes most as need met does. People cannot be added up over them."""
    more = {
        new.material: round(((new.people or 0) - (old.people or 0)) * (rate or 1))
        for old, new in zip(own.materials, outcome.materials, strict=True)
    }
    way = 1 if outcome.need_met > own.need_met else -1
    material = max(more, key=lambda name: way * more[name])
    if way * more[material] <= 0:
        return ""
    side = "more" if way > 0 else "fewer"
    count = counted(abs(more[material]), f"{side} person gets", f"{side} people get")
    return f" ({count} {material}, {'a year' if rate else 'on average'})"
