"""The answer of `compare`: its tables and its sentences."""

import re
from collections import Counter
from collections.abc import Iterator
from math import isclose
from typing import NamedTuple

from rdsens.analysis.findings.contrast import Changed, Contrast, Loss, Outcome, Run
from rdsens.report.blocks import Block, Bullets, Cell, Heading, Table
from rdsens.report.sentences.forecast import forecast_change
from rdsens.report.sentences.information import unit_of_score
from rdsens.report.sentences.phrases import (
    SHOWN_HOURS,
    SHOWN_MONEY,
    SHOWN_SHARE,
    as_decimal,
    as_money,
    as_percent,
    from_to,
    items,
    main_items,
    more_people_get,
    paragraph,
    series,
)
from rdsens.report.stock import coverage_table
from rdsens.study.checker import shown
from rdsens.words import counted, first_few, listing, number, percent

_MOST_ROWS = 20
_REST = "in `--json`"
_MOST_NAMED = 3
_IN_TIME = 0.01  # the least change in the share of need that is met in time that counts
_LABELS = re.compile(r"(name|units)\b")  # the keys of a study that change no scenario
_MEETS_MORE = "meets more of the need"
_IS_IN_TIME = "meets more in time"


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
    header = ["Case", "Need met", "In time", "Hours", "Running cost", "Units to buy", "Their cost"]
    basis = "For all materials. Need met and hours are per scenario, and purchases are made once."
    yield Table(header, "lrrrrrr", rows, basis)


def _figures(outcome: Outcome, run: Run) -> list[Cell]:
    running = f"{run.units.with_money(outcome.running_cost)} {_period(run)}"
    return [
        percent(outcome.need_met, 1),
        None if outcome.in_time is None else percent(outcome.in_time, 1),
        None if outcome.hours is None else f"{outcome.hours:,.2f}",
        running if outcome.running_cost else None,
        outcome.bought,
        _purchases(outcome, run) if outcome.bought else None,
    ]


def _period(run: Run) -> str:
    return "a year" if run.rate else "per scenario"


def _purchases(outcome: Outcome, run: Run) -> str:
    """Return what the purchases cost, as far as that is known."""
    known = run.units.with_money(outcome.purchases)
    if not outcome.unpriced:
        return known
    return f"over {known}" if outcome.purchases else "not known"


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
            if forecast_change(found.a, found.b) and not found.a.keep:
                yield "If any of A's moves were made, put them in B's stock, and run B again."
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
    """Return the text of `value`, which is A's or B's side of the change `row`."""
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


class _Difference(NamedTuple):
    """One figure that differs between the runs."""

    clause: str  # from A to B
    gain: float  # positive if B's figure is the better one
    merit: str  # what the run with the better figure does


def _differences(a: Outcome, b: Outcome, runs: tuple[Run, Run]) -> Iterator[_Difference]:
    """Yield what changes from `a` to `b`, which are outcomes in the scenarios of these runs."""
    if abs(more := b.need_met - a.need_met) >= SHOWN_SHARE:
        span = from_to(a.need_met, b.need_met, as_percent)
        yield _Difference(f"need met goes from {span}", more, _MEETS_MORE)
    if a.in_time is not None and b.in_time is not None and abs(b.in_time - a.in_time) >= _IN_TIME:
        span = from_to(a.in_time, b.in_time, as_percent)
        yield _Difference(f"the share in time goes from {span}", b.in_time - a.in_time, _IS_IN_TIME)
    if a.hours is not None and b.hours is not None and abs(a.hours - b.hours) >= SHOWN_HOURS:
        span = from_to(a.hours, b.hours, as_decimal)
        yield _Difference(f"hours to arrive go from {span}", a.hours - b.hours, "delivers sooner")
    if a.unpriced != b.unpriced:
        clause = f"the items to buy at an unknown cost go from {a.unpriced:,} to {b.unpriced:,}"
        yield _Difference(clause, a.unpriced - b.unpriced, "buys less")
    if (money := runs[1].units.money) != runs[0].units.money:
        return
    costs = [
        ("the cost of purchases", a.purchases, b.purchases, money),
        ("the moves' cost", a.move_cost, b.move_cost, money),
    ]
    if (period := _period(runs[1])) == _period(runs[0]):
        costs.append(("the running cost", a.running_cost, b.running_cost, f"{money} {period}"))
    for name, before, after, unit in costs:
        if (
            before is not None
            and after is not None
            and not isclose(before, after, rel_tol=SHOWN_MONEY)
        ):
            clause = f"{name} goes from {from_to(before, after, as_money)} {unit}"
            yield _Difference(clause, before - after, f"is lower in {name}")


