"""A few values that stand for many: a systematic sample, with chances in proportion to size.

Each pick is weighted by its chance over the chance that it had to be picked (Horvitz and Thompson,
1952). A weighted sum over the picks then estimates the mean over all values.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints


class Picks(NamedTuple):
    """Each array has an entry for each pick."""

    value: Ints  # its place among all values
    weight: Floats
    is_certain: Bools  # it stands for itself alone


def pick(chance: Floats, harm: Floats, count: int) -> Picks:
    """Pick `count` values, or all that have a chance if there are no more than that.

    Half of the picks go by chance, and half by chance x `harm`: a rare closure or a great
    disaster may be all that is worth knowing. Picks are evenly spread over the order of `harm`
    and, where that is the same, over the order of the values.
    """
    order = np.argsort(harm, kind="stable")
    order = order[chance[order] > 0]
    size = chance[order] / chance.sum()
    if (harms := size * harm[order]).any():
        size = size + harms / harms.sum()
    # A value so large that it would be picked once or more is taken, and the rest share the rest.
    is_certain = np.full(len(order), len(order) <= count)
    inclusion = np.ones(len(order))
    while not is_certain.all():
        rest = ~is_certain
        inclusion[rest] = size[rest] / size[rest].sum() * (count - is_certain.sum())
        if not (is_large := rest & (inclusion >= 1)).any():
            break
        is_certain |= is_large
        inclusion[is_large] = 1
    # Laid end to end, the others' inclusions reach as far as there are picks left to make.
    reach = np.cumsum(inclusion * ~is_certain)
    is_picked = is_certain.copy()
    is_picked[np.searchsorted(reach, np.arange(round(reach[-1])) + 0.5)] = True
    return Picks(order[is_picked], (chance[order] / inclusion)[is_picked], is_certain[is_picked])


def variance_of_picking(terms: Floats) -> float:
    """Return the variance of the sum of `terms`: the uncertain picks' weighted figures, in order.

    Each pick stands for a stretch of the order, so it errs by about as much as it differs from the
    next: the successive-difference estimate. One pick alone may be wrong by its own size.
    """
    count = len(terms)
    if count < 2:
        return float(np.sum(terms**2))
    return float(count / (2 * (count - 1)) * np.sum(np.diff(terms) ** 2))
