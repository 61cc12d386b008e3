"""How much shortage could be avoided: with hindsight, and by a stock placed beforehand."""

from dataclasses import replace
from functools import partial

import numpy as np

from rdsens.analysis.findings.stock import Measures
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.for_each import ForEach
from rdsens.model import UNLIMITED, Ints
from rdsens.solvers.placement.batch import Batch, Block, by_scenario
from rdsens.solvers.placement.model import COST, CostModel, DispatchTerm, StockTerm
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.placement.risk import RISKS, under_risk
from rdsens.solvers.solve import fair_shares
from rdsens.study import Study


class _ShortageAlone(CostModel):
    """Each short unit costs 1, and nothing else costs anything."""

    @classmethod
    def like(cls, model: CostModel) -> "_ShortageAlone":
        none = np.zeros(len(model.worth))
        plain = replace(model, weights=np.ones(3), priced=none > 0, surcharge=none)
        return cls(**vars(plain))

    def stock_terms(self) -> list[StockTerm]:
        return []

    def dispatch_terms(self, batch: Batch) -> list[DispatchTerm]:
        return [DispatchTerm("shortage", "units", COST, when_short=1.0)]


def hindsight_shortage(context: Context, scenarios: ScenarioSet) -> Ints:
    """Return the (N,) units short even if the stock is placed to suit each scenario.

    The sweep knows capacity but not loading or vehicles, and a boundless stock the reverse. Where
    both bind in one scenario, the larger of their shortages can be too small.
    """
    network = scenarios.study.network
    swept = _swept_shortage(context, scenarios)
    if not (network.loading or network.modes) and network.movable is None:
        return swept
    boundless = network.with_fixed_stock(np.full(network.holding_cost.shape, UNLIMITED))
    return np.asarray(np.maximum(swept, _shortage(scenarios, boundless, context.model)))


def _swept_shortage(context: Context, scenarios: ScenarioSet) -> Ints:
    """Return the (N,) shortage of each scenario's hindsight plan, from the sweep if possible."""
    results = context.results
    study = scenarios.study
    job = ForEach(partial(_rationed_shortage, study), "ration a scenario")
    shortages = []
    for family in dict.fromkeys(part.family for part in scenarios.parts):
        wanted = [part for part in scenarios.parts if part.family == family]
        solved = [part for part in results.parts_of(family) if not part.failed]
        is_as_stored = study.families[family] is context.stored.study.families[family]
        if is_as_stored and sum(p.size for p in solved) == sum(p.size for p in wanted):
            pieces = results.pieces("scenarios", solved, ["shortage"])
            shortages += [piece["shortage"].to_numpy() for piece in pieces]
        else:
            shortages.append(context.runner.each(job, wanted, "rationing"))
    return np.concatenate(shortages)


def ample_stocks(context: Context) -> list[Ints]:
    """Return for each risk the stock with the least shortage that capacity and `max_open` allow."""
    network = context.results.study.network
    useful = network.with_fixed_stock(context.stored.survey.useful)
    if not network.breaches(useful):
        return [useful]
    optimiser = Optimiser(context.stored, _ShortageAlone.like(context.model), network.fixed_stock)
    context.runner.display.show("what could be avoided")
    placed = [optimiser.place(Request(risk, budget=None, release=True)) for risk in RISKS]
    return [placement.stock for placement in placed if placement]


def least_shortage(scenarios: ScenarioSet, model: CostModel, ample: list[Ints]) -> Measures:
    """Return the least shortage of any of the `ample_stocks`, under each risk."""
    shortages = [_shortage(scenarios, stock, model).astype(float) for stock in ample]
    return Measures(
        **{r: min(under_risk(each, scenarios.chance, r) for each in shortages) for r in RISKS}
    )


def _shortage(scenarios: ScenarioSet, stock: Ints, model: CostModel) -> Ints:
    """Return the (N,) units short, if all is sent that can be."""
    return np.concatenate(scenarios.held.ask(_block_shortage, stock, _ShortageAlone.like(model)))


def _block_shortage(block: Block, stock: Ints, model: CostModel) -> Ints:
    short = block.batch.need - recourse_for(model).deliveries(block, stock)
    return np.asarray(by_scenario(block.batch, short.sum(axis=1)))


def _rationed_shortage(study: Study, family: str, index: int) -> int:
    problem = study.scenario_at(family, index).problem()
    return int((problem.demand - fair_shares(problem, study.settings).delivered).sum())
