"""The printed 95% intervals of sensitivity indices, against indices that are known."""

from dataclasses import replace

import numpy as np
import pytest

from rdsens.analysis.findings.sensitivity import Effect
from rdsens.analysis.sensitivity.indices import estimator
from rdsens.report.sensitivity import share_range
from tests.helpers import example

UNIT = {"uniform": [0, 1]}
THREE = {"pe": UNIT, "demand": UNIT, "cost": UNIT}
GROUPED = {"pe": UNIT, "demand": UNIT | {"per": "material"}}


def ishigami(u):
    x, y, z = (u * 2 * np.pi - np.pi).T
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def hinge_variance(width):
    return width**3 / 3 - width**4 / 4


def tail(u):
    """The first input acts in its top 5% alone."""
    return np.maximum(u[:, 0] - 0.95, 0) + 0.01 * u[:, 1]


IN_TAIL = hinge_variance(0.05) / (hinge_variance(0.05) + 1e-4 / 12)
KNOWN = {
    "ishigami": (THREE, ishigami, [0.3139, 0.4424, 0]),
    "linear": (THREE, lambda u: u @ [3, 2, 1], [9 / 14, 4 / 14, 1 / 14]),
    "product": (THREE, lambda u: u[:, 0] * u[:, 1], [3 / 7, 3 / 7, 0]),
    "tail": (THREE, tail, [IN_TAIL, 1 - IN_TAIL, 0]),
    "tail alone": (THREE, lambda u: np.maximum(u[:, 0] - 0.9, 0), [1, 0, 0]),
    "step": (THREE, lambda u: (u[:, 0] > 0.7) * 1.0, [1, 0, 0]),
    "draws that act together": (GROUPED, lambda u: (u[:, 1] - 0.5) * (u[:, 2] - 0.5), [0, 1]),
    "a total in a tail": (GROUPED, lambda u: np.maximum(u[:, 1:].sum(axis=1) - 2, 0), [0, 1]),
}


def printed(name, seeds, **design):
    """For each seed that gives indices, whether each factor's interval holds the truth."""
    factors, function, truth = KNOWN[name]
    stated, hits = example({"f": factors | design}).families["f"], []
    for seed in range(seeds):
        family = replace(stated, seed=seed)
        found = estimator(family)(function(family.all_units()))
        if found.S1.notna().all():
            assert (found.S1 >= 0).all()
            effects = (
                Effect(factor="", index=row.S1, conf=row.S1_conf) for row in found.itertuples()
            )
            ranges = map(share_range, effects)
            hits.append(
                [low <= own <= high for (_, low, high), own in zip(ranges, truth, strict=True)]
            )
    return np.array(hits)


@pytest.mark.slow
@pytest.mark.parametrize("name", KNOWN)
@pytest.mark.parametrize(
    ("design", "samples"), [("lhs", 120), ("random", 120), ("lhs", 1000), ("sobol", 256)]
)
def test_intervals_cover_the_truth(name, design, samples):
    hits = printed(name, 200, design=design, samples=samples)
    assert len(hits) >= 180 or ("tail" in name and samples < 1000)
    # A random sample can miss a tail altogether, and nothing in it then shows that.
    assert len(hits) < 10 or hits.mean(axis=0).min() >= 0.9


def test_an_effect_in_a_tail_is_withheld_until_there_are_samples_enough():
    assert len(printed("tail", 10, samples=120)) == 0
    hits = printed("tail", 20, samples=1000)
    assert len(hits) == 20 and hits.mean() >= 0.9
