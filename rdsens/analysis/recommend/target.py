"""How a recommendation fares against its service target, and what other targets would cost."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from rdsens.analysis.findings.buying import ServiceTarget, TargetCost
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.target import failure_weights, prices_of
from rdsens.analysis.validation.held_out import HeldOut
from rdsens.model import Ints
from rdsens.solvers.placement.target.place import cheapest

_OTHER_PEOPLE = (0.5, 2)  # times the target's
_OTHER_YEARS = (0.5, 2, 5)


def service_target(
    optimiser: Optimiser, request: Request, stock: Ints, tested: ScenarioSet, test: HeldOut
) -> ServiceTarget | None:
    """Return the target's findings, if there is one. `tested` has the samples drawn anew."""
    if not (request.reach and request.within and request.fail_once_in):
        return None
    fitted = optimiser.scenarios
    search = optimiser.search(request)
    rates = failure_weights(fitted, 1)
    before, fails = (search.reach(each).fails for each in (optimiser.today, stock))
    held_out = None
    if test.gain.verdict != "untested":
        on_tested = replace(optimiser, scenarios=tested).search(request)
        by_fold = np.array([on_tested.reach(each).fails for each in (stock, *test.refits)])
        left_out = by_fold[test.fold + 1, np.arange(len(test.fold))]
        held_out = float(failure_weights(tested, 1)[left_out].sum())
    price = prices_of(fitted.study.network)
    least = cheapest(search, price, failure_weights(fitted, request.fail_once_in))
    cost = price @ stock.sum(axis=0)
    if least and search.counts_moves:
        cost += search.limits.decisions(least.stock).move_cost
    is_listed = np.isin(fitted.families, [s.name for s in fitted.sources if not s.is_sampled])
    named = np.flatnonzero(fails & is_listed & (rates > 0))
    named = named[np.lexsort((search.reach(stock).reached[named], -rates[named]))]
    return ServiceTarget(
        reach=request.reach,
        within=request.within,
        fail_once_in=request.fail_once_in,
        before=rates[before].sum(),
        after=rates[fails].sum(),
        held_out=held_out,
        failing=list(dict.fromkeys(fitted.study.event_name(fitted.names[n]) for n in named)),
        least_share=min(least.bound / cost, 1) if least and cost else 1,
    )


def target_curve(
    optimiser: Optimiser, request: Request, stock: Ints, show: Callable[[str], None]
) -> Iterator[TargetCost]:
    """Yield the cheapest purchases for the target, and for easier and stricter ones."""
    assert request.reach and request.fail_once_in
    network = optimiser.scenarios.study.network
    others = [(1, times) for times in _OTHER_YEARS] + [(times, 1) for times in _OTHER_PEOPLE]
    for count, (more_people, more_years) in enumerate(sorted([(1, 1), *others]), start=1):
        show(f"other targets, {count} of {len(others) + 1}")
        people, years = more_people * request.reach, more_years * request.fail_once_in
        held: Ints | None = stock
        if (more_people, more_years) != (1, 1):
            search = optimiser.search(replace(request, reach=people))
            found = cheapest(
                search, prices_of(network), failure_weights(optimiser.scenarios, years)
            )
            held = found.stock if found else None
        if held is None:
            yield TargetCost(reach=people, fail_once_in=years, bought=None, cost=None)
            continue
        bought = np.maximum(held.sum(axis=0) - network.todays_totals, 0)
        yield TargetCost(
            reach=people,
            fail_once_in=years,
            bought={network.names.materials[m]: bought[m] for m in np.flatnonzero(bought)},
            cost=network.term("price")[bought > 0] @ bought[bought > 0],
        )
