"""The answer of `sensitivity`."""

from collections.abc import Iterator
from math import ceil, floor

from rdsens.analysis.findings.information import Information, Knowing
from rdsens.analysis.findings.sensitivity import (
    Effect,
    FailureRules,
    FamilyIndices,
    Sensitivity,
    TippingPoint,
    WeightStability,
)
from rdsens.report.blocks import Aside, Block, Bullets, Fold, Heading, Paragraph, Table, opening
from rdsens.report.hazards import swing_blocks
from rdsens.report.sentences.information import subject, unit_of_score
from rdsens.report.sentences.phrases import called, capitalised, paragraph
from rdsens.report.sentences.sensitivity import threshold
from rdsens.report.sweep import OBJECTIVE_BASIS
from rdsens.words import counted, listing, number, percent, rounded

INDEX_MEANINGS = {
    "ST": "Sobol' total effect: the share of an output's variance in which a factor has a part",
    "mu_star": "Morris's mu*: the mean size of a factor's effect, in the output's units",
    "S1": "First-order effect: the share of an output's variance that a factor explains alone, "
    "without interactions",
}
_HINDSIGHT = "with hindsight"


def indices_topic(family: FamilyIndices, candidate: str | None) -> str:
    return f"indices {family.family}" + (f" {candidate}" if candidate else "")


def share_range(effect: Effect) -> tuple[float, float, float]:
    """Return a variance share and its interval within 0 to 1, the ends rounded outwards to 0.01."""
    index, conf = effect.index or 0, effect.conf or 0
    low, high = floor(100 * (index - conf) + 1e-9) / 100, ceil(100 * (index + conf) - 1e-9) / 100
    value, low, high = (min(max(share, 0.0), 1.0) for share in (index, low, high))
    return value, low, high


def sensitivity_blocks(answer: Sensitivity) -> Iterator[Block]:
    yield Fold.DOUBT
    yield from opening("What matters?", "", answer)
    yield from information_blocks(answer.information, answer.units.money)
    for held_stock in answer.held:
        scope = f"for {called(held_stock.candidate)}"
        yield from swing_blocks(held_stock.swings, scope)
        yield from _tipping(held_stock.tipping, scope)
        for family in held_stock.indices:
            yield from _indices(family, scope, held_stock.candidate)
        yield from _rules(held_stock.rules, scope)
    yield Fold.HINDSIGHT
    yield from _tipping(answer.tipping, _HINDSIGHT)
    for family in answer.indices:
        yield from _indices(family, _HINDSIGHT)
        if family.index == "mu_star":
            yield Paragraph(f"Effects on cost are in {answer.units.money}.")
    if answer.refused:
        yield Heading("Families that give no indices")
        reasons: dict[str, list[str]] = {}
        for row in answer.refused:
            reasons.setdefault(f"{row.reason}. {row.mend}", []).append(row.family)
        yield from (Aside(f"{listing(names)}: {reason}") for reason, names in reasons.items())
    yield from _rules(answer.rules, _HINDSIGHT)
    yield from _weights(answer.weights, answer.units.money)


def _tipping(rows: list[TippingPoint], scope: str) -> Iterator[Block]:
    if not rows:
        return
    events, table = list(dict.fromkeys(row.event for row in rows)), []
    for factor in dict.fromkeys(row.factor for row in rows):
        points = [row for row in rows if row.factor == factor]
        ends = [end for row in points for end in (row.baseline, row.searched_to)]
        found = (
            ", ".join(threshold(r) for r in points if r.event == event and r.value is not None)
            for event in events
        )
        table.append([factor, f"{min(ends):g} to {max(ends):g}", *(f or "nowhere" for f in found)])
    yield Heading(f"Tipping points, {scope}")
    header = ["Factor", "Searched", *map(str.capitalize, events)]
    yield Table(header, "l" * len(header), table, "Values of each factor, in one scenario.")
    note = "Each factor moves alone from the baseline, by one value for the whole network."
    if "plan changes" in events:
        note += " For demand and capacity, a plan changes when it uses other routes."
    yield Paragraph(note)


