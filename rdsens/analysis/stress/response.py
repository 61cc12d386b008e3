"""How soon one stock arrives: who is reached by when, and what holds the rest back."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from rdsens.analysis.findings.stock import InstantLoad, MaterialResponse, MoreLoading, Response
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.scores import Comparison, mean_hours
from rdsens.model import Floats, Ints
from rdsens.solvers.evaluation.arrivals import Arrivals
from rdsens.solvers.evaluation.bottlenecks import (
    mean_increase,
    most_in_time,
    savings_by_loading,
    with_more_loading,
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
    # Each is at most the one before it, so their differences are the causes.
    levels = [
        need,
        *most_in_time(stored.held, stock, network.is_fixed, stored.chance),
        _in_time(context, performance),
    ]
    shares = np.array(levels) / np.where(need > 0, need, 1)
    too_little, too_far, too_slow, by_choice = -np.diff(shares, axis=0).round(_DECIMALS) + 0.0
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
            )
            for m in np.flatnonzero(need)
        ],
        more_loading=_more_loading(context, stock, performance, savings),
        instant_load=_instant_load(context, stock, arrivals),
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
    worth = context.model.worth
    depot = int(savings.sum(axis=1).argmax())
    both = performance, with_more_loading(stored.held, stock, context.model, depot)
    need = stored.chance @ performance.need @ worth
    names = stored.study.network.names
    increase = mean_increase(stored.held, stored.chance)
    return MoreLoading(
        depot=names.depots[depot],
        increase={
            names.materials[m]: max(round(increase[m]), 1) for m in np.flatnonzero(savings[depot])
        },
        in_time=[float(_in_time(context, each) @ worth / need) for each in both],
        hours=[mean_hours(each, stored.chance) for each in both],
    )


def _instant_load(context: Context, stock: Ints, arrivals: Arrivals) -> InstantLoad | None:
    network = context.stored.study.network
    worth = context.model.worth
    at_once = arrivals.most_shipped
    if network.loading:
        at_once = at_once * ~network.loading.is_limited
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
