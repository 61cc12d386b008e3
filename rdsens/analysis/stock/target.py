"""A service target in a planner's terms: its weights and prices, and why none can meet it."""

import numpy as np

from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.request import Request
from rdsens.errors import InputError, bad_input
from rdsens.model import Floats, Network
from rdsens.solvers.placement.target.place import cheapest
from rdsens.solvers.placement.target.reach import Target
from rdsens.solvers.placement.target.search import TargetSearch
from rdsens.study.network.timing import cutoff_of
from rdsens.words import counted, number

_FREE = 1e-3  # of the least other price, so that no more is bought of a free material than helps
_EASIER = 1.5  # times the failures, in each try for a target that can be met
_MOST_TRIES = 12


def target_of(request: Request, network: Network) -> Target:
    """Return the request's target. Where the study has no kit, people need every material."""
    assert request.reach and request.within
    counts = True if network.kit is None else network.kit
    return Target(request.reach, request.within, np.nan_to_num(network.people_per_unit) * counts)


def has_prices(network: Network) -> bool:
    price = network.term("price")
    return bool(price.any() and not np.isnan(price).any())


def prices_of(network: Network) -> Floats:
    """Return the (M,) prices that a target minimises. Unless all are stated, each unit costs 1."""
    price = network.term("price")
    if not has_prices(network):
        return np.ones(len(price))
    return price.clip(min=_FREE * price[price > 0].min())


def failure_weights(scenarios: ScenarioSet, once_in: float) -> Floats:
    """Return each scenario's (N,) share of the failure that is allowed."""
    return scenarios.chance * (scenarios.rate or 1) * once_in


def cannot_be_met(search: TargetSearch, scenarios: ScenarioSet, request: Request) -> InputError:
    """Return the error that says why no stock meets the target, and what can be met."""
    assert request.fail_once_in
    target = search.target
    weight = failure_weights(scenarios, request.fail_once_in)
    network = scenarios.study.network
    hopeless = np.flatnonzero(search.hopeless & (weight > 0))
    options = []
    if weight[hopeless].sum() > 1:
        causes = ["too few people are that near to a depot with room"]
        if network.loading or network.has_vehicles:
            causes.append("loading and vehicles are too slow")
        if search.model.restocks:
            causes.append("earlier disasters empty the depots")
        if (cutoff := cutoff_of(scenarios.study.model, network)) and cutoff < target.hours:
            causes.append(f"nothing counts after the cutoff of {number(cutoff)} hours")
        failures = counted(len(hopeless), "scenario fails", "scenarios fail")
        why = f"{failures} whatever is held, as {', or '.join(causes)}"
        reached = search.reach(search.limits.ceiling).reached
        fewest_first = hopeless[np.argsort(reached[hopeless], kind="stable")]
        people = int(reached[fewest_first][np.cumsum(weight[fewest_first]) > 1][0])
        options += [f"no stock reaches over {people:,} people that often"] * bool(people)
    else:
        why = "none was found within the depots' capacity, max_open and the limits on moves"
    times = max(weight[hopeless].sum(), _EASIER)
    for _ in range(_MOST_TRIES):
        if found := cheapest(search, prices_of(network), weight / times):
            reach = search.reach(found.stock)
            once_in = _rounded_down(request.fail_once_in / max(weight[reach.fails].sum(), 1))
            if (weight * reach.goal)[~reach.fails].any():  # or else it lets every disaster fail
                options.insert(0, f"--fail-once-in {number(once_in)} can be met")
            break
        times *= _EASIER
    what = (
        f"no stock gives {number(target.people)} people a complete kit within "
        f"{number(target.hours)} hours that often: {why}"
    )
    fix = "; ".join(options)
    return bad_input("--reach", what, f"{fix}{'. ' * bool(fix)}Ease the target, or add a depot.")


def _rounded_down(value: float) -> float:
    """Return the value to two significant digits."""
    step = 10 ** (np.floor(np.log10(value)) - 1)
    return float(np.floor(value / step) * step)
