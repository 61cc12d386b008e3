"""One run's advice, and how any stock fares in that run's scenarios."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.contrast import Outcome
from rdsens.analysis.stock.candidates import RECOMMENDED, origin_of, standing_candidates
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.scores import coverage_of, mean_hours, money_of, need_met
from rdsens.execution.runner import Runner
from rdsens.model import Ints
from rdsens.results.reader import Results
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement.place import real_costs
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.risk import under_risk


@dataclass(frozen=True, eq=False)
class Advised:
    optimiser: Optimiser  # with the run's stored scenarios
    program: Program
    stock: Ints  # the recommended or, where the advice is to keep, today's

    @classmethod
    def of(cls, results: Results, advice: Recommendation, runner: Runner) -> "Advised":
        request = Request.of(advice)
        context = Context.of(
            results,
            advice.family,
            runner,
            shortage_hours=request.shortage_hours,
            spending=request.spend is not None,
        )
        candidates = standing_candidates(results)
        origin = candidates[origin_of(candidates)]
        optimiser = Optimiser.starting_from(origin, context.stored, context.model, context.lanes)
        stock = optimiser.today if advice.keep else candidates[RECOMMENDED]
        return cls(optimiser, optimiser.program(request), stock)

    def outcome(self, candidate: str, stock: Ints) -> Outcome:
        scenarios = self.optimiser.scenarios
        model = self.optimiser.model
        chance = scenarios.chance
        (found,) = performances(scenarios.held, [stock], model)
        network = scenarios.study.network
        money = money_of(found, stock, self.optimiser.origin, model, network)
        bought = (stock.sum(axis=0) - network.todays_totals).clip(0)
        price = network.term("price")
        in_time = replace(found, delivered=found.delivered - found.late.astype(np.int64))
        running_cost = chance @ money - model.price @ bought / model.pay_back
        return Outcome(
            need_met=need_met(found, chance, model),
            hours=mean_hours(found, chance),
            shortage=chance @ found.short.sum(axis=1),
            money=float(chance @ money),
            move_cost=self._move_cost(stock),
            objective=self._objective(stock),
            materials=coverage_of(scenarios, candidate, stock, found),
            bought=bought.sum(),
            unpriced=bought @ np.isnan(price),
            purchases=bought @ np.nan_to_num(price),
            running_cost=round(running_cost, 6),  # so that no cost comes out as exactly 0
            in_time=need_met(in_time, chance, model) if network.deadline.any() else None,
        )

    def _objective(self, stock: Ints) -> float | None:
        """Return the objective without the surcharge, or None if no moves lead to the stock."""
        program = self.program
        if not program.limits.reach(stock):
            return None
        return under_risk(real_costs(program, stock), program.chance, program.risk)

    def _move_cost(self, stock: Ints) -> float | None:
        freight = self.program.limits.freight or self.optimiser.freight
        if not (freight and freight.cost.any()):
            return None
        moves = freight.moves(self.optimiser.origin, stock)
        return None if moves is None else freight.cost_of(moves)