def _outcomes(found: Contrast, a: Outcome, b: Outcome) -> str:
    """Return which run is better, and the figures that differ."""
    differences = list(_differences(a, b, (found.a, found.b)))
    figures = series([row.clause for row in differences]) or "need met and hours are about the same"
    # Two forecasts are not rivals, of which one could choose the better.
    lead = forecast_change(found.a, found.b) or _verdict(found, differences)
    return f"{lead} From A to B, {figures}."


def _verdict(found: Contrast, differences: list[_Difference]) -> str:
    """Return which run is better, and any figures in which the other is better.

    In the same scenarios, B's score decides. Otherwise the need that is met decides, and a run is
    better in other figures only if it is better in all. The score does not count deadlines.
    """
    assert found.loss
    flags = [row.key for row in found.flags]
    deciding = [row for row in differences if row.merit in (_MEETS_MORE, _IS_IN_TIME)]
    gains = [row.gain for row in deciding or differences]
    scope = ""
    if "--family" in flags or any(not _LABELS.match(row.key) for row in found.studies):
        scope = ", each in its own scenarios"
    elif found.loss.value is not None:
        gains = [] if found.loss.is_trifling else [found.loss.value]
        gains += [row.gain for row in deciding if row.merit == _IS_IN_TIME]
        if any(flag.startswith(("--risk", "--shortage")) for flag in flags):
            scope = ", by B's attitude to risk and shortage"
    merits = {
        run: series([row.merit for row in differences if (row.gain > 0) == (run == "B")])
        for run in "AB"
    }
    winners = {"B" if gain > 0 else "A" for gain in gains}
    reasons = {run: merits[run] or "has the better score" for run in merits}
    if len(winners) == 2:
        return f"Neither run is better in every way{scope}: A {reasons['A']}; B {reasons['B']}."
    if not winners:
        return f"Neither run is better{scope}."
    best, other = ("A", "B") if "A" in winners else ("B", "A")
    by_score = "" if merits[best] else " in its score"
    though = f", though {other} {merits[other]}" if merits[other] else ""
    return f"{best} is better than {other}{by_score}{scope}{though}."


def _loss(loss: Loss, b: Run, of_b: Outcome) -> Iterator[str]:
    start = "If B is true and you follow A's advice"
    if not loss.allowed and b.forecast and loss.value is None:
        yield "If B is true, there is no longer time or a way for all of A's moves."
        start = "If they were made already"
    elif not loss.allowed:
        yield "If B is true, you cannot follow A's advice: it breaks B's limits on stock or moves."
        start = "If you could"
    under = "" if loss.risk == "mean" else f" under --risk {loss.risk}"
    people = _people(loss.outcome, of_b, b.rate)
    changes = _differences(of_b, loss.outcome, (b, b))
    against = series([row.clause + people * (row.merit == _MEETS_MORE) for row in changes])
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
        why = "is not a depot in B" if row.cause == "no_depot" else "has no room for them in B"
        yield f"That counts {items(row.units)} as lost, since {row.depot} {why}."
    if rest := loss.unplaced[_MOST_NAMED:]:
        yield f"It also counts stock as lost at {listing([row.depot for row in rest])}."
    if loss.partners:
        yield f"At {listing(loss.partners)}, B's fixed stock stands in for what A's advice holds."


def _people(outcome: Outcome, of_b: Outcome, rate: float | None) -> str:
    """Return the change in people served, for the one material where that is largest."""
    more = {
        new.material: round(((new.people or 0) - (old.people or 0)) * (rate or 1))
        for old, new in zip(of_b.materials, outcome.materials, strict=True)
    }
    way = 1 if outcome.need_met > of_b.need_met else -1
    material = max(more, key=lambda name: way * more[name])
    if way * more[material] <= 0:
        return ""
    return f" ({more_people_get(more[material], material)}, {'a year' if rate else 'on average'})"
