"""The sentences that open the answer of `sensitivity`. What is worth finding out leads."""

from collections.abc import Iterator

from rdsens.analysis.findings.sensitivity import (
    Condition,
    FailureRules,
    FamilyIndices,
    HeldStock,
    Refusal,
    Sensitivity,
    TippingPoint,
)
from rdsens.report.sentences.hazards import survival
from rdsens.report.sentences.information import information_in_words
from rdsens.report.sentences.phrases import called
from rdsens.words import counted, listing, number, percent

_WHY_NO_RULE = {
    "all_short": "every scenario falls short",
    "none_short": "no scenario falls short",
    "few_cases": "there are too few scenarios of one kind to test a rule",
    "no_pattern": "no short rule picks out the failures",
    "incomplete": "the family is incomplete",
}


def sensitivity_in_words(answer: Sensitivity) -> Sensitivity:
    held = []
    for held_stock in answer.held:
        held_stock = held_stock.model_copy(
            update={"rules": list(map(_rules_in_words, held_stock.rules))}
        )
        held.append(held_stock.model_copy(update={"findings": list(_held(held_stock))}))
    if information := answer.information:
        findings = list(information_in_words(information, answer.units.money))
        information = information.model_copy(update={"findings": findings})
    parts = {
        "information": information,
        "held": held,
        "rules": list(map(_rules_in_words, answer.rules)),
        "refused": list(map(refusal_in_words, answer.refused)),
    }
    answer = answer.model_copy(update=parts)
    findings = [
        *(information.findings if information else ()),
        *(text for held_stock in held for text in held_stock.findings),
        *_hindsight(answer),
    ]
    return answer.model_copy(update={"findings": findings})


def refusal_in_words(refused: Refusal) -> Refusal:
    if refused.cause == "grid":
        reason = "a grid is not a sample of its factors"
        fix = 'Give it design = "sobol" and samples.'
    elif refused.cause == "earthquakes":
        reason = "one disaster differs from the next far more than any factor changes it"
        fix = "Any factor that has a range is held at its ends instead."
    elif refused.cause == "incomplete":
        missing = counted(refused.lacking or 0, "scenario")
        reason = f"its design is incomplete, with {missing} missing or failed"
        fix = "Run the sweep again to finish it."
    elif refused.cause == "few_samples":
        reason = "it has too few samples"
        fix = f"Use {refused.lacking} at the very least."
    else:
        reason = "its stored draws are not its design"
        fix = "Run the sweep again with --overwrite."
    return refused.model_copy(update={"reason": reason, "mend": fix})


def threshold(point: TippingPoint) -> str:
    """Return the tipping point as text, such as `above x 1.3`."""
    times = "" if point.factor in ("risk_lambda", "pe") else "x "
    side = "at" if point.value == point.searched_to else point.direction
    return f"{side} {times}{point.value:.4g}"


def _rules_in_words(failing: FailureRules) -> FailureRules:
    rules = [
        rule.model_copy(update={"rule": " and ".join(map(_condition, rule.conditions))})
        for rule in failing.rules
    ]
    reason = failing.cause and _WHY_NO_RULE[failing.cause]
    return failing.model_copy(update={"rules": rules, "reason": reason})


def _condition(condition: Condition) -> str:
    if condition.opposite:
        return condition.input if condition.above else condition.opposite
    limit = condition.threshold
    shown = f"{limit:,.0f}" if limit >= 1000 else f"{limit:g}"
    return f"{condition.input} {'above' if condition.above else 'at most'} {shown}"


def _held(held_stock: HeldStock) -> Iterator[str]:
    stock = called(held_stock.candidate)
    subject = stock[0].upper() + stock[1:]
    yield from survival(held_stock.swings, stock)
    if held_stock.tipping:
        yield f"{subject} {_margin(held_stock.tipping)}."
    elif held_stock.people:
        ranked = sorted(held_stock.people.items(), key=lambda pair: pair[1])
        ends = [f"{number(int(n))} people with {name}" for name, n in (ranked[0], ranked[-1])]
        yield f"{subject} can serve at most {listing(list(dict.fromkeys(ends)))}."
    for family in held_stock.indices:
        if drivers := _drivers(family):
            yield f"In family {family.family}, the shortage from {stock} depends on {drivers}."
    for failing in held_stock.rules:
        if rule := _rule(failing):
            yield f"In family {failing.family}, {stock} tends to fall short with {rule}."


def _margin(points: list[TippingPoint]) -> str:
    found = [point for point in points if point.value is not None]
    if points[0].event == "shortage ends":
        ends = listing([f"{point.factor} {threshold(point)}" for point in found], 8, "or")
        fix = f"that ends with {ends}" if found else "no one factor ends that"
        return f"is short of {listing(points[0].materials, 3)} even in the baseline; {fix}"
    if not found:
        return "has enough for the baseline's demand as far as any one factor was moved"
    each = [
        f"{point.factor} {threshold(point)}"
        + (f" ({listing(point.materials, 3)})" if point.materials else "")
        for point in found
    ]
    return f"falls short with {listing(each, 8, 'or')}, changing one factor at a time"


def _drivers(family: FamilyIndices) -> str:
    shortage = next((output for output in family.outputs if output.output == "shortage"), None)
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
        if points := [f"{row.factor} {threshold(row)}" for row in found if row.event == event]:
            yield f"{event} with {listing(points, 8, 'or')}"
    for family in answer.indices:
        leaders: dict[str, list[str]] = {}
        for output in family.outputs:
            if output.clear and not output.output.startswith("reserve"):
                leaders.setdefault(output.factors[0].factor, []).append(output.output)
        if leaders:
            drives = [
                f"{name} matters most for {listing(outputs)}" for name, outputs in leaders.items()
            ]
            yield f"in family {family.family} {'; '.join(drives)}"
    for failing in answer.rules:
        if rule := _rule(failing):
            yield f"family {failing.family} tends to fall short with {rule}"
