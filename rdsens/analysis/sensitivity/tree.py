"""A shallow classification tree: CART, by Breiman, Friedman, Olshen and Stone (1984).

A node holds n scenarios, of which k fail. Its Gini impurity, weighted by its size, is
2 k (n - k) / n. A split sends the scenarios at or below a threshold of one feature to one child and
the rest to the other. Each node takes the split whose children have the least impurity in all.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints


class Split(NamedTuple):
    feature: int  # its position among the features
    threshold: float  # midway between the two values that it separates


class Branch(NamedTuple):
    split: Split
    above: bool


def failing_leaves(
    features: Sequence[Floats], failed: Bools, rows: Ints, *, depth: int, least_leaf: int
) -> Iterator[tuple[Branch, ...]]:
    """Grow a tree on the scenarios `rows`, and give the path to each leaf where most of them fail.

    Each feature has a value for every scenario, as `failed` has.
    """
    failures = int(failed[rows].sum())
    split = None
    if depth > 0 and 0 < failures < len(rows):
        split = best_split(features, failed, rows, least_leaf=least_leaf)
    if split is None:
        if 2 * failures > len(rows):
            yield ()
        return
    is_above = features[split.feature][rows] > split.threshold
    for above in (False, True):
        child = rows[is_above == above]
        for path in failing_leaves(features, failed, child, depth=depth - 1, least_leaf=least_leaf):
            yield (Branch(split, above), *path)


def best_split(
    features: Sequence[Floats], failed: Bools, rows: Ints, *, least_leaf: int
) -> Split | None:
    """Return the split of least impurity, or None if each would leave too small a child.

    Ties go to the first feature, and then to its lowest threshold.

    A split that gains nothing is still taken: two factors may matter only together.
    """
    failed = failed[rows]
    below = np.arange(1, len(rows))  # how many scenarios lie below each place to split
    above = len(rows) - below
    is_allowed = np.minimum(below, above) >= least_leaf
    best = None
    least_impurity = np.inf
    for feature, column in enumerate(features):
        order = np.argsort(column[rows])
        values = column[rows[order]]
        places = np.flatnonzero(is_allowed & (values[:-1] < values[1:]))
        if not len(places):
            continue
        failed_below = np.cumsum(failed[order], dtype=np.int64)[:-1]
        impurity = _gini(failed_below, below) + _gini(failed.sum() - failed_below, above)
        place = places[impurity[places].argmin()]
        if impurity[place] < least_impurity:
            least_impurity = impurity[place]
            best = Split(feature, _between(values[place], values[place + 1]))
    return best


def _gini(failures: Ints, size: Ints) -> Floats:
    return np.asarray(2 * failures * (size - failures) / size)


def _between(low: float, high: float) -> float:
    middle = (low + high) / 2
    # The middle of two neighbouring floats can round up, and would then not separate them.
    return float(middle if middle < high else low)
