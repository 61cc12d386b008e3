"""A study's cost model, with the prices that the study leaves out.

They are chosen so that a short unit is dearer than any usable route, unless the study says
otherwise, and so that they do not depend on the unit in which a material is counted.
"""

from dataclasses import replace

import numpy as np

from rdsens.model import Floats, Network, dot
from rdsens.solvers.placement.batch import Scenarios
from rdsens.solvers.placement.model import COST, DELAY, CostModel
from rdsens.solvers.placement.survey import CostRange, Survey, cost_range

TWO_WEEKS = 336.0  # hours: relief from abroad has arrived by then
SHORTAGE_MARKUP = 10
"""So a unit is worth holding if it is needed in about one scenario of ten."""

_TIE_MARGIN = 0.01  # of the surcharge, so that an even share wins where it would only tie


def cost_model(
    network: Network,
    weights: Floats,
    scenarios: Scenarios,
    chance: Floats,
    survey: Survey,
    *,
    shortage_hours: float | None,
    spending: bool,
    events_a_year: float = 1.0,
    pay_back: float = 1.0,
    restocks: bool = False,
) -> CostModel:
    """Build the cost model. With `spending`, money limits purchases, so every price counts."""
    stated_cost = network.term("shortage_cost")
    priced = ~np.isnan(stated_cost) & (weights[COST] > 0)
    # Where money says what shortage costs, its hours need only keep a slow route in use.
    hours = np.where(priced, survey.slowest, _unpriced_shortage_hours(survey))
    model = CostModel(
        weights=weights,
        worth=_worth(network, survey.mean_need),
        holding_cost=network.holding_cost,
        opening_cost=network.siting.opening_cost,
        price=np.nan_to_num(network.term("price")) * (priced | spending),
        shortage_hours=hours if shortage_hours is None else np.full(len(hours), shortage_hours),
        shortage_cost=np.zeros(len(hours)),
        priced=priced,
        surcharge=np.zeros(len(hours)),
        events_a_year=events_a_year,
        pay_back=pay_back,
        has_modes=network.modes is not None and len(network.modes.names) > 1,
        has_vehicles=network.has_vehicles,
        restocks=restocks or survey.has_runs,
        replacement=np.nan_to_num(network.term("price") / network.term("shelf_life")),
        kit=None if network.kit is None else np.nan_to_num(network.people_per_unit) * network.kit,
    )
    money_alone = cost_range(scenarios, chance, replace(model, weights=np.eye(3)[COST]))
    default_cost = _unpriced_shortage_cost(model, money_alone, survey.mean_need)
    model = replace(model, shortage_cost=np.where(priced, stated_cost, default_cost))
    surcharge = _surcharge(cost_range(scenarios, chance, model))
    return replace(model, surcharge=np.where(priced, 0.0, surcharge))


def _worth(network: Network, mean_need: Floats) -> Floats:
    """Return each material's (M,) worth, scaled so that the average needed unit is worth 1."""
    priority = network.term("priority")
    if not np.isnan(network.people_per_unit).any():
        worth = np.nan_to_num(priority, nan=1) * network.people_per_unit
    elif not np.isnan(priority).all():
        worth = np.nan_to_num(priority, nan=1)
    else:
        # Each material's whole need then counts alike, be it in bars or in boxes.
        worth = 1 / np.where(mean_need > 0, mean_need, 1)
    return np.asarray(worth * mean_need.sum() / dot(worth, mean_need) if mean_need.any() else worth)


def _unpriced_shortage_hours(survey: Survey) -> float:
    hours = max(TWO_WEEKS, 2 * survey.slowest)
    # Where only lateness counts, a short unit that met the deadline would cost nothing.
    return hours if hours > survey.most_free_hours else 2 * survey.most_free_hours


def _unpriced_shortage_cost(model: CostModel, money: CostRange, mean_need: Floats) -> Floats:
    """Return the (M,) default shortage cost: a markup on the dearest way to provide worth.

    Purchases and a depot's opening are part of providing it. Were they left out, a study in which
    they are the main cost would be advised to hold nothing.
    """
    prices = model.stock_prices()
    per_unit = money.dearest_route + prices.held + prices.bought * ~model.priced
    per_unit += prices.taken.max(axis=0)
    per_worth = per_unit / model.worth + prices.opened[:, None] / (mean_need.sum() or 1)
    # Where nothing costs money and hours do not count, any price makes a delivery beat none.
    dearest = per_worth.max(where=mean_need > 0, initial=0) or float(not model.weights[DELAY])
    return np.asarray(model.worth * SHORTAGE_MARKUP * dearest)


def _surcharge(costs: CostRange) -> Floats:
    """Return an (M,) surcharge large enough that distance alone never starves a site.

    Take a unit from a site that has more than its share, and send it to one that has less. The
    route may get dearer by dearest - cheapest, and the site left short may be the more urgent.
    """
    dearest = costs.dearest_route.max(axis=0)
    detour = np.maximum(dearest, (1 + _TIE_MARGIN) * (dearest - costs.cheapest_route))
    urgency = np.maximum(costs.dearest_short - costs.cheapest_short, 0)
    surcharge = detour + (1 + _TIE_MARGIN) * urgency
    # If every route is free, as when all are in time, even shares must still beat uneven ones.
    return np.where(surcharge > 0, surcharge, _TIE_MARGIN * costs.dearest_short)
