"""The answer of `sensitivity`."""

from collections.abc import Iterator

from rdsens.analysis.findings.sensitivity import (
    Effect,
    FailureRules,
    FamilyIndices,
    Sensitivity,
    TippingPoint,
    WeightStability,
)
from rdsens.report.blocks import Block, Bullets, Heading, Paragraph, Table, first_rows, opening
from rdsens.words import counted, listing, number, percent

INDEX_MEANINGS = {
    "ST": "Sobol' total effect: the share of an output's variance in which a factor has a part",
    "mu_star": "Morris's mu*: the mean size of a factor's effect, in the output's units",
    "S1": "First-order effect: the share of an output's variance that a factor explains alone, "
    "without interactions",
}


def sensitivity_blocks(answer: Sensitivity) -> Iterator[Block]:
    yield from opening("What matters?", "", answer)
    yield from _tipping(answer.tipping)
    for family in answer.indices:
        yield from _indices(family)
    if answer.refused:
        yield Heading("Families that give no indices")
        reasons: dict[str, list[str]] = {}
        for row in answer.refused:
            reasons.setdefault(f"{row.reason}. {row.mend}", []).append(row.family)
        yield Bullets([f"{listing(families)}: {reason}" for reason, families in reasons.items()])
    yield from _rules(answer.rules)
    yield from _weights(answer.weights)


def _tipping(rows: list[TippingPoint]) -> Iterator[Block]:
    if not rows:
        return
    shortage = next(row.event for row in rows if row.event.startswith("shortage"))
    table = []
    for factor in dict.fromkeys(row.factor for row in rows):
        own = [row for row in rows if row.factor == factor]
        ends = [end for row in own for end in (row.baseline, row.searched_to)]
        found = (
            ", ".join(r.threshold() for r in own if r.event == event and r.value is not None)
            for event in (shortage, "plan changes")
        )
        table.append([factor, f"{min(ends):g} to {max(ends):g}", *(f or "nowhere" for f in found)])
    yield Heading("Tipping points")
    yield Table(["Factor", "Searched", shortage.capitalize(), "Plan changes"], "llll", table)
    yield Paragraph(
        "Each factor moves alone from the baseline, by one value for the whole network. For demand "
        "and capacity, a plan changes when it uses other routes."
    )


def _indices(family: FamilyIndices) -> Iterator[Block]:
    name = family.family
    yield Heading(f"Family {name}: {counted(family.scenarios, 'scenario')}", f"indices {name}")

    def cell(row: Effect) -> str:
        shown = number if family.index == "mu_star" else lambda value: f"{round(value, 2) + 0:.2f}"
        index, conf = ("?" if value is None else shown(value) for value in (row.index, row.conf))
        return f"{row.factor} {index} +/- {conf}"

    rows = [[output.output, *[*map(cell, output.factors), None][:2]] for output in family.outputs]
    if rows:
        table = Table(["Output", "Largest effect", "Next"], "lll", rows)
        yield from first_rows(table, "in the `sensitivity` table", most=12)
    notes = [f"{INDEX_MEANINGS[family.index]}, with its 95% interval."] * bool(rows)
    if unclear := [output.output for output in family.outputs if not output.clear]:
        notes.append(f"The intervals are too wide to rank the factors for {listing(unclear)}.")
    if unsettled := [output.output for output in family.outputs if output.unsettled]:
        notes.append(f"A share above 1 shows that {listing(unsettled)} needs more samples.")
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


def _rules(families: list[FailureRules]) -> Iterator[Block]:
    if not (failing := [family for family in families if family.failures != 0]):
        return
    yield Heading("When things fall short")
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
        yield Table(["Family", "Rule", "Coverage", "Density", "Short, of held out"], "llrrr", rows)
        yield Paragraph(
            "Coverage is the share of short scenarios that a rule catches, and density the share "
            "of its catches that are short. Both are measured on held-out scenarios."
        )
    if without := [f"No rule for {f.family}: {f.reason}." for f in failing if not f.rules]:
        yield Bullets(without)


def _weights(weights: WeightStability) -> Iterator[Block]:
    yield Heading("How far the weights may move")
    ranges = [
        [row.objective, *(f"{value:.3f}" for value in (row.weight, row.from_, row.to))]
        for row in weights.ranges
    ]
    yield Table(["Objective", "Weight", "Holds from", "Holds to"], "lrrr", ranges)
    origin = f" The weights come from {weights.origin}." if weights.origin else ""
    capped = "" if weights.exact else " Corners beyond max_corners could narrow these figures."
    if not weights.is_selection:
        capped += " The choice here is the exact optimum, which NSGA-II may not have found."
    yield Paragraph(
        "The baseline's choice holds while one weight moves in this range and the other two keep "
        f"their ratio.{origin}{capped}"
    )
    yield Table(
        ["Plan", "Weightings won", "Delay", "Cost", "Safe", "Stock moved"],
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
    )
