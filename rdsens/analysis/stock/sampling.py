"""Scenarios that a stock was not fitted to, and how sure a mean over them is."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from rdsens.analysis.scenario_set import ScenarioSet, draw_scenarios
from rdsens.execution.runner import Runner
from rdsens.model import Floats, Ints
from rdsens.results.parts import Part
from rdsens.study.families.designs import derive_seed

MORE_DRAWS = 8  # times as many as are stored, where a difference is to be judged
_MOST_DRAWS = 2_000  # of one family


def redrawn(scenarios: ScenarioSet, runner: Runner, purpose: str, times: int = 1) -> ScenarioSet:
    """With the sampled families drawn anew: stock that is fitted to draws flatters itself."""
    study = scenarios.study
    if not any(source.is_sampled for source in scenarios.sources):
        return scenarios
    families = dict(study.families)
    parts = []
    for name in dict.fromkeys(scenarios.families[scenarios.counted].tolist()):
        if families[name].is_sampled:
            families[name] = families[name].redrawn(_MOST_DRAWS, times, purpose)
            parts.append(Part(name, 0, families[name].size))
        else:
            parts += [part for part in scenarios.parts if part.family == name]
    return draw_scenarios(replace(study, families=families), parts, runner, quietly=True)


def folds(scenarios: ScenarioSet, count: int) -> Ints:
    """(N,) The fold of each recorded event's scenarios; -1 for all others."""
    fold = np.full(len(scenarios.chance), -1)
    for source in scenarios.sources:
        if source.recorded_events:
            rng = np.random.default_rng(derive_seed(source.seed, "folds"))
            members = scenarios.families == source.name
            event = source.observations(scenarios.indices[members])
            fold[members] = rng.permutation(source.recorded_events)[event] % count
    return fold


def margin(scenarios: ScenarioSet, differences: Floats) -> float:
    """Half the 95% interval of the weighted mean of (N,) paired differences.

    Each sample or record adds its own variance. Stated cases add none: they are all that there is.
    """
    variances = []
    freedoms = []
    for source in scenarios.sources:
        members = (scenarios.families == source.name) & (scenarios.chance > 0)
        observation = source.observations(scenarios.indices[members])
        weighted = (scenarios.chance * differences)[members]
        sums = np.bincount(observation, weighted)[np.unique(observation)]
        if len(sums) > 1 and (source.is_sampled or source.recorded_events):
            variances.append(len(sums) * sums.var(ddof=1))
            freedoms.append(len(sums) - 1)
    if not (variance := sum(variances)):
        return 0.0
    # Welch and Satterthwaite's degrees of freedom.
    freedom = 1 / np.sum(np.square(np.divide(variances, variance)) / freedoms)
    return float(stdtrit(freedom, 0.975) * np.sqrt(variance))
