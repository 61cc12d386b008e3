"""Plan one disaster: the dispatch of `stress`, on whole vehicles, as tables."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rdsens.analysis.dispatch.causes import causes
from rdsens.analysis.findings.dispatch import DispatchPlan, NeedFrom
from rdsens.analysis.mean_event import is_mean_event
from rdsens.analysis.scenario_set import ScenarioSet, draw_scenarios
from rdsens.analysis.stock.candidates import scaled_weights, stated_weights
from rdsens.analysis.stock.context import model_of
from rdsens.analysis.stock.scores import share_met
from rdsens.execution.runner import Runner
from rdsens.execution.scenario_blocks import HeldHere
from rdsens.model import Floats, Ints, Network
from rdsens.model.problem import what_survives
from rdsens.results.parts import Part
from rdsens.solvers.evaluation.dispatch import Consignments
from rdsens.solvers.evaluation.trips import on_whole_vehicles, trips_for
from rdsens.solvers.placement.batch import Batch, Block, block_of, surviving
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.solution import STRATEGIES
from rdsens.solvers.solve import solve
from rdsens.study import BASELINE, Study
from rdsens.study.families.scenario import Scenario
from rdsens.study.situation import Situation

_FRACTIONS = "Some depots have a fraction of a vehicle, which is rounded down."


def plan_dispatch(study: Study, situation: Situation) -> DispatchPlan:
    scenario = situation.scenario
    network = study.network
    kept = scenario.surviving_share()
    block = block_of(0, [(scenario.problem(), kept * ~situation.is_closed)])
    batch = block.batch
    model = _model(study, scenario, block)
    split = recourse_for(model).consignments(block, situation.stock)
    whole, search = on_whole_vehicles(batch, surviving(batch, situation.stock), model, split)
    sent = Consignments.of(batch, whole)
    left = what_survives(situation.stock, kept[:, None])
    np.subtract.at(left, (sent.depot, sent.material), sent.units)
    need = batch.need.sum(axis=0)
    met, met_if_split = (
        share_met(np.bincount(material, units, len(need)).astype(float), need * 1.0, model)
        for _, material, *_, units in (whole, split)
    )
    limit = search._asdict() if search else {}
    cause = causes(scenario, batch, model, sent, left)
    depot, material = np.indices(left.shape).reshape(2, -1)
    return DispatchPlan(
        scenario=scenario.name,
        need_from=_need_from(study, situation),
        deliveries=_deliveries(scenario, batch, sent),
        gaps=_gaps(network, batch, sent.delivered(batch), cause),
        stock_left=_table(network, depot=depot, material=material, quantity=left.ravel()),
        trips=_trips(scenario, batch, whole),
        need_met=met,
        need_met_if_split=met_if_split,
        gap=limit.pop("gap", 0.0),
        work_limit=limit or None,
        notices=situation.notices
        + [_FRACTIONS] * bool((np.floor(batch.vehicles) < batch.vehicles).any()),
    )


def _need_from(study: Study, situation: Situation) -> NeedFrom:
    if situation.states_need:
        return "stated"
    if situation.scenario.family != BASELINE:
        return "scenario"
    return "mean event" if is_mean_event(study) else "demand"


def _model(study: Study, scenario: Scenario, block: Block) -> CostModel:
    """Return the cost model. Its defaults come from this disaster; in a drill, as in `stress`."""
    network = study.network
    uses_defaults = network.modes or not np.isnan(network.term("shortage_cost")).all()
    if uses_defaults and scenario.family != BASELINE:
        parts = [Part(name, 0, size) for name, size in study.sizes.items()]
        scenarios = draw_scenarios(study, parts, Runner(use_ray=False))
    else:
        scenarios = ScenarioSet(study, [Part(BASELINE, 0, 1)], HeldHere([block]))
    return model_of(scenarios, _weights(study))


def _weights(study: Study) -> Floats:
    """Return the weights of `stress`. The baseline is solved only if its ranges weigh them."""
    settings = study.settings
    if not settings.scaled or np.count_nonzero(settings.weights) == 1:
        return stated_weights(settings)
    problem = study.scenario().problem()
    if settings.warm_start and not problem.siting:  # NSGA-II then changes no range or selection
        settings = replace(settings, method="exact")
    solution = solve(problem, settings, study.solver_seed(BASELINE))
    point = solution.objectives[solution.selections[STRATEGIES[0]]]
    return scaled_weights(settings, solution.ranges, point, int(problem.demand.sum()))


def _table(network: Network, **columns: NDArray[Any]) -> pd.DataFrame:
    """Return the columns as a table, with names in place of positions."""
    names = network.names
    modes = network.modes.names if network.modes else (None,)
    named = {"depot": names.depots, "site": names.sites, "material": names.materials, "mode": modes}
    return pd.DataFrame(
        {
            key: np.array(named[key], dtype=object)[values] if key in named else values
            for key, values in columns.items()
        }
    )


def _lead_time(scenario: Scenario, mode: Ints, depot: Ints) -> Floats:
    return np.asarray(np.atleast_2d(scenario.lead_time())[mode, depot])


def _deliveries(scenario: Scenario, batch: Batch, sent: Consignments) -> pd.DataFrame:
    network = scenario.network
    site = batch.site[sent.row]
    via = np.full(len(site), None, dtype=object)
    for mode in np.unique(sent.mode).tolist() if network.roads else ():
        pairs = np.column_stack([sent.depot, site])[sent.mode == mode].tolist()
        via[sent.mode == mode] = scenario.paths(list(map(tuple, pairs)), mode)
    carriage = batch.cost[batch.by_mode[sent.row, sent.mode], sent.depot]
    table = _table(
        network,
        depot=sent.depot,
        site=site,
        material=sent.material,
        quantity=sent.units,
        weight=sent.units * network.weight[sent.material],
        mode=sent.mode,
        leaves=_lead_time(scenario, sent.mode, sent.depot) + sent.wait,
        arrives=sent.arrival,
        cost=sent.units * carriage * batch.weight[0, sent.material],
        via=via,
    )
    # A kernel may send one need in several slices.
    same = [column for column in table if column not in ("quantity", "weight", "cost")]
    summed = table.groupby(same, dropna=False, sort=False, as_index=False).sum()[table.columns]
    return summed.sort_values(["arrives", "site", "depot", "material"], ignore_index=True)


def _gaps(
    network: Network, batch: Batch, delivered: Ints, cause: NDArray[np.object_]
) -> pd.DataFrame:
    needs = row, material = np.nonzero(batch.need)
    return _table(
        network,
        site=batch.site[row],
        material=material,
        need=batch.need[needs],
        sent=delivered[needs],
        short=(batch.need - delivered)[needs],
        cause=cause[needs],
    )


def _trips(scenario: Scenario, batch: Batch, sent: Ints) -> pd.DataFrame:
    trips = trips_for(batch, sent)
    table = _table(
        scenario.network,
        depot=trips.depot,
        site=batch.site[trips.row],
        mode=trips.mode,
        leaves=_lead_time(scenario, trips.mode, trips.depot) + trips.wave * batch.wave[0],
        vehicles=trips.vehicles,
    )
    return table.sort_values(["leaves", "depot", "site"], ignore_index=True)