def _indices(family: FamilyIndices, scope: str, candidate: str | None = None) -> Iterator[Block]:
    size = counted(family.scenarios, "fresh draw" if candidate else "scenario")
    yield Heading(f"Family {family.family}, {scope}: {size}", indices_topic(family, candidate))

    def cell(row: Effect) -> str:
        if row.index is None or row.conf is None:
            return f"{row.factor} ?"
        if family.index == "mu_star":
            return f"{row.factor} {number(row.index)} +/- {number(row.conf)}"
        value, low, high = share_range(row)
        return f"{row.factor} {value:.2f}" + (f" ({low:.2f} to {high:.2f})" if row.conf else "")

    rows = [[output.output, *[*map(cell, output.factors), None][:2]] for output in family.outputs]
    if rows:
        unit = "In each output's units" if family.index == "mu_star" else "Shares of the variance"
        table = Table(["Output", "Largest effect", "Next"], "lll", rows, f"{unit}, per scenario.")
        yield table.cut("in the `sensitivity` table", most=12)
    notes = [f"{INDEX_MEANINGS[family.index]}, with its 95% interval."] if rows else []
    if family.withheld:
        notes.append(
            f"No index is given for {listing(list(family.withheld))}: too few scenarios carry the "
            f'variance for an interval to hold. design = "sobol" with about '
            f"{max(family.withheld.values()):,} samples would give one."
        )
    if unclear := [output.output for output in family.outputs if not output.clear]:
        notes.append(f"The intervals are too wide to rank the factors for {listing(unclear)}.")
    if unsettled := [output.output for output in family.outputs if output.unsettled]:
        notes.append(f"An estimate above 1 shows that {listing(unsettled)} needs more samples.")
    idle: dict[str, list[str]] = {}
    for output in family.outputs:
        for factor in output.no_effect:
            idle.setdefault(factor, []).append(output.output)
    notes += [
        f"In these draws {factor} has no effect on {listing(outputs, last='or')}."
        for factor, outputs in list(idle.items())[:7]
    ]
    if family.constant:
        notes.append(f"Constant, and so without indices: {listing(family.constant)}.")
    if family.short:
        notes.append(
            f"Shortage confounds cost, delay and safe: {family.short:,} of the scenarios "
            "deliver less than is asked, and so look cheaper."
        )
    yield Bullets(notes)


def _rules(families: list[FailureRules], scope: str) -> Iterator[Block]:
    if not (failing := [family for family in families if family.failures != 0]):
        return
    if not any(family.rules for family in failing):
        reasons = "; ".join(f"in {family.family}, {family.reason}" for family in failing)
        yield Aside(f"No rule says when things fall short {scope}: {reasons}.")
        return
    yield Heading(f"When things fall short, {scope}")
    rows = [
        [
            f.family,
            rule.rule,
            percent(rule.coverage),
            None if rule.density is None else percent(rule.density),
            f"{f.held_out_failures:,} of {f.held_out:,}",
        ]
        for f in failing
        for rule in f.rules
    ]
    if rows:
        header = ["Family", "Rule", "Coverage", "Density", "Short, of held out"]
        yield Table(header, "llrrr", rows, "Scenarios in which any material is short.")
        yield Paragraph(
            "Coverage is the share of short scenarios that a rule catches, and density the share "
            "of its catches that are short. Both are measured on held-out scenarios."
        )
    if without := [f"No rule for {f.family}: {f.reason}." for f in failing if not f.rules]:
        yield Bullets(without)


def _weights(weights: WeightStability, money: str) -> Iterator[Block]:
    if weights.corners == 1:  # the findings say so
        return
    yield Heading("How far the weights may move, with hindsight")
    ranges = [
        [row.objective, *(f"{value:.3f}" for value in (row.weight, row.from_, row.to))]
        for row in weights.ranges
    ]
    yield Table(
        ["Objective", "Weight", "Holds from", "Holds to"], "lrrr", ranges, "Weights sum to 1."
    )
    origin = f" The weights come from {weights.origin}." if weights.origin else ""
    capped = "" if weights.exact else " Corners beyond max_corners could narrow these figures."
    if not weights.is_selection:
        capped += " The choice here is the exact optimum, which NSGA-II may not have found."
    yield Paragraph(
        "The baseline's choice holds while one weight moves in this range and the other two keep "
        f"their ratio.{origin}{capped}"
    )
    yield Table(
        ["Plan", "Weightings won", "Delay", f"Cost ({money})", "Safe", "Stock moved"],
        "lrrrrr",
        [
            [
                "chosen" if plan.chosen else "other",
                percent(plan.share, 1),
                plan.delay,
                plan.cost,
                plan.safe,
                plan.stock_moved,
            ]
            for plan in weights.plans
        ],
        f"{OBJECTIVE_BASIS} Stock moved is in units.",
    )


def information_blocks(found: Information | None, money: str) -> Iterator[Block]:
    if not (found and found.everything.value):
        return
    yield Heading("What is worth finding out")
    rows = [[capitalised(subject(found, row)), *_figures(row)] for row in found.factors]
    rows.append(["Everything", *_figures(found.everything)])
    unit = unit_of_score(found.unit, money, by_year=found.by_year)
    basis = f"Value is in {unit}{' per scenario' * (not found.by_year)}, for all materials."
    table = Table(["If you knew", "Value", "Of all", "Stock moved"], "lrrr", rows, basis)
    yield table.cut("in the `information` table")
    is_estimate = any(row.low < row.high for row in (*found.factors, found.everything))
    yield Paragraph(
        paragraph(
            "Value is what the score falls by if you know that before you place the stock, in "
            f"{unit}, with a price on each missing item.",
            "A range is the 95% interval of an estimate, on draws of its own."
            if is_estimate
            else "",
            "Values overlap, so they do not add up.",
        )
    )


def _figures(row: Knowing) -> list[str]:
    value = number(row.value)
    if row.low < row.high:
        value = f"{rounded(row.low)} to {rounded(row.high)}"
    return [value, percent(row.share), percent(row.moved)]
