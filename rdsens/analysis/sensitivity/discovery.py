"""Scenario discovery: short rules for when a family falls short, from a shallow tree."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rdsens.analysis.findings.sensitivity import Condition, FailureRule, FailureRules
from rdsens.analysis.sensitivity.inputs import Input, inputs_of
from rdsens.analysis.sensitivity.tree import Branch, failing_leaves
from rdsens.model import Bools, Floats, Ints
from rdsens.study.families.family import Family

_FEWEST_SCENARIOS, _FEWEST_CASES = 30, 4
_MOST_RULES = 3
_MOST_CONDITIONS = 3  # of one rule, and so the depth of the tree
MOST_OPTIONS = 200  # of one choice, that a rule may name


@dataclass(frozen=True, eq=False)
class _Feature:
    label: str
    values: Floats
    opposite: str | None = None  # for one that is true or false: its label when false


@dataclass(frozen=True, eq=False)
class _Condition:
    feature: _Feature
    above: bool
    threshold: float

    def holds(self) -> Bools:
        return np.asarray((self.feature.values > self.threshold) == self.above)


Rule = list[_Condition]


def discover(
    family: str,
    inputs: list[Input],
    failed: Bools,
    seed: int,
    total_demand: Floats | None = None,
    chances: Floats | None = None,
) -> FailureRules:
    """Return rules learnt on two thirds of the scenarios, and scored on the held-out third.

    Coverage is the share of failures that a rule catches, and density the share of its catches
    that fail. `total_demand` is used only where it explains clearly more than the draws do.
    """
    cases = int(failed.sum())
    found = partial(FailureRules, family=family, scenarios=len(failed), failures=cases)
    if cases in (0, len(failed)):
        return found(rules=[], cause="all_short" if cases else "none_short")
    if len(failed) < _FEWEST_SCENARIOS or min(cases, len(failed) - cases) < _FEWEST_CASES:
        return found(rules=[], cause="few_cases")
    order = np.random.default_rng(seed).permutation(len(failed))
    held_out = np.zeros(len(failed), dtype=bool)
    held_out[order[np.argsort(failed[order], kind="stable")][::3]] = True
    train, weights = ~held_out, held_out * (1.0 if chances is None else chances / chances.max())
    features = [feature for column in inputs for feature in _features(column)]
    rules = _rules(features, failed, train)
    if total_demand is not None:
        simple = _rules([_Feature("total demand", total_demand), *features], failed, train)
        if _merit(simple, failed, train) > _merit(rules, failed, train) + 0.02:
            rules = simple
    if not rules:
        return found(rules=[], cause="no_pattern")
    coverage, density = _scores(rules, failed, weights)
    return found(
        rules=[_scored(rule, failed, weights) for rule in rules],
        held_out=int(held_out.sum()),
        held_out_failures=int(failed[held_out].sum()),
        coverage=coverage,
        density=density,
    )


def _scored(rule: Rule, failed: Bools, among: Floats) -> FailureRule:
    coverage, density = _scores([rule], failed, among)
    return FailureRule(
        conditions=[
            Condition(
                input=c.feature.label,
                above=c.above,
                threshold=c.threshold,
                opposite=c.feature.opposite,
            )
            for c in rule
        ],
        coverage=coverage,
        density=density,
    )


def _features(column: Input) -> Iterator[_Feature]:
    if not column.options:
        yield _Feature(column.label, column.values)
    elif column.label == column.options[-1]:  # closed or open
        yield _Feature(column.label, column.values, column.options[0])
    else:
        for position, option in enumerate(column.options[:MOST_OPTIONS]):
            yield _Feature(option, (column.values == position) * 1.0, f"not {option}")


def _catches(rules: list[Rule], count: int) -> Bools:
    caught = np.zeros(count, dtype=bool)
    for rule in rules:
        caught |= np.all([np.ones(count, dtype=bool), *(c.holds() for c in rule)], axis=0)
    return caught


def _scores(rules: list[Rule], failed: Bools, among: Floats) -> tuple[float, float | None]:
    """Return the rules' coverage and density, with each scenario weighted by `among`."""
    caught = _catches(rules, len(failed))
    hits, catches = float(among[caught & failed].sum()), float(among[caught].sum())
    return hits / float(among[failed].sum() or 1), hits / catches if catches else None


def _merit(rules: list[Rule], failed: Bools, train: Bools) -> float:
    """Return the F1 score, less a penalty for each condition."""
    caught = _catches(rules, len(failed)) & train
    score = 2 * (caught & failed).sum() / (caught.sum() + failed[train].sum())
    return float(score - 0.015 * sum(map(len, rules)))


def _rules(features: list[_Feature], failed: Bools, train: Bools) -> list[Rule]:
    paths = failing_leaves(
        [feature.values for feature in features],
        failed,
        np.flatnonzero(train),
        depth=_MOST_CONDITIONS,
        least_leaf=max(int(failed[train].sum()) // 25, 2),
    )
    rules = [[_condition(branch, features, train) for branch in path] for path in paths if path]

    # A tree repeats its first splits in every branch, so drop what does not earn its place.
    while rules:
        shorter = [
            [*rules[:n], *filter(None, [[c for c in rule if c is not dropped]]), *rules[n + 1 :]]
            for n, rule in enumerate(rules)
            for dropped in rule
        ] + [rules[:n] + rules[n + 1 :] for n in range(len(rules))]
        best = max(shorter, key=lambda fewer: _merit(fewer, failed, train))
        if _merit(best, failed, train) < _merit(rules, failed, train) and len(rules) <= _MOST_RULES:
            break
        rules = best
    return sorted(rules, key=lambda rule: -_merit([rule], failed, train))


def _condition(branch: Branch, features: list[_Feature], train: Bools) -> _Condition:
    """Return the condition, rounded to the fewest digits (3 or more) that split `train` alike."""
    feature = features[branch.split.feature]
    values = feature.values[train]
    exact = branch.split.threshold
    rounded = (float(f"{exact:.{digits}g}") for digits in range(3, 18))
    threshold = next(each for each in rounded if np.array_equal(values > each, values > exact))
    return _Condition(feature, branch.above, threshold)


def failure_rules(
    family: Family, short: Bools, demand: Ints, among: Ints | None = None
) -> FailureRules:
    """Return the family's failure rules, given each scenario's `short` flag and total demand."""
    if len(short) < family.size:
        return FailureRules(family=family.name, rules=[], failures=None, cause="incomplete")
    among = np.arange(family.size) if among is None else among
    inputs = [replace(column, values=column.values[among]) for column in inputs_of(family)]
    total = demand[among].astype(float) if family.reshapes_demand else None
    return discover(family.name, inputs, short[among], family.seed, total, family.chances()[among])
