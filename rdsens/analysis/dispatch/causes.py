"""Why a need is not met. Of several causes, it is the first that holds here.

no route            every route is closed or unsafe, or there is none
too far             no route is within the cutoff
too heavy           one unit is more than any mode carries that reaches the site
too few vehicles    stock is left within reach, but the vehicles there are in use, or there are none
too slow to load    or it cannot be loaded in time
too dear            or its route costs more than the `shortage_cost`
stock out of reach  the stock that is left lies at depots that are closed, or too far
too little stock
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from rdsens.analysis.findings.dispatch import FEW_VEHICLES, SCARCE
from rdsens.model import Bools, Ints
from rdsens.model.loading import DAY
from rdsens.solvers.evaluation.dispatch import Consignments
from rdsens.solvers.placement.batch import Batch
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.flows import leg_costs, legs_of, waves_in_time
from rdsens.solvers.placement.recourse.waves import loaded
from rdsens.study.families.scenario import Scenario

_LEAST_LEFT = 0.01  # of what was sent: a smaller remainder is not what holds a larger need back
_NEVER = 1e300  # hours


def causes(
    scenario: Scenario, batch: Batch, model: CostModel, sent: Consignments, left: Ints
) -> NDArray[np.object_]:
    """Return the (R, M) cause of each shortage, or None, given the (D, M) stock `left`."""
    short = batch.need - sent.delivered(batch)
    gone = np.zeros_like(left)
    np.add.at(gone, (sent.depot, sent.material), sent.units)
    # A depot with no vehicles has legs too.
    legs = legs_of(batch._replace(vehicles=batch.vehicles + 1))
    source = legs.depot, legs.material

    def is_left_on(which: Bools) -> Bools:
        """Return whether enough is left for each need, at the depots of these legs."""
        reach = np.zeros((*short.shape, len(left)), bool)
        reach[legs.row[which], legs.material[which], legs.depot[which]] = True
        return is_enough((reach * left.T).sum(axis=2))

    def is_enough(units: Ints) -> Bools:
        return np.asarray(
            (units > 0) & (units >= np.minimum(short, _LEAST_LEFT * gone.sum(axis=0)))
        )

    prices = model.dispatch_prices(batch)
    short_cost = prices.when_short.sum(axis=0)[legs.approach, legs.material]
    pays = ~model.priced[legs.material] | (leg_costs(prices, legs) <= short_cost)
    is_at_its_limit = np.zeros(len(pays), bool)
    if batch.loading.size:
        per_wave = batch.loading[0][source] * batch.wave[0] / DAY
        is_at_its_limit = gone[source] >= loaded(per_wave, waves_in_time(batch, legs))
    has_loading = np.isfinite(batch.loading[0][source]) if batch.loading.size else is_at_its_limit
    reaches = batch.usable[batch.by_mode].any(axis=2, keepdims=True)
    is_carried = (reaches & np.isfinite(batch.loads)).any(axis=1)
    found = {
        "no route": ~_has_a_route(scenario)[batch.site, None],
        "too far": ~batch.usable[batch.approach].any(axis=1, keepdims=True),
        "too heavy": ~is_carried,
        FEW_VEHICLES: is_left_on(pays & ~is_at_its_limit & (legs.away > 0)),
        "too slow to load": is_left_on(pays & has_loading),
        "too dear": is_left_on(~pays),
        "stock out of reach": is_enough(left.sum(axis=0)),
    }
    cause = np.select(list(found.values()), list(found), SCARCE).astype(object)
    cause[short == 0] = None
    return cause


def _has_a_route(scenario: Scenario) -> Bools:
    """Return whether any route to each of the (S,) sites is open, however long it takes."""
    problem = replace(
        scenario, model=scenario.model.model_copy(update={"cutoff": _NEVER})
    ).problem()
    usable = problem.transport.usable.any(axis=0) if problem.transport else problem.usable
    return np.asarray(usable.any(axis=0))
