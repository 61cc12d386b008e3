"""Scenarios that a stock was not fitted to: new draws of a sample, and folds of a record."""

from dataclasses import replace

import numpy as np

from rdsens.analysis.scenario_set import ScenarioSet, draw_scenarios
from rdsens.execution.runner import Runner
from rdsens.model import Floats, Ints
from rdsens.results.parts import Part
from rdsens.study.families.family import Family

MORE_DRAWS = 8  # times as many as are stored, where a difference is to be judged
MOST_DRAWS = 2_000  # of one family

# Drawn events differ so much that they have limits of their own.
FEWEST_STRATIFIED = 2_000
MOST_STRATIFIED = 16_000

Folds = dict[str, Ints]
"""For each family that is a record, the fold of each of its events."""


def anew(family: Family, purpose: str, times: int = 1, stratified_times: int = 1) -> Family:
    """Return a sampled family redrawn so many times as large, within limits; any other as it is."""
    if family.is_stratified:
        size = np.clip(family.size * stratified_times, FEWEST_STRATIFIED, MOST_STRATIFIED)
        return family.resampled(int(size), purpose)
    return family.redrawn(MOST_DRAWS, times, purpose) if family.is_sampled else family


def redrawn(
    scenarios: ScenarioSet,
    runner: Runner,
    purpose: str,
    times: int = 1,
    *,
    stratified_times: int = 1,
    hold: bool = True,
) -> ScenarioSet:
    """Return the set with its samples redrawn, as a stock looks too good on its fitted draws."""
    study = scenarios.study
    if not any(source.is_sampled for source in scenarios.sources):
        return scenarios
    families = dict(study.families)
    parts = []
    for name in dict.fromkeys(scenarios.families[scenarios.counted].tolist()):
        if families[name].is_sampled:
            families[name] = anew(families[name], purpose, times, stratified_times)
            parts.append(Part(name, 0, families[name].size))
        else:
            parts += [part for part in scenarios.parts if part.family == name]
    return draw_scenarios(replace(study, families=families), parts, runner, hold=hold)


def deal_into_folds(scenarios: ScenarioSet, gains: Floats, count: int) -> Folds:
    """Deal out each record's events like cards, in the order of their (N,) gains.

    Each fold then has its part of the events that speak for the plan and against it. Shuffled, the
    only two storms that destroy a depot can fall in one fold, and the seed decides the verdict.
    """
    folds = {}
    for source in scenarios.sources:
        if events := source.recorded_events:
            members = scenarios.families == source.name
            event = source.observations(scenarios.indices[members])
            order = np.argsort(np.bincount(event, gains[members], events), kind="stable")
            folds[source.name] = np.argsort(order) % count
    return folds


def fold_of(scenarios: ScenarioSet, folds: Folds) -> Ints:
    """Return the (N,) fold of each scenario of a recorded event, and -1 for all others."""
    fold = np.full(len(scenarios.chance), -1)
    for name, by_event in folds.items():
        members = scenarios.families == name
        source = scenarios.study.families[name]
        fold[members] = by_event[source.observations(scenarios.indices[members])]
    return fold
