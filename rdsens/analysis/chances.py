"""How much each scenario counts."""

from collections import Counter, defaultdict

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.results.parts import Part
from rdsens.study import BASELINE, Study


def counted_parts(parts: list[Part]) -> list[Part]:
    """Return the parts without the baseline, which is not a draw, unless there are no others."""
    return [part for part in parts if part.family != BASELINE] or parts


def chances(study: Study, parts: list[Part]) -> Floats:
    """Return each scenario's probability within its family, normalised over these parts."""
    whole = {name: study.families[name].chances() for name in {part.family for part in parts}}
    pieces = [whole[part.family][part.start : part.stop] for part in parts]
    totals: dict[str, float] = defaultdict(float)
    counts = Counter[str]()
    for part, piece in zip(parts, pieces, strict=True):
        totals[part.family] += piece.sum()
        counts[part.family] += part.size
    for name, family_chances in whole.items():
        family_chances /= totals[name] or 1
        family_chances += 0 if totals[name] else 1 / counts[name]
    return np.concatenate([np.empty(0), *pieces])


def family_shares(study: Study, parts: list[Part]) -> dict[str, float]:
    """Return each family's share of the weight. A lone family counts even with a weight of 0."""
    rates = _rates(study, parts)
    weights = {name: study.families[name].weight * (rate or 1) for name, rate in rates.items()}
    total = sum(weights.values())
    return {name: weight / total if total else 1 / len(weights) for name, weight in weights.items()}


def events_a_year(study: Study, parts: list[Part]) -> float | None:
    """Return the yearly rate of these scenarios, or None if a family that counts has no rate."""
    shares = family_shares(study, parts)
    rates = [rate for name, rate in _rates(study, parts).items() if shares[name]]
    return sum(filter(None, rates)) if all(rates) else None


def _rates(study: Study, parts: list[Part]) -> dict[str, float | None]:
    """Return each family's yearly rate, or None where it has none.

    A few draws of a stratified sample stand for most of its rate, and none of its need. Where only
    some are solved, each is scaled up by their count. Scaled up to the family's rate, the need
    would depend on how many of those few happen to be among them.
    """
    rates = {}
    for name in dict.fromkeys(part.family for part in parts):
        family = study.families[name]
        family_parts = [part for part in parts if part.family == name]
        rates[name] = family.rate
        if (
            family.rate
            and family.is_stratified
            and (solved := sum(part.size for part in family_parts)) < family.size
        ):
            whole = family.chances()
            share = sum(float(whole[part.start : part.stop].sum()) for part in family_parts)
            rates[name] = family.rate * share * family.size / solved
    return rates


def probabilities(
    study: Study, parts: list[Part], shares: dict[str, float] | None = None
) -> Floats:
    """Return the scenarios' probabilities, which sum to 1. `shares` override `family_shares`."""
    shares = shares or family_shares(study, parts)
    return np.asarray(
        chances(study, parts)
        * np.repeat([shares[p.family] for p in parts], [p.size for p in parts])
    )


def report_weights(study: Study, parts: list[Part]) -> Floats:
    """Return the scenario weights for a sweep's report: equal, unless the study states weights."""
    count = sum(part.size for part in parts)
    if not study.is_weighted:
        return np.ones(count)
    weights = probabilities(study, counted_parts(parts))
    return np.pad(weights, (count - len(weights), 0))  # the baseline comes first


def among(weights: Floats, flags: Bools) -> Floats:
    """Return `weights[flags]`, without a copy if `weights` is one broadcast value."""
    return weights[: np.count_nonzero(flags)] if weights.strides == (0,) else weights[flags]


def share_of(flags: Bools, weights: Floats) -> float:
    """Return the flagged share of the weight: exactly 0 or 1 if none or all of it is flagged."""
    if not np.ptp(weights):
        return float(np.count_nonzero(flags) / len(flags))
    yes, no = weights[flags].sum(), weights[~flags].sum()
    return float(yes / (yes + no))


def middles(values: Floats, weights: Floats) -> tuple[float, float]:
    """Return the lower and the upper weighted median."""
    if not np.ptp(weights):
        places = [(len(values) - 1) // 2, len(values) // 2]
        low, high = np.partition(values, places)[places]
        return float(low), float(high)
    order = np.argsort(values, kind="stable")
    reached = np.cumsum(weights[order])
    lower, upper = np.searchsorted(reached, reached[-1] / 2 * np.array([1 - 1e-12, 1 + 1e-12]))
    return float(values[order[lower]]), float(values[order[upper]])


def standard_error(stratum: Ints, parts: Floats) -> float:
    """Return the standard error of the sum of `parts`, where each stratum has two draws or more."""
    sizes = np.bincount(stratum)[stratum]
    means = np.bincount(stratum, parts)[stratum] / sizes
    return float(np.sqrt((sizes / (sizes - 1) * (parts - means) ** 2).sum()))
