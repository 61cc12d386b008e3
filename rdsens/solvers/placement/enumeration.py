"""Where there are few stocks to choose from, try them all. Whole units then matter most."""

import numpy as np

from rdsens.model import SENSE, Floats, Ints, dot
from rdsens.solvers.placement.batch import Scenarios
from rdsens.solvers.placement.dispatch import fare
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.terms import TAIL, Terms

_MOST_SPLITS = 3_000  # of one material among the depots
_MOST_FIGURES = 2_000_000  # stocks x scenarios


def best_of_all(
    scenarios: Scenarios, chance: Floats, terms: Terms, risk: str, limits: Limits, work: int
) -> Ints | None:
    """None if there are too many. `work` is how many dispatches it may take."""
    materials, most = len(limits.most), min(_MOST_SPLITS, work // len(chance) // len(limits.most))
    splits = [_splits(limits, material, most) for material in range(materials)]
    counts = [len(own) for own in splits]
    if (
        not all(counts)
        or np.prod(counts, dtype=float) * (len(chance) + limits.origin.size) > _MOST_FIGURES
    ):
        return None
    picks = np.indices(counts).reshape(materials, -1)
    stocks = np.stack([own[pick] for own, pick in zip(splits, picks, strict=True)], axis=-1)
    allowed = limits.allow(stocks)
    if not allowed.any():
        return None
    stocks, picks = stocks[allowed], picks[:, allowed]

    # Materials are dispatched apart, so one trial serves a split of each.
    trials = [np.column_stack([own[n % len(own)] for own in splits]) for n in range(max(counts))]
    fared, weights = fare(scenarios, trials, terms), terms.weights * SENSE

    def total(figure: list[Floats]) -> Floats:
        """(stocks, N), from a figure's (N, M) in each trial."""
        table = np.array(figure)
        return np.asarray(sum(table[pick, :, material] for material, pick in enumerate(picks)))

    sending = total(
        [weights[0] * f.delay + weights[1] * f.carriage + weights[2] * f.safe for f in fared]
    )
    must_open = limits.siting.must_open if limits.siting else False
    opening = dot(stocks.any(axis=2) | must_open, terms.opening_cost)
    money = (stocks * terms.holding_cost).sum(axis=(1, 2)) + opening
    own = weights[1] * (money + dot(np.maximum(stocks.sum(axis=1) - terms.today, 0), terms.price))
    if terms.shortage_cost is None:
        short, uneven = (
            total([f.short * terms.worth for f in fared]),
            total([f.unevenness * terms.worth for f in fared]),
        )
        goals = [
            _under(short, chance, risk),
            dot(short, chance),
            dot(uneven, chance),
            own + dot(sending, chance),
        ]
    else:
        loss = sending + weights[1] * total([f.short * terms.shortage_cost for f in fared])
        goals = [own + _under(loss, chance, risk), own + dot(loss, chance)]
    best = np.ones(len(stocks), dtype=bool)
    for goal in (*goals, np.abs(stocks - limits.origin).sum(axis=(1, 2))):
        best &= (
            goal <= goal[best].min() + 1e-10 * abs(goal[best].min()) + 1e-14 * np.abs(goal).max()
        )
    return np.array(stocks[best.argmax()])


def _splits(limits: Limits, material: int, most: int) -> Ints:
    """(splits, D) None at all if there may be over `most`."""
    ceiling, least, limit = (
        limits.ceiling[:, material],
        limits.least[material],
        limits.most[material],
    )
    splits = np.zeros((1, 0), dtype=np.int64)
    for depot in range(len(ceiling)):
        low = np.maximum(least - splits.sum(axis=1) - ceiling[depot + 1 :].sum(), 0)
        counts = np.maximum(np.minimum(ceiling[depot], limit - splits.sum(axis=1)) - low + 1, 0)
        if counts.sum() > most:
            return np.zeros((0, len(ceiling)), dtype=np.int64)
        values = np.arange(counts.sum()) + np.repeat(low - np.cumsum(counts) + counts, counts)
        splits = np.column_stack([np.repeat(splits, counts, axis=0), values])
        if limits.siting:
            splits = splits[np.count_nonzero(splits, axis=1) <= limits.siting.max_open]
    return splits


def _under(losses: Floats, chance: Floats, risk: str) -> Floats:
    """`under_risk`, for each row."""
    if risk != "cvar":
        return np.asarray(
            dot(losses, chance) if risk == "mean" else losses[:, chance > 0].max(axis=1)
        )
    order = np.argsort(-losses, axis=1)
    in_tail = np.diff(np.minimum(np.cumsum(chance[order], axis=1), TAIL), prepend=0)
    return np.asarray((np.take_along_axis(losses, order, axis=1) * in_tail).sum(axis=1) / TAIL)
