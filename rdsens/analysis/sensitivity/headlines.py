"""The sentences that open the answer of `sensitivity`. Stock that is held fixed leads."""

from collections.abc import Iterator

from rdsens.analysis.findings.sensitivity import (
    FailureRules,
    FamilyIndices,
    HeldStock,
    Sensitivity,
    TippingPoint,
)
from rdsens.analysis.stock.phrases import called
from rdsens.words import listing, number, percent


def in_words(answer: Sensitivity) -> Sensitivity:
    held = [own.model_copy(update={"findings": list(_held(own))}) for own in answer.held]
    findings = [*(text for own in held for text in own.findings), *_hindsight(answer)]
    return answer.model_copy(update={"held": held, "findings": findings})


def _held(own: HeldStock) -> Iterator[str]:
    stock = called(own.candidate)
    subject = stock[0].upper() + stock[1:]
    if own.tipping:
        yield f"{subject} {_margin(own.tipping)}."
    elif own.people:
        ranked = sorted(own.people.items(), key=lambda pair: pair[1])
        ends = [f"{number(int(n))} people with {name}" for name, n in (ranked[0], ranked[-1])]
        yield f"{subject} can serve at most {listing(list(dict.fromkeys(ends)))}."
    for family in own.indices:
        if drivers := _drivers(family):
            yield f"In family {family.family}, the shortage from {stock} depends on {drivers}."
    for failing in own.rules:
        if rule := _rule(failing):
            yield f"In family {failing.family}, {stock} tends to fall short with {rule}."


def _margin(points: list[TippingPoint]) -> str:
    found = [point for point in points if point.value is not None]
    if points[0].event == "shortage ends":
        ends = listing([f"{point.factor} {point.threshold()}" for point in found], 8, "or")
        mend = f"that ends with {ends}" if found else "no one factor ends that"
        return f"is short of {listing(points[0].materials, 3)} even in the baseline; {mend}"
    if not found:
        return "meets the baseline's demand however far any one factor moves"
    each = [
        f"{point.factor} {point.threshold()}"
        + (f" ({listing(point.materials, 3)})" if point.materials else "")
        for point in found
    ]
    return f"falls short with {listing(each, 8, 'or')}, changing one factor at a time"


def _drivers(family: FamilyIndices) -> str:
    shortage = next((own for own in family.outputs if own.output == "shortage"), None)
    clear = [e for e in (shortage.factors if shortage else []) if (e.index or 0) > (e.conf or 0)]
    if not (shortage and clear):
        return ""
    each = [f"{effect.factor} ({percent(min(effect.index or 0, 1))})" for effect in clear[:3]]
    order = "" if shortage.clear or len(each) == 1 else "; the first two are too close to rank"
    return f"{listing(each)}, as shares of its variation{order}"


def _rule(failing: FailureRules) -> str:
    if not failing.rules or (failing.density or 0) < 0.5:
        return ""
    return (
        f"{', or with '.join(rule.rule for rule in failing.rules)} (coverage "
        f"{percent(failing.coverage)} and density {percent(failing.density or 0)}, on "
        f"{failing.held_out:,} held-out scenarios)"
    )


def _hindsight(answer: Sensitivity) -> Iterator[str]:
    for count, clause in enumerate(_with_stock_to_suit(answer)):
        meaning = "" if count else " (stock placed to suit each scenario)"
        yield f"With hindsight{meaning}, {clause}."
    if answer.weights.corners > 1:
        share = next(plan.share for plan in answer.weights.plans if plan.chosen)
        about = "" if answer.weights.exact else "at most "
        plan = "plan" if answer.weights.is_selection else "exact optimum"
        yield f"The baseline's {plan} is the best for {about}{percent(share, 1)} of all weightings."
    else:
        yield "The weights do not matter to the baseline: one plan is best in every objective."


def _with_stock_to_suit(answer: Sensitivity) -> Iterator[str]:
    found = [row for row in answer.tipping if row.value is not None]
    for event in ("shortage begins", "shortage ends"):
        if points := [f"{row.factor} {row.threshold()}" for row in found if row.event == event]:
            yield f"{event} with {listing(points, 8, 'or')}"
    for family in answer.indices:
        leaders: dict[str, list[str]] = {}
        for output in family.outputs:
            if output.clear and not output.output.startswith("reserve"):
                leaders.setdefault(output.factors[0].factor, []).append(output.output)
        if leaders:
            drives = [f"{name} matters most for {listing(own)}" for name, own in leaders.items()]
            yield f"in family {family.family} {'; '.join(drives)}"
    for failing in answer.rules:
        if rule := _rule(failing):
            yield f"family {failing.family} tends to fall short with {rule}"
