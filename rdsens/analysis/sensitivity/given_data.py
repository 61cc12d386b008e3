"""First-order indices from a plain sample, with intervals that hold.

An input's index is the share of variance that a regression on it alone explains. SALib's given-data
methods take neither choices nor groups, and their bins miss an effect that lies in a tail.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from rdsens.analysis.sensitivity.inputs import Input
from rdsens.model import Floats, Ints

_MOST_KNOTS, _KNOTS_IN_A_GROUP = 64, 3


def carriers(output: Floats) -> float:
    """Return about how many scenarios carry the variance: a third, for a normal output."""
    squares = ((output - output.mean()) / np.ptp(output)) ** 2
    return float(squares.sum() ** 2 / (squares**2).sum())


def first_order(groups: Sequence[Sequence[Input]], output: Floats) -> Floats:
    """Return a (groups, 2) array of each group's index and half its 95% interval.

    A group's draws may act together in ways that no regression here sees. Its interval therefore
    reaches up to all that the other groups leave, as first-order indices sum to 1 at most.
    """
    output = (output - output.mean()) / output.std(ddof=1)
    student = float(stdtrit(max(carriers(output) - 1, 1), 0.975))
    knots, found = int(np.clip(1.2 * len(output) ** 0.5, 4, _MOST_KNOTS)), []
    unseen = max(0.7 / knots, 0.5 / carriers(output))  # a step between two knots, or in a tail
    for group in groups:
        explained = _explained_by(group, output, knots)
        index = float(explained.mean())
        error = float(np.std(explained - index * output**2, ddof=1)) / len(output) ** 0.5
        found.append((index, student * error + max(index, 0) * unseen))
    index, half = np.array(found).T
    index = index.clip(0, 1)
    left = 1 - (np.maximum(index - half, 0).sum() - np.maximum(index - half, 0))
    several = np.array([len(group) > 1 for group in groups])
    return np.column_stack([index, np.where(several, np.maximum(half, left - index), half)])


def _explained_by(group: Sequence[Input], output: Floats, knots: int) -> Floats:
    """Return each scenario's part in the explained variance. The mean of these is the index."""
    if len(group) == 1:
        return _explained(group[0], output, knots)
    together = Input("", "", np.sum([column.values for column in group], axis=0))
    apart = np.sum([_explained(column, output, _KNOTS_IN_A_GROUP) for column in group], axis=0)
    return np.asarray(
        max(apart, _explained(together, output, knots), key=lambda parts: parts.mean())
    )


def _explained(column: Input, output: Floats, most: int) -> Floats:
    """Return each scenario's part in the variance that one input explains.

    Residuals are scaled up by their leverage, so that chance explains nothing on average.
    """
    levels, place = np.unique(column.values, return_inverse=True)
    if column.options or len(levels) <= most:
        sizes = np.bincount(place)
        fitted, leverage = (np.bincount(place, output) / sizes)[place], 1 / sizes[place]
    else:
        fitted, leverage = _broken_line(*_between_knots(column.values, most), output)
    known = leverage < 1 - 1e-6
    if known.mean() < 0.8:  # as where most events are drawn but once
        return np.full(len(output), np.nan)
    residual = (output - fitted) ** 2 / np.where(known, 1 - leverage, np.inf)
    return np.asarray(output**2 * len(output) / (len(output) - 1) - residual / known.mean())


def _between_knots(values: Floats, most: int) -> tuple[Ints, Floats]:
    """Return each value's knot and its fraction of the way to the next. Knots crowd the tails."""
    shares, ends = (1 - np.cos(np.linspace(0, np.pi, most + 1))) / 2, 3 / len(values)
    inner = shares[(ends < shares) & (shares < 1 - ends)]
    knots = np.unique(np.quantile(values, [0, *inner, 1]))
    before = np.searchsorted(knots, values, "right").clip(1, len(knots) - 1) - 1
    return before, (values - knots[before]) / np.diff(knots)[before]


def _broken_line(before: Ints, along: Floats, output: Floats) -> tuple[Floats, Floats]:
    """Return the piecewise linear least-squares fit, and each scenario's leverage on it."""
    count, sides = int(before.max()) + 2, ((before, 1 - along), (before + 1, along))
    gram, sums = np.zeros((count, count)), np.zeros(count)
    for knot, weight in sides:
        sums += np.bincount(knot, weight * output, count)
        for other, other_weight in sides:
            np.add.at(gram, (knot, other), weight * other_weight)
    inverse = np.linalg.pinv(gram, hermitian=True)
    fitted = np.sum([weight * (inverse @ sums)[knot] for knot, weight in sides], axis=0)
    pairs = [one * two * inverse[i, j] for i, one in sides for j, two in sides]
    return fitted, np.sum(pairs, axis=0)
