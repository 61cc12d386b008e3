"""Turn a request into a two-stage program, and solve it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from rdsens.analysis.findings.information import ObjectiveUnit
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.moves import freight_of
from rdsens.analysis.stock.request import Request
from rdsens.analysis.stock.target import failure_weights, has_prices, prices_of, target_of
from rdsens.model import Bools, Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.freight import Freight, Transfers
from rdsens.solvers.placement.kits import in_kits
from rdsens.solvers.placement.model import COST, DELAY, SAFE, CostModel
from rdsens.solvers.placement.place import gain, place
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.proof import Placement
from rdsens.solvers.placement.target.place import best_places, cheapest
from rdsens.solvers.placement.target.search import TargetSearch
from rdsens.study.lanes import Lanes


def objective_unit(model: CostModel) -> ObjectiveUnit:
    """Return the unit of the objective, as `Optimiser.program` scales it."""
    if model.weights[COST]:
        return "money"
    return "unit-hours" if model.weights[DELAY] else "unit-safety"


@dataclass(frozen=True, eq=False)
class Optimiser:
    scenarios: ScenarioSet  # those that stock is fitted to
    model: CostModel
    origin: Ints  # (D, M) today's stock or else the baseline's plan. Ties go to what is nearest
    freight: Freight | None = None  # None where the origin is not real stock, so nothing is moved
    pairs: Bools | None = None  # (D, D) those of the shipments, once they are chosen
    # Copies share this.
    _searches: dict[tuple[ScenarioSet, str], TargetSearch] = field(default_factory=dict)

    @classmethod
    def starting_from(
        cls, origin: Ints, scenarios: ScenarioSet, model: CostModel, lanes: Lanes
    ) -> "Optimiser":
        """Return an optimiser whose `origin` is today's stock, or else the baseline's plan."""
        network = scenarios.study.network
        if network.stock is not None:
            return cls(scenarios, model, origin, freight_of(network, lanes))
        # Ties go to the origin, so what no scenario can use of the baseline's plan would be bought.
        return cls(scenarios, model, np.minimum(origin, scenarios.survey.useful))

    @property
    def today(self) -> Ints:
        """(D, M) What doing nothing leaves, and gains are measured from: today's stock, or none."""
        stock = self.scenarios.study.network.stock
        return np.zeros_like(self.origin) if stock is None else stock

    def program(self, request: Request, useful: Ints | None = None) -> Program:
        """Return the request's program. `useful` replaces the survey's (D, M) cap on stock."""
        study = self.scenarios.study
        survey = self.scenarios.survey
        # So the objective is in money where cost has a weight, and else in unit-hours. With rates,
        # it is that of a year.
        weights = self.model.weights
        unit = (weights[COST] or weights[DELAY] or weights[SAFE]) / self.model.events_a_year
        times = request.shortage_price or 1
        model = replace(
            self.model,
            weights=weights / unit,
            surcharge=self.model.surcharge / unit,
            shortage_hours=times * self.model.shortage_hours,
            shortage_cost=times * self.model.shortage_cost,
        )
        limits = request.limits(
            study.network,
            model,
            useful=survey.useful if useful is None else useful,
            origin=self.origin,
            freight=self.freight,
            nodes=study.solver.max_nodes,
        )
        return Program(
            scenarios=self.scenarios.held,
            chance=self.scenarios.chance,
            survey=survey,
            risk=request.risk,
            model=model,
            limits=limits.on(self.pairs),
        )

    def search(self, request: Request) -> TargetSearch:
        """Return the search for the request's target. It keeps its cuts, for any failure rate."""
        key = self.scenarios, replace(request, fail_once_in=None).key()
        if key not in self._searches:
            program = self.program(request)
            network = self.scenarios.study.network
            target = target_of(request, network)
            counts_moves = bool(self.model.weights[COST]) and has_prices(network)
            self._searches[key] = TargetSearch(
                program.scenarios, target, self.model, program.limits, counts_moves
            )
        return self._searches[key]

    def moves(self, request: Request, stock: Ints) -> Transfers:
        """Return the moves from today's stock to `stock`, which the request's limits must allow."""
        freight = self.program(request).limits.freight or self.freight
        moves = freight.moves(self.origin, stock) if freight else None
        assert moves is not None
        return moves

    def place(
        self,
        request: Request,
        *,
        thorough: bool = False,
        held_out: Bools | None = None,
        near: Amounts | None = None,
        report_gap: Callable[[float], None] = lambda gap: None,
    ) -> Placement | None:
        """Return the best placement, or None, as `place` does. `held_out` scenarios weigh 0."""
        program = self.program(request)
        if held_out is not None:
            chance = program.chance * ~held_out
            # Each family keeps its weight, on the scenarios that it has left.
            for family in set(self.scenarios.families[held_out]):
                members = self.scenarios.families == family
                chance[members] *= program.chance[members].sum() / (chance[members].sum() or 1)
            program = replace(program, chance=chance)
        nodes = self.scenarios.study.solver.max_nodes
        solve = partial(place, thorough=thorough, nodes=nodes, report_gap=report_gap)
        if request.fail_once_in:
            # The events that are held out take none of the failure that is allowed with them.
            weight = failure_weights(self.scenarios, request.fail_once_in) * (program.chance > 0)
            search = self.search(request)
            if (least := cheapest(search, prices_of(self.scenarios.study.network), weight)) is None:
                return None
            return best_places(search, program, least.stock, weight, lambda p, x: solve(p, near=x))
        kit = self.model.kit
        if request.spend is not None and kit is not None and np.count_nonzero(kit) > 1:
            return in_kits(program, kit, partial(solve, near=near))
        limits = program.limits
        programs = [program]
        # A release is a move unless nothing can be bought. So a larger budget would forbid what a
        # smaller one allows, if buying nothing were not tried as well.
        if request.release and request.move is not None and (limits.most > limits.today).any():
            unbought = replace(limits, most=np.minimum(limits.most, limits.today))
            programs.append(replace(program, limits=unbought))
        found = (solve(each, near=near) for each in programs)
        placed = [placement for placement in found if placement]
        if not placed:
            return None
        stocks = [placement.stock for placement in placed]

        def value(placement: Placement) -> float:
            return program.on(placement.pairs).for_comparing(*stocks).value(placement.stock)

        best = min(placed, key=value) if len(placed) > 1 else placed[0]
        # The totals were chosen without even shares, and with them the stock may not pay.
        if not self.today.any() and gain(program, self.today, best.stock) < 0:
            best = best._replace(stock=self.today)
        return best._replace(gap=max(each.gap for each in placed))
