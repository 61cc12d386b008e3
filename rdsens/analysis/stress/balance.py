"""ESUPS's balance: a material's hours, over those of the best placement of the same total.

That placement counts hours alone, and moves for nothing. Each material is placed as if it had the
depots to itself, so one material's balance depends on another's only if they share vehicles.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from rdsens.analysis.findings.stock import Coverage
from rdsens.analysis.scenario_set import ScenarioSet
from rdsens.analysis.stock.candidates import Candidates, held_candidates
from rdsens.analysis.stock.scores import coverage_of
from rdsens.model import UNLIMITED, Floats, Ints, Siting
from rdsens.solvers.evaluation.dispatch import performances
from rdsens.solvers.placement.batch import Block, Scenarios
from rdsens.solvers.placement.defaults import cost_model
from rdsens.solvers.placement.limits import Limits, most_that_fits
from rdsens.solvers.placement.model import DELAY
from rdsens.solvers.placement.place import place
from rdsens.solvers.placement.program import Program

_GAP_IF_LARGE = 0.01  # a balance is shown to two decimals

Reply = TypeVar("Reply")


def with_balance(
    scenarios: ScenarioSet, candidates: Candidates, coverage: list[Coverage]
) -> list[Coverage]:
    """Return the coverage with `balance` and `best_fill` added.

    Each total takes a placement, so a large study leaves out the baseline's plans.
    """
    wanted = held_candidates(candidates) if scenarios.is_large else list(candidates)
    by_totals: dict[bytes, dict[bytes, Ints]] = {}
    for stock in (candidates[name] for name in wanted):
        by_totals.setdefault(stock.sum(axis=0).tobytes(), {})[stock.tobytes()] = stock
    best = {key: _best(scenarios, list(stocks.values())) for key, stocks in by_totals.items()}
    materials = scenarios.study.network.names.materials
    balanced = []
    for row in coverage:
        if (of_totals := best.get(candidates[row.candidate].sum(axis=0).tobytes())) is None:
            balanced.append(row)
            continue
        ideal = of_totals[materials.index(row.material)]
        balance = None
        if row.hours is not None and row.hours == ideal.hours:  # both may be 0
            balance = 1.0
        elif row.hours is not None and ideal.hours:
            balance = row.hours / ideal.hours
        balanced.append(row.model_copy(update={"balance": balance, "best_fill": ideal.fill}))
    return balanced


def _best(scenarios: ScenarioSet, stocks: list[Ints]) -> list[Coverage]:
    """Return the coverage of the best placement of the totals that these stocks all have."""
    program = _for_hours_alone(scenarios, stocks).for_comparing(*stocks)
    losses = [program.chance @ program.losses_by_material(stock) for stock in stocks]
    start = _best_of_each(program, stocks, losses)
    placed = place(
        program,
        thorough=False,
        nodes=scenarios.study.solver.max_nodes,
        near=start,
        gap=_GAP_IF_LARGE if scenarios.is_large else None,
    )
    assert placed is not None  # the limits allow each of the stocks
    # The solve is rough, and so may have done a small material no good.
    losses.append(program.chance @ program.losses_by_material(placed.stock))
    best = _best_of_each(program, [*stocks, placed.stock], losses)
    (performance,) = performances(program.scenarios, [best], program.model)
    return coverage_of(scenarios, "best", best, performance)


def _best_of_each(program: Program, stocks: list[Ints], losses: list[Floats]) -> Ints:
    """Return a stock that takes each material from the stock whose (M,) loss of it is least."""
    if not program.recourse.is_separable:
        return stocks[int(np.sum(losses, axis=1).argmin())]
    return np.column_stack([stocks[n][:, m] for m, n in enumerate(np.argmin(losses, axis=0))])


def _for_hours_alone(scenarios: ScenarioSet, stocks: list[Ints]) -> Program:
    study = scenarios.study
    network = study.network
    survey = scenarios.survey
    totals = stocks[0].sum(axis=0)
    held = _WithoutDeadlines(scenarios.held) if study.model.delay == "late" else scenarios.held
    # With these priorities the solve takes as much care of 40 kits as of 40,000 buckets.
    alike = replace(
        network,
        terms={"priority": 1 / np.maximum(np.minimum(totals, survey.mean_need), 1)},
        people_per_unit=np.full(len(totals), np.nan),
        kit=None,
    )
    model = cost_model(
        alike, np.eye(3)[DELAY], held, scenarios.chance, survey, shortage_hours=None, spending=False
    )
    fits = np.minimum(most_that_fits(network.capacity, network.unit_size), totals)
    depots = len(network.capacity)
    limits = Limits(
        origin=stocks[0],  # it only breaks ties
        today=totals,
        least=totals,
        most=totals,
        ceiling=network.with_fixed_stock(np.max([fits, *stocks], axis=0)),
        capacity=np.full(depots, UNLIMITED),
        size=network.unit_size,
        siting=Siting(np.zeros(depots), np.zeros(depots, bool), depots),
        chooses_depots=False,
        price=model.price,
        is_fixed=network.is_fixed,
    )
    return Program(held, scenarios.chance, survey, "mean", model, limits)


@dataclass(frozen=True, eq=False)
class _WithoutDeadlines:
    """`Scenarios` in which every hour counts, and not only those past a deadline."""

    scenarios: Scenarios

    @property
    def blocks(self) -> list[Block]:
        return list(map(_without_deadlines, self.scenarios.blocks))

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        return self.scenarios.ask(_ask_without_deadlines, question, *arguments)


def _without_deadlines(block: Block) -> Block:
    batch = block.arrays
    return replace(block, arrays=batch._replace(free_hours=0 * batch.free_hours, delay=batch.hours))


def _ask_without_deadlines(block: Block, question: Callable[..., Reply], *arguments: Any) -> Reply:
    return question(_without_deadlines(block), *arguments)
