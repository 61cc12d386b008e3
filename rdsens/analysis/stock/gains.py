"""What a recommendation gains over doing nothing, on scenarios that it was not fitted to."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.stock import Change, Gain, MaterialGain
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import folds, margin
from rdsens.analysis.stock.scores import money_of
from rdsens.model import Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.dispatch import Performance, performances
from rdsens.solvers.placement.place import objectives_by_scenario
from rdsens.solvers.placement.risk import TAIL, value_at_risk

_MANY_EVENTS = 500  # from here on, half of them are enough to fit to
_NO_CHANGE = 1e-13  # of a figure: less is rounding


def held_out_gain(
    optimiser: Optimiser,
    tested: ScenarioSet,
    request: Request,
    stock: Ints,
    tell: Callable[[str], None],
) -> Gain:
    """`tested` has the samples anew. Each recorded event meets a stock fitted without it."""
    model = optimiser.model
    origin = optimiser.origin
    network = tested.study.network
    events = sum(source.recorded_events for source in tested.sources)
    count = 0 if not events or np.array_equal(stock, origin) else 2 if events >= _MANY_EVENTS else 5
    stocks = [origin, stock]
    for fold in range(count):
        tell(f"Cross-validating, {fold + 1} of {count}")
        placed = optimiser.place(request, held_out=folds(optimiser.scenarios, count) == fold)
        stocks.append(stock if placed is None else placed.stock)

    # Each stock is run on all N scenarios, so run s x N + n is stock s in scenario n. Before is
    # stock 0, the origin. After is stock 1, the advice; for a recorded event, stock 2 + its fold.
    before = np.arange(len(tested.chance))
    after = before + len(before) * (2 + folds(tested, count) if count else 1)
    found = performances(tested.held, stocks, model)
    sides = [Performance.joined(found).only(runs) for runs in (before, after)]
    money = np.concatenate(
        [money_of(*pair, origin, model, network) for pair in zip(found, stocks, strict=True)]
    )
    program = replace(optimiser.program(request), scenarios=tested.held, chance=tested.chance)
    objective = np.concatenate([objectives_by_scenario(program, each) for each in stocks])
    short = [side.short @ model.worth for side in sides]
    sampled = [source.name for source in tested.sources if source.is_sampled]
    return Gain(
        fresh_draws=np.isin(tested.families, sampled).sum(),
        events_left_out=events if count else 0,
        folds=count,
        need_met=_ratio_change(
            tested,
            [side.delivered @ model.worth for side in sides],
            [side.need @ model.worth for side in sides],
        ),
        tail=None if request.risk == "mean" else _change(tested, short, request.risk),
        hours=_ratio_change(
            tested,
            [side.hours.sum(axis=1) for side in sides],
            [side.delivered.sum(axis=1) for side in sides],
        ),
        money=_change(tested, [money[before], money[after]], "mean"),
        objective=_change(tested, [objective[before], objective[after]], request.risk),
        materials=[_material_gain(tested, sides, m) for m in range(len(model.worth))],
    )


def _material_gain(tested: ScenarioSet, sides: list[Performance], m: int) -> MaterialGain:
    network = tested.study.network
    delivered = [side.delivered[:, m] for side in sides]
    return MaterialGain(
        material=network.names.materials[m],
        fill=_ratio_change(tested, delivered, [side.need[:, m] for side in sides]),
        hours=_ratio_change(tested, [side.hours[:, m] for side in sides], delivered),
        people=tested.chance @ (delivered[1] - delivered[0]) * network.people_per_unit[m],
    )


def _change(tested: ScenarioSet, losses: list[Floats], risk: str) -> Change | None:
    """Of a loss, before and after. The worst case is one draw, so its tail stands in for it."""
    if risk != "mean":
        # CVaR is itself a mean: of the level, plus the excess over it.
        levels = [value_at_risk(loss, tested.chance) for loss in losses]
        losses = [
            level + np.maximum(loss - level, 0) / TAIL
            for loss, level in zip(losses, levels, strict=True)
        ]
    return _ratio_change(tested, losses, [np.ones(len(tested.chance))] * 2)


def _ratio_change(
    tested: ScenarioSet, tops: Sequence[Amounts], bottoms: Sequence[Amounts]
) -> Change | None:
    """Of a ratio of two means, before and after.

    By the delta method, the ratio r of the means of t and b errs as the mean of (t - r b) / mean b.
    """
    sizes = [float(tested.chance @ bottom) for bottom in bottoms]
    if not all(sizes):
        return None
    before, after = (
        float(tested.chance @ top) / size for top, size in zip(tops, sizes, strict=True)
    )
    errors = (tops[1] - after * bottoms[1]) / sizes[1] - (tops[0] - before * bottoms[0]) / sizes[0]
    figures = np.array([after - before, margin(tested, errors)])
    change, half = figures * (np.abs(figures) > _NO_CHANGE * max(abs(before), abs(after)))
    return Change(before=before, after=after, low=change - half + 0.0, high=change + half + 0.0)
