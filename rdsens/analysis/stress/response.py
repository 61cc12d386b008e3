"""How soon one stock arrives: who is reached by when, and what holds the rest back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from rdsens.analysis.findings.stock import (
    InstantLoad,
    MaterialResponse,
    MoreLoading,
    MoreVehicles,
    Response,
)
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.scores import Comparison, mean_hours, share_met
from rdsens.model import Floats, Ints
from rdsens.solvers.evaluation.arrivals import Arrivals
from rdsens.solvers.evaluation.bottlenecks import (
    mean_increase,
    most_in_time,
    savings_by_loading,
    savings_by_vehicle,
    with_more_loading,
    with_vehicles,
)
from rdsens.solvers.evaluation.dispatch import Performance

LARGE_SHARE = 1 / 4
"""A depot that ships this share of all stock at once depends heavily on instant loading."""

_DECIMALS = 12  # of a share, so that two sums that are equal differ by exactly 0


def response_of(
    context: Context, stock: Ints, performance: Performance, arrivals: Arrivals
) -> Response:
    stored = context.stored
    study = stored.study
    network = study.network
    need = stored.chance @ performance.need
    most = most_in_time(stored.held, stock, context.model, network.is_fixed, stored.chance)
    in_time = _in_time(context, performance)
    lacking_vehicles = np.zeros(len(need))
    if network.has_vehicles:
        unlimited = with_vehicles(stored.held, stock, context.model, np.array(np.inf))
        lacking_vehicles = np.maximum(_in_time(context, unlimited) - in_time, 0)
    # Each is at most the one before it, so their differences are the causes.
    levels = [need, *most, most.in_waves - lacking_vehicles, in_time]
    shares = np.array(levels) / np.where(need > 0, need, 1)
    causes = -np.diff(shares, axis=0).round(_DECIMALS) + 0.0
    too_little, too_far, too_slow, too_few, by_choice = causes
    savings = np.zeros(stock.shape)
    if network.loading:
        savings = savings_by_loading(stored.held, stock, context.model, stored.chance)
    best_depots = [
        network.names.depots[saved.argmax()] if saved.any() else None for saved in savings.T
    ]
    by_milestone = _by_milestone(context, arrivals)
    return Response(
        cutoff=study.cutoff,
        has_deadlines=bool(network.deadline.any()),
        has_loading=network.loading is not None,
        milestones=list(study.milestones),
        hours=context.hours.tolist(),
        materials=[
            MaterialResponse(
                material=network.names.materials[m],
                need=need[m],
                people_per_unit=network.people_per_unit[m],
                by_milestone=by_milestone[m],
                by_hour=arrivals.by_hour[m],
                in_time=shares[-1, m],
                too_little=too_little[m],
                too_far=too_far[m],
                too_slow=too_slow[m],
                by_choice=by_choice[m],
                more_loading_at=best_depots[m],
                too_few_vehicles=too_few[m],
            )
            for m in np.flatnonzero(need)
        ],
        more_loading=_more_loading(context, stock, performance, savings),
        instant_load=_instant_load(context, stock, arrivals),
        has_vehicles=network.has_vehicles,
        too_few_vehicles=share_met(lacking_vehicles, need, context.model) * need.any(),
        more_vehicles=_more_vehicles(context, stock, performance),
    )


def response_table(context: Context, comparison: Comparison, names: Iterable[str]) -> pd.DataFrame:
    study = context.stored.study
    tables = []
    for name in names:
        delivered = _by_milestone(context, comparison.arrivals[name])
        need = (context.stored.chance @ comparison.performance[name].need)[:, None]
        # As in `coverage`, a need of nothing is met.
        share = np.divide(delivered, need, out=np.ones(delivered.shape), where=need > 0)
        columns = {
            "candidate": name,
            "material": np.repeat(study.network.names.materials, len(study.milestones)),
            "hours": np.tile(study.milestones, len(need)),
            "delivered": delivered.ravel(),
            "share": np.minimum(share, 1).ravel(),
            "people": (delivered * study.network.people_per_unit[:, None]).ravel(),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _by_milestone(context: Context, arrivals: Arrivals) -> Floats:
    return arrivals.by_hour[:, np.searchsorted(context.hours, context.stored.study.milestones)]


def _in_time(context: Context, performance: Performance) -> Floats:
    """Return the (M,) expected units that arrive in time. Nothing is delivered after the cutoff."""
    return np.asarray(context.stored.chance @ (performance.delivered - performance.late))


def _more_loading(
    context: Context, stock: Ints, performance: Performance, savings: Floats
) -> MoreLoading | None:
    if not savings.any():
        return None
    stored = context.stored
    depot = int(savings.sum(axis=1).argmax())
    more = with_more_loading(stored.held, stock, context.model, depot)
    names = stored.study.network.names
    increase = mean_increase(stored.held, stored.chance)
    return MoreLoading(
        depot=names.depots[depot],
        increase={
            names.materials[m]: max(round(increase[m]), 1) for m in np.flatnonzero(savings[depot])
        },
        **_before_and_after(context, performance, more),
    )


def _more_vehicles(context: Context, stock: Ints, performance: Performance) -> MoreVehicles | None:
    stored = context.stored
    network = stored.study.network
    if not (network.modes and network.has_vehicles):
        return None
    if not (savings := savings_by_vehicle(stored.held, stock, context.model, stored.chance)).any():
        return None
    mode, depot = np.unravel_index(savings.argmax(), savings.shape)
    one = np.zeros(savings.shape)
    one[mode, depot] = 1
    more = with_vehicles(stored.held, stock, context.model, one)
    return MoreVehicles(
        mode=network.modes.names[mode],
        depot=network.names.depots[depot],
        **_before_and_after(context, performance, more),
    )


def _before_and_after(context: Context, *both: Performance) -> dict[str, Any]:
    chance = context.stored.chance
    need = chance @ both[0].need
    return {
        "in_time": [share_met(_in_time(context, each), need, context.model) for each in both],
        "hours": [mean_hours(each, chance) for each in both],
    }


def _instant_load(context: Context, stock: Ints, arrivals: Arrivals) -> InstantLoad | None:
    network = context.stored.study.network
    worth = context.model.worth
    at_once = arrivals.most_shipped
    if network.loading:
        at_once = at_once * ~network.loading.is_limited
    if network.modes:  # a depot with limited vehicles alone sends in waves
        has_a_route = network.modes.routes.exists.any(axis=2)
        is_unlimited = np.asarray((has_a_route & np.isinf(network.modes.vehicles)).any(axis=0))
        at_once = at_once * is_unlimited[:, None]
    # A supplier may state a vast stock, of which only what is drawn on is part of the response.
    in_play = np.where(network.is_fixed[:, None], arrivals.most_shipped, stock)
    depot = int((at_once @ worth).argmax())
    if at_once[depot] @ worth <= LARGE_SHARE * (in_play.sum(axis=0) @ worth):
        return None
    material = int((at_once[depot] * worth).argmax())
    return InstantLoad(
        depot=network.names.depots[depot],
        material=network.names.materials[material],
        units=int(at_once[depot, material]),
    )
