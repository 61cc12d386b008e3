"""Weights that are derived rather than stated. Each is fixed once, for all scenarios."""

from dataclasses import replace
from functools import partial

import numpy as np

from rdsens.interrupts import aside
from rdsens.model import OBJECTIVES, SENSE, Floats
from rdsens.study.schema import Weights
from rdsens.study.study import Study

_RANDOM_INDEX = 0.58  # Saaty's, for three criteria
_CONSISTENT = 0.1


def entropy_weights(merit: Floats) -> Floats:
    """Return entropy weights (Shannon 1948). `merit` is (points, objectives), 0..1 with 1 best."""
    share = merit / merit.sum(axis=0)
    entropy = -(share * np.log(np.where(share > 0, share, 1))).sum(axis=0) / np.log(len(merit))
    return np.asarray((1 - entropy) / (1 - entropy).sum())


def critic_weights(merit: Floats) -> Floats:
    """Return CRITIC weights: each objective's spread times its conflict with the others.

    See Diakoulaki, Mavrotas and Papayannakis (1995).
    """
    information = merit.std(axis=0, ddof=1) * (1 - np.corrcoef(merit.T)).sum(axis=0)
    return np.asarray(information / information.sum())


def ahp_weights(delay_cost: float, delay_safe: float, cost_safe: float) -> tuple[Floats, float]:
    """Return the comparisons' principal eigenvector and consistency ratio (Saaty 1980)."""
    upper = np.array([[1, delay_cost, delay_safe], [1, 1, cost_safe], [1, 1, 1]])
    values, vectors = np.linalg.eig(upper / upper.T)
    principal = values.real.argmax()
    weights = np.abs(vectors[:, principal])
    return weights / weights.sum(), max(float(values.real[principal] - 3) / 2 / _RANDOM_INDEX, 0.0)


def with_derived_weights(study: Study) -> Study:
    stated, warning = study.weights, ""
    if stated.method is None:
        return study
    if stated.delay_vs_cost and stated.delay_vs_safe and stated.cost_vs_safe:
        weights, ratio = ahp_weights(
            stated.delay_vs_cost, stated.delay_vs_safe, stated.cost_vs_safe
        )
        origin = f"AHP, with a consistency ratio of {ratio:.3f}"
        if ratio > _CONSISTENT:
            warning = f" Above {_CONSISTENT}, the comparisons contradict each other: review them."
    else:
        weights, origin = aside(partial(_from_baseline, study, stated.method))
    values = dict(zip(OBJECTIVES, weights.round(12).tolist(), strict=True))
    listed = ", ".join(f"{name} {weight:.3f}" for name, weight in values.items())
    notices = (*study.notices, f"The weights are {listed}, from {origin}.{warning}")
    return replace(
        study, weights=Weights.model_validate(values | {"origin": origin}), notices=notices
    )


def _from_baseline(study: Study, method: str) -> tuple[Floats, str]:
    from rdsens.solvers.front.scale import Scale
    from rdsens.solvers.solve import solve

    settings = replace(study.settings, method="exact", weights=(1.0, 1.0, 1.0))
    points = solve(study.scenario().problem(), settings).objectives * SENSE
    scale = Scale.of_front(points)
    if scale.ranged.sum() < 2:
        return np.full(3, 1 / 3), f"the {method} method, which found no trade-off in the baseline"
    weights = np.zeros(3)
    derive = entropy_weights if method == "entropy" else critic_weights
    weights[scale.ranged] = derive(1 - scale.apply(points)[:, scale.ranged])
    return weights, f"the {method} method on the baseline's {len(points):,} corners"
