"""The sentences that open the answer of `sensitivity`."""

from collections.abc import Iterator

from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.words import listing, percent


def headlines(summary: Sensitivity) -> Iterator[str]:
    found = [row for row in summary.tipping if row.value is not None]
    for event in ("shortage begins", "shortage ends"):
        if points := [f"{row.factor} {row.threshold()}" for row in found if row.event == event]:
            yield f"Changing one factor at a time, {event} with {listing(points, 8, 'or')}."
    for family in summary.indices:
        leaders: dict[str, list[str]] = {}
        for output in family.outputs:
            if output.clear and not output.output.startswith("reserve"):
                leaders.setdefault(output.factors[0].factor, []).append(output.output)
        if leaders:
            drives = [
                f"{factor} matters most for {listing(own)}" for factor, own in leaders.items()
            ]
            yield f"In family {family.family}, {'; '.join(drives)}."
    for failing in summary.rules:
        if failing.rules and (failing.density or 0) >= 0.5:
            yield (
                f"Family {failing.family} tends to fall short with "
                f"{', or with '.join(rule.rule for rule in failing.rules)} (coverage "
                f"{percent(failing.coverage)} and density {percent(failing.density or 0)}, on "
                f"{failing.held_out:,} held-out scenarios)."
            )
    share = next(plan.share for plan in summary.weights.plans if plan.chosen)
    about = "" if summary.weights.exact else "at most "
    plan = "plan" if summary.weights.is_selection else "exact optimum"
    yield f"The baseline's {plan} is the best for {about}{percent(share, 1)} of all weightings."
