"""Sensitivity indices with 95% intervals: Sobol', Morris, and first-order for given data."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rdsens.analysis.sensitivity.inputs import Input, inputs_of
from rdsens.model import Floats
from rdsens.study.families.designs import MORRIS_LEVELS, salib_problem
from rdsens.study.families.family import Family

METHODS = {"sobol": "sobol", "morris": "morris", "lhs": "given data", "random": "given data"}
HEADLINE = {"sobol": "ST", "morris": "mu_star", "given data": "S1"}
_FOLDS, _STUDENT_T = 20, 2.093


def estimator(family: Family) -> Callable[[Floats], pd.DataFrame]:
    """From one value per scenario to a row of indices per factor.

    Per-site and per-route draws are grouped by factor, unless the family has only that factor.
    """
    inputs = inputs_of(family)
    groups = [column.factor if len(family.factors) > 1 else column.label for column in inputs]
    names, seed = list(dict.fromkeys(groups)), family.seed % 2**31 + 1  # SALib takes 0 for none

    def sobol(output: Floats) -> pd.DataFrame:
        from SALib.analyze.sobol import analyze

        problem = salib_problem(family.columns)
        with np.errstate(invalid="ignore", divide="ignore"):  # a resample may be constant
            found = analyze(problem, output, calc_second_order=False, num_resamples=200, seed=seed)
        return pd.DataFrame({key: found[key] for key in ("S1", "S1_conf", "ST", "ST_conf")}, names)

    def morris(output: Floats) -> pd.DataFrame:
        from SALib.analyze.morris import analyze

        problem, design = salib_problem(family.columns), np.array(family.sampled())
        found = analyze(problem, design, output, 200, num_levels=MORRIS_LEVELS, seed=seed)
        return pd.DataFrame(
            {key: np.array(found[key]) for key in ("mu_star", "mu_star_conf")}, names
        )

    def given(output: Floats) -> pd.DataFrame:
        estimates = pd.DataFrame([correlation_ratios(column, output) for column in inputs], groups)
        summed = estimates.groupby(level=0, sort=False).sum().to_numpy()
        spread = np.sqrt((_FOLDS - 1) * summed[:, 1:].var(axis=1))
        return pd.DataFrame({"S1": summed[:, 0], "S1_conf": _STUDENT_T * spread}, names)

    return {"sobol": sobol, "morris": morris}.get(family.design, given)


def correlation_ratios(column: Input, output: Floats) -> Floats:
    """The share of variance that an input explains alone; then the same without each fold.

    This is the correlation ratio over bins (Plischke, Borgonovo and Smith, 2013), less what chance
    would explain (Kelley's epsilon squared). SALib's given-data methods take neither choices nor
    groups. The folds give a jackknife interval.
    """
    count = len(output)
    levels, bins = np.unique(column.values, return_inverse=True)
    most = int(np.clip(np.sqrt(count) / 1.5, 4, 48))
    if len(levels) > most and not column.options:
        bins = np.searchsorted(np.quantile(column.values, np.arange(1, most) / most), column.values)
    cell, size = np.arange(count) % _FOLDS * (bins.max() + 1) + bins, _FOLDS * (bins.max() + 1)
    centred = output - output.mean()
    folds = np.array([np.bincount(cell, centred**power, size) for power in range(3)])
    folds = folds.reshape(3, _FOLDS, -1)
    whole = folds.sum(axis=1, keepdims=True)
    n, sums, squares = np.concatenate([whole, whole - folds], axis=1)
    within = squares.sum(axis=1) - (sums**2 / np.maximum(n, 1)).sum(axis=1)
    total = squares.sum(axis=1) - sums.sum(axis=1) ** 2 / n.sum(axis=1)
    freedom = n.sum(axis=1) - np.count_nonzero(n, axis=1)
    known = (freedom > 0) & (total > 1e-12 * total[0])
    unexplained = np.divide(
        within * (n.sum(axis=1) - 1), total * freedom, np.ones(len(n)), where=known
    )
    return np.asarray(1 - unexplained)
