"""What one stock does for each material and site, over the stored scenarios."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from rdsens.analysis.findings.advice import SiteLoss
from rdsens.analysis.findings.stock import (
    Exposure,
    Service,
    SiteCause,
    UnservedMaterial,
    UnservedNeed,
    UnservedSite,
)
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.scores import Comparison, coverage_of, mean_hours
from rdsens.analysis.stress.hazards import hazard_risk
from rdsens.analysis.stress.kits import kits_of
from rdsens.analysis.stress.replay import replay_table, shelves_of
from rdsens.analysis.stress.response import response_of
from rdsens.model import Bools, Floats, Ints, Names, dot
from rdsens.solvers.evaluation.arrivals import Arrivals, timed_performances
from rdsens.solvers.evaluation.dispatch import Performance
from rdsens.solvers.placement.batch import Block, reach_of, surviving
from rdsens.solvers.placement.limits import decisions_of
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.study.families.labels import describe

_SAME_SHARE = 1e-9  # two shares of a need that differ by less differ by rounding


class BySite(NamedTuple):
    """Figures by site. Each is a sum over scenarios, so that those of blocks add up."""

    need: Floats  # (S, M) expected units
    delivered: Floats  # (S, M)
    reachable: Floats  # (S, M) the need that some depot has a route to, whatever it holds
    stocked: Floats  # (S, M) the need that has a route from surviving stock of the material
    # Each of these is (3, S): a count of scenarios, their weight, and their expected need.
    needing: Floats  # the site has a need
    cut_off: Floats  # and no depot has a route to it
    passed_over: Floats  # or one has, but none that has holds what the site needs
    scarce: Floats  # or one does, but the site gets nothing


@dataclass(frozen=True, eq=False)
class Delivery:
    """A stock, dispatched in every stored scenario."""

    candidate: str
    stock: Ints
    performance: Performance
    arrivals: Arrivals
    sites: BySite
    replay: pd.DataFrame  # its rows of that table

    @classmethod
    def of(cls, context: Context, candidate: str, stock: Ints) -> "Delivery":
        stored = context.stored
        (figures,) = timed_performances(
            stored.held, [stock], context.model, stored.chance, context.hours
        )
        return cls._with_sites(context, candidate, stock, *figures)

    @classmethod
    def among(cls, context: Context, candidate: str, stored: Comparison) -> "Delivery":
        """Return the delivery of a candidate that has been dispatched already."""
        figures = stored.performance[candidate], stored.arrivals[candidate]
        return cls._with_sites(context, candidate, stored.candidates[candidate], *figures)

    @classmethod
    def _with_sites(
        cls,
        context: Context,
        candidate: str,
        stock: Ints,
        performance: Performance,
        arrivals: Arrivals,
    ) -> "Delivery":
        stored = context.stored
        sites = len(stored.study.network.names.sites)
        replies = stored.held.ask(_by_site, stock, context.model, stored.chance, sites)
        totals = BySite._make(np.sum(each, axis=0) for each in zip(*replies, strict=True))
        replay = replay_table(stored, context.model, candidate, stock, performance)
        return cls(candidate, stock, performance, arrivals, totals, replay)


def _by_site(block: Block, stock: Ints, model: CostModel, chance: Floats, sites: int) -> BySite:
    batch = block.batch
    weight = chance[block.span][batch.scenario]
    delivered = recourse_for(model).deliveries(block, stock)
    reach = reach_of(batch)
    has_route = np.asarray(reach.any(axis=1))
    stocked = np.zeros_like(batch.need)
    for m, survivors in enumerate(surviving(batch, stock).transpose(2, 0, 1)):
        stocked[:, m] = batch.need[:, m] * (reach & (survivors > 0)[batch.scenario]).any(axis=1)
    is_stocked = np.asarray(stocked.any(axis=1))

    def expected(units: Ints) -> Floats:
        sums = np.zeros((sites, units.shape[1]))
        np.add.at(sums, batch.site, units * weight[:, None])
        return sums

    def tally(rows: Bools) -> Floats:
        measures = (weight > 0, weight, weight * dot(batch.need, model.worth))
        return np.array([np.bincount(batch.site, rows * each, sites) for each in measures])

    return BySite(
        need=expected(batch.need),
        delivered=expected(delivered),
        reachable=expected(batch.need * has_route[:, None]),
        stocked=expected(stocked),
        needing=tally(np.ones(len(weight), bool)),
        cut_off=tally(~has_route),
        passed_over=tally(has_route & ~is_stocked),
        scarce=tally(is_stocked & ~delivered.any(axis=1)),
    )


def service_of(context: Context, delivery: Delivery) -> Service:
    stored = context.stored
    network = stored.study.network
    model = context.model
    stock = delivery.stock
    performance = delivery.performance
    coverage = coverage_of(stored, delivery.candidate, stock, performance)
    # Purchases are paid once, so they are no part of the running cost.
    decisions = decisions_of(stock, stock, today=stock.sum(axis=0), siting=network.siting)
    running = model.stock_money(decisions) + stored.chance @ performance.money.sum(axis=1)
    shortage = float(stored.chance @ performance.short @ model.stated_shortage_cost)
    most_delivered = np.minimum(performance.need, stock.sum(axis=0))
    return Service(
        candidate=delivery.candidate,
        materials=[row for row in coverage if row.scenarios_needing],
        hours=mean_hours(performance, stored.chance),
        sends_all=(performance.delivered == most_delivered)[stored.chance > 0].all(),
        running_cost=model.events_a_year * running,
        shortage_cost=model.events_a_year * shortage,
        worst_fill=performance.worst_fill[stored.chance > 0].min(),
        unserved_materials=list(_unserved_materials(delivery, network.names)),
        unserved_sites=_unserved_sites(delivery.sites, network.names),
        unserved_needs=_unserved_needs(delivery.sites, network.names),
        exposure=_exposure(context, performance),
        response=response_of(context, stock, performance, delivery.arrivals),
        hazard=hazard_risk(context, stock, performance, delivery.sites.needing[1]),
        kits=kits_of(stored, delivery.candidate, stock, performance),
        shelves=shelves_of(stored, context.model, stock, performance),
    )


def _unserved_materials(delivery: Delivery, names: Names) -> Iterator[UnservedMaterial]:
    sites = delivery.sites
    for m in np.flatnonzero(sites.need.any(axis=0) & ~sites.delivered.any(axis=0)):
        if not sites.reachable[:, m].any():
            yield UnservedMaterial(material=names.materials[m], cause="no_route")
        elif not delivery.stock[:, m].any():
            yield UnservedMaterial(material=names.materials[m], cause="none_held")
        else:
            yield UnservedMaterial(material=names.materials[m], cause="not_sent")


def _unserved_sites(sites: BySite, names: Names) -> list[UnservedSite]:
    needing, needing_weight, all_need = sites.needing
    tallies: dict[SiteCause, Floats] = {
        "no_route": sites.cut_off,
        "not_sent": sites.passed_over,
        "scarce": sites.scarce,
    }
    found = [
        UnservedSite(
            site=names.sites[j],
            cause=cause,
            scenarios=count[j],
            scenarios_needing=needing[j],
            share=weight[j] / needing_weight[j],
            need_share=need[j] / all_need[j],
        )
        for cause, (count, weight, need) in tallies.items()
        for j in np.flatnonzero(count)
    ]
    return sorted(found, key=lambda row: -row.share)


def _unserved_needs(sites: BySite, names: Names) -> list[UnservedNeed]:
    gets = sites.delivered > 0
    passed_over = (sites.need > 0) & ~gets & gets.any(axis=1, keepdims=True) & gets.any(axis=0)
    return [
        UnservedNeed(
            site=names.sites[j],
            material=names.materials[m],
            is_within_reach=sites.stocked[j, m] > 0,
        )
        for j, m in np.argwhere(passed_over)
    ]


def _exposure(context: Context, performance: Performance) -> Exposure | None:
    """Return the stored scenario with the largest shortage and its main material, or None."""
    stored = context.stored
    network = stored.study.network
    model = context.model
    harm = performance.short * (model.shortage_cost if model.priced.all() else model.worth)
    worst = int(np.argmax(harm.sum(axis=1) * (stored.chance > 0)))
    if not (harm[worst].any() and stored.chance[worst]):
        return None
    material = int(harm[worst].argmax())
    need = performance.need[worst]
    return Exposure(
        scenario=stored.names[worst],
        change=describe(stored.study.scenario(stored.names[worst])),
        material=network.names.materials[material],
        short=performance.short[worst, material],
        need=need[material],
        people=performance.short[worst, material] * network.people_per_unit[material],
        fills={
            network.names.materials[m]: performance.delivered[worst, m] / need[m]
            for m in np.flatnonzero(need)
        },
        worst_fill=performance.worst_fill[stored.chance > 0].min(),
    )


def site_losses(before: BySite, after: BySite, names: Names) -> list[SiteLoss]:
    """Return the sites that get a smaller share of their need for any material."""
    need = np.where(before.need > 0, before.need, np.inf)
    old = before.delivered / need
    new = after.delivered / need
    fall = old - new
    return [
        SiteLoss(
            site=names.sites[j], material=names.materials[m], before=old[j, m], after=new[j, m]
        )
        for j in np.argsort(-fall.max(axis=1), kind="stable")
        if fall[j, m := fall[j].argmax()] > _SAME_SHARE
    ]


def site_need(sites: BySite, worth: Floats, names: Names) -> dict[str, float]:
    """Return each site's share of all expected need, by worth."""
    need = sites.need @ worth
    return {names.sites[j]: need[j] / need.sum() for j in np.flatnonzero(need)}


def site_table(delivery: Delivery, names: Names) -> pd.DataFrame:
    """Return the delivery's rows of the `site_coverage` table."""
    site, material = np.nonzero(delivery.sites.need)
    return pd.DataFrame(
        {
            "candidate": delivery.candidate,
            "site": np.array(names.sites)[site],
            "material": np.array(names.materials)[material],
            "need": delivery.sites.need[site, material],
            "delivered": delivery.sites.delivered[site, material],
        }
    )
