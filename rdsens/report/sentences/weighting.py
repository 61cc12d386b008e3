"""How much each scenario counts, in words."""

from rdsens.analysis.findings.stock import Sample
from rdsens.report.sentences.rates import how_often
from rdsens.study import BASELINE, Study
from rdsens.words import listing, percent


def weighting(study: Study, shares: dict[str, float]) -> str:
    """`shares` has the weight of each family that counts."""
    families = list(shares)
    if families == [BASELINE]:
        return "The baseline is the only scenario."
    if any(study.families[name].rate for name in families if shares[name]):
        return _by_rates(study, [name for name in families if shares[name]])
    stated = [name for name in families if study.families[name].has_chances]
    if len(families) == 1:
        how = "by their events' probabilities" if stated else "equally"
        return f"The scenarios of {families[0]} count {how}; the baseline is left out."
    alike = len(set(shares.values())) == 1
    if alike and not stated:
        return (
            f"The {len(families)} families ({listing(families, most=8)}) count equally, whatever "
            "their size, and so do the scenarios within each; the baseline is left out. These are "
            "not probabilities of disaster: use --family for the one that you believe."
        )
    each = listing([f"{name} {percent(share)}" for name, share in shares.items()], most=8)
    within = "Within each, scenarios count equally"
    if stated:
        others = ", and the other scenarios equally" if len(stated) < len(families) else ""
        within = f"Within {listing(stated)}, events count by their probabilities{others}"
    how = "equally" if alike else "by their weights"
    return f"The families count {how}: {each}. {within}; the baseline is left out."


def _by_rates(study: Study, families: list[str]) -> str:
    each = [f"{name} about {how_often(study.families[name].rate or 0)}" for name in families]
    return f"Scenarios count by their rates: {listing(each, most=8)}. The baseline is left out."


def weighting_in_brief(shares: dict[str, float], sample: Sample) -> str:
    """Why a share of the scenarios is not their count. Empty where it is."""
    if sample.alike:
        return ""
    counting = [share for share in shares.values() if share]
    if len(counting) == 1 or sample.rate:
        return "Likelier ones count more."
    if len(set(counting)) == 1:
        return f"Each of the {len(counting)} families of scenarios counts equally."
    return "Each family of scenarios counts by its weight."
