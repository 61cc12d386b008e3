"""Fit the stock to enough draws that it does not overfit their sampling error.

Samples are drawn anew for each use, so that nothing is judged on draws that it has seen: to test
the gain, to fit again if need be, and in `recommend/analyse.py` to score the rivals.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rdsens.analysis.findings.hazards import Round
from rdsens.analysis.free_memory import free_memory
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.negligible_gain import NEGLIGIBLE_GAIN, scale_of_gain
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.sampling import FEWEST_STRATIFIED, MORE_DRAWS, MOST_STRATIFIED, redrawn
from rdsens.model import Ints
from rdsens.solvers.placement.place import gain
from rdsens.solvers.placement.proof import Placement

_AGREEMENT = 0.1  # of the fitted gain

_COPIES = 2  # of a set of scenarios: here, and in Ray's object store
_ROOM_TO_WORK = 500_000_000  # bytes, for the work on one block

Place = Callable[[Optimiser], Placement]


class Fit(NamedTuple):
    optimiser: Optimiser  # with the scenarios that were fitted to, and the pairs of any shipments
    placed: Placement
    tested: ScenarioSet  # with the samples drawn anew
    rounds: list[Round]  # where a hazard's events are drawn


def fit(context: Context, optimiser: Optimiser, request: Request, place: Place) -> Fit:
    """Fit the stock, with more draws if it needs them. `optimiser` has the stored scenarios."""
    if any(source.is_stratified for source in context.stored.sources):
        return _until_gains_agree(context, optimiser, request, place)
    return _twice_at_most(context, optimiser, request, place)


def has_room_for_another(scenarios: ScenarioSet, times: int = 1) -> bool:
    """Return whether `times` more sets of this size fit in memory.

    The estimate of memory allows for one set of new draws. A second fit calls for two.
    """
    return free_memory() > times * _COPIES * scenarios.bytes_held + _ROOM_TO_WORK


def _until_gains_agree(
    context: Context, optimiser: Optimiser, request: Request, place: Place
) -> Fit:
    """Double the drawn events until the fitted and the held-out gain agree, or a limit is hit.

    A few of the drawn events bring most of the need, and a fit can follow just those.
    """
    runner = context.runner
    # With very few, the two gains can agree by chance.
    if min(_stratified_sizes(context.stored)) < FEWEST_STRATIFIED:
        optimiser = replace(optimiser, scenarios=redrawn(context.stored, runner, "fitting"))
    rounds = []
    while True:
        fitted = optimiser.scenarios
        placed = place(optimiser)
        chosen = replace(optimiser, pairs=placed.pairs)
        tested = redrawn(fitted, runner, "gain", MORE_DRAWS)
        rounds.append(_round(chosen, request, placed.stock, tested))
        # The worst of twice as many draws is another one, so under that risk more never agree.
        may_grow = max(_stratified_sizes(fitted)) < MOST_STRATIFIED and request.risk != "worst"
        if rounds[-1].agrees or not (may_grow and has_room_for_another(fitted, times=4)):
            return Fit(chosen, placed, tested, rounds)
        # Twice the events. A plain sample beside them goes to its own limit, as in the test.
        more = redrawn(fitted, runner, "fitting", times=MORE_DRAWS, stratified_times=2)
        optimiser = replace(optimiser, scenarios=more)


def _stratified_sizes(scenarios: ScenarioSet) -> list[int]:
    """Return each stratified family's scenario count, which is lower after a partial sweep."""
    names = (source.name for source in scenarios.sources if source.is_stratified)
    return [int((scenarios.families == name).sum()) for name in names]


def _round(optimiser: Optimiser, request: Request, stock: Ints, tested: ScenarioSet) -> Round:
    today = optimiser.today
    fitted_gain, fresh_gain = _gains(optimiser, request, today, stock, tested)
    scale = scale_of_gain(optimiser.program(request), today, stock)
    # Each as a share of what a placement can change. If both are negligible, the advice is to keep
    # today's stock however many are drawn.
    fitted_share = scale.gain_share
    fresh_share = fitted_share * fresh_gain / fitted_gain if fitted_gain > 0 else 0
    is_negligible = max(fitted_share, fresh_share) < NEGLIGIBLE_GAIN
    return Round(
        scenarios=optimiser.scenarios.counted.sum(),
        fitted_gain=fitted_gain,
        fresh_gain=fresh_gain,
        agrees=is_negligible or abs(fitted_gain - fresh_gain) <= _AGREEMENT * fitted_gain,
    )


def _twice_at_most(context: Context, optimiser: Optimiser, request: Request, place: Place) -> Fit:
    stored = context.stored
    tested = redrawn(stored, context.runner, "gain", MORE_DRAWS)
    while True:  # the second fit has as many draws as the test, which ends this
        placed = place(optimiser)
        chosen = replace(optimiser, pairs=placed.pairs)
        if not _follows_the_draws(chosen, request, placed.stock, tested):
            return Fit(chosen, placed, tested, rounds=[])
        if not has_room_for_another(tested):
            tested = redrawn(stored, context.runner, "gain", MORE_DRAWS, hold=False)
        more = redrawn(stored, context.runner, "fitting", MORE_DRAWS)
        optimiser = replace(optimiser, scenarios=more)


def _follows_the_draws(
    optimiser: Optimiser, request: Request, stock: Ints, tested: ScenarioSet
) -> bool:
    """Whether the stock only moves from the origin, and over half of that gain is gone on `tested`.

    In a small sample, chance can decide where stock goes: one road happens to close twice, and
    another three times. A fit that changes the totals stays with the draws that the study asks for.
    """
    origin = optimiser.origin
    drawn, drawn_anew = (
        sum(source.size for source in each.sources if source.is_sampled)
        for each in (optimiser.scenarios, tested)
    )
    if drawn_anew <= drawn or not np.array_equal(stock.sum(axis=0), origin.sum(axis=0)):
        return False
    fitted_gain, fresh_gain = _gains(optimiser, request, origin, stock, tested)
    return fitted_gain > 0 and fresh_gain < fitted_gain / 2


def _gains(
    optimiser: Optimiser, request: Request, before: Ints, after: Ints, tested: ScenarioSet
) -> tuple[float, float]:
    """Return the gain on the scenarios that were fitted to, and on `tested`."""
    fitted = optimiser.program(request)
    fresh = replace(fitted, scenarios=tested.held, chance=tested.chance)
    return gain(fitted, before, after), gain(fresh, before, after)
