"""What a recommendation gains over doing nothing, on scenarios that it was not fitted to."""

from collections.abc import Callable, Sequence

import numpy as np

from rdsens.analysis.findings.stock import Change, Gain, MaterialGain
from rdsens.analysis.stock.cases import Cases, draw_cases
from rdsens.analysis.stock.fitting import MORE_DRAWS, Fitter
from rdsens.analysis.stock.noise import (
    counting,
    folds,
    is_sampled,
    margin,
    recorded_events,
    redrawn,
)
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import money_of
from rdsens.model import SENSE, Floats, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.dispatch import Fared, fare
from rdsens.solvers.placement.terms import TAIL, value_at_risk

_MANY_EVENTS = 500  # from here on, half of them are enough to fit to


def honest_gain(fitter: Fitter, request: Request, stock: Ints, tell: Callable[[str], None]) -> Gain:
    """Sampled families are drawn anew. Each recorded event meets the stock fitted without it."""
    bench, cases, terms = fitter.bench, fitter.bench.cases, fitter.bench.terms
    sampled = [family.name for family in counting(cases) if is_sampled(family)]
    events = sum(map(recorded_events, counting(cases)))
    if sampled:
        cases = draw_cases(
            *redrawn(cases.study, cases.parts, "gain", MORE_DRAWS), bench.runner, quietly=True
        )
    changed = not np.array_equal(stock, fitter.origin)
    count = 0 if not (events and changed) else 2 if events >= _MANY_EVENTS else 5
    stocks = [stock]
    for fold in range(count):
        tell(f"Cross-validating, {fold + 1} of {count}")
        placed = fitter.without(folds(bench.cases, count) == fold).place(request)
        stocks.append(stock if placed is None else placed.stock)
    before, *fared = fare(cases.held, [fitter.origin, *stocks], terms)
    scenario = np.arange(len(cases.chance))
    which = folds(cases, count) + 1 if count else 0 * scenario
    after = Fared.joined(fared).only(which * len(scenario) + scenario)
    spent = [
        money_of(before, fitter.origin, terms),
        np.array([money_of(*own, terms) for own in zip(fared, stocks, strict=True)])[
            which, scenario
        ],
    ]
    both, every = (before, after), np.ones(len(scenario))
    need = before.need @ terms.worth
    units = [own.delivered.sum(axis=1) * 1.0 for own in both]
    weighted = [
        (own.objectives() * SENSE)[:, [0, 2]] @ terms.weights[[0, 2]] + terms.weights[1] * money
        for own, money in zip(both, spent, strict=True)
    ]
    people = cases.study.network.people_per_unit
    return Gain(
        fresh_draws=int(np.isin(cases.families, sampled).sum()),
        events_left_out=events if count else 0,
        folds=count,
        need_met=_change(cases, [own.delivered @ terms.worth for own in both], [need, need]),
        tail=None
        if request.risk == "mean"
        else _tail(cases, [own.short @ terms.worth for own in both]),
        hours=_change(cases, [own.hours.sum(axis=1) for own in both], units),
        money=_change(cases, spent, [every, every]),
        # Delivering less looks cheap, unless shortage has its cost.
        objective=_change(
            cases, weighted, units if terms.shortage_cost is None else [every, every]
        ),
        materials=[
            MaterialGain(
                material=material,
                fill=_change(cases, [own.delivered[:, a] for own in both], [before.need[:, a]] * 2),
                hours=_change(
                    cases, [own.hours[:, a] for own in both], [own.delivered[:, a] for own in both]
                ),
                people=cases.chance @ (after.delivered - before.delivered)[:, a] * people[a],
            )
            for a, material in enumerate(cases.study.network.names.materials)
        ],
    )


def _change(cases: Cases, tops: Sequence[Amounts], bottoms: Sequence[Amounts]) -> Change | None:
    """Of a ratio of two means, before and after. Its interval is by the delta method."""
    sizes = [float(cases.chance @ bottom) for bottom in bottoms]
    if not all(sizes):
        return None
    before, after = (
        float(cases.chance @ top) / size for top, size in zip(tops, sizes, strict=True)
    )
    pull = (tops[1] - after * bottoms[1]) / sizes[1] - (tops[0] - before * bottoms[0]) / sizes[0]
    change = after - before if abs(after - before) > 1e-9 * max(abs(before), abs(after)) else 0.0
    half = margin(cases, pull)
    half = half if half > 1e-9 * max(abs(before), abs(after)) else 0.0
    return Change(before=before, after=after, low=change - half, high=change + half)


def _tail(cases: Cases, losses: list[Floats]) -> Change | None:
    levels = [value_at_risk(loss, cases.chance) for loss in losses]
    terms = [
        level + np.maximum(loss - level, 0) / TAIL
        for loss, level in zip(losses, levels, strict=True)
    ]
    return _change(cases, terms, [np.ones(len(cases.chance))] * 2)
