"""Sensitivity indices with 95% intervals: Sobol', Morris, and first-order for given data."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from rdsens.analysis.sensitivity.given_data import carriers, first_order
from rdsens.analysis.sensitivity.inputs import Input, inputs_of
from rdsens.model import Floats, Ints
from rdsens.study.families.designs import MORRIS_LEVELS, salib_problem
from rdsens.study.families.family import Family

METHODS = {"sobol": "sobol", "morris": "morris", "lhs": "given data", "random": "given data"}
HEADLINE = {"sobol": "ST", "morris": "mu_star", "given data": "S1"}
_FEWEST_CARRIERS = 12


def estimator(family: Family, *, determined: bool = True) -> Callable[[Floats], pd.DataFrame]:
    """Return a function from one output per scenario to a row of indices per factor.

    Per-site and per-route draws are grouped by factor, unless the family has only that factor.
    An index that cannot be trusted is NaN. `determined` says that the draws alone fix the output.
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
        columns_by_group = {name: list[Input]() for name in names}
        for name, column in zip(groups, inputs, strict=True):
            columns_by_group[name].append(column)
        return pd.DataFrame(
            first_order(list(columns_by_group.values()), output), names, ["S1", "S1_conf"]
        )

    def shares(output: Floats) -> pd.DataFrame:
        indices = ["S1", "ST"] if family.design == "sobol" else ["S1"]
        margins = [f"{index}_conf" for index in indices]
        if len(inputs) == 1 and determined:  # nothing else varies
            return pd.DataFrame(dict.fromkeys(indices, 1.0) | dict.fromkeys(margins, 0.0), names)
        if samples_needed(family, output):
            return pd.DataFrame(np.nan, names, [*indices, *margins])
        found = sobol(output) if family.design == "sobol" else given(output)
        found[indices] = found[indices].clip(lower=0)
        return found

    return morris if family.design == "morris" else shares


def independent_rows(family: Family) -> Ints:
    """Return the independent rows: all, or each Sobol' sample's first and last (the rest mix)."""
    rows = np.arange(family.size)
    return (
        rows.reshape(family.samples or 1, -1)[:, [0, -1]].ravel()
        if family.design == "sobol"
        else rows
    )


def samples_needed(family: Family, output: Floats) -> int | None:
    """Return about how many samples would give shares of variance, or None if there are enough.

    Where a few extreme scenarios carry the variance, no interval from them can be trusted.
    """
    output = output[independent_rows(family)]
    found = carriers(output) if np.ptp(output) else 0.5
    if found >= _FEWEST_CARRIERS:
        return None
    return 1 << int((family.samples or 1) * 2 * _FEWEST_CARRIERS / found).bit_length()
