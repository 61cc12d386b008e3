"""One material's part of a program. Where materials do not compete, the parts add up to it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rdsens.model import UNLIMITED, Ints, dot
from rdsens.solvers.placement.batch import Block, Reply, Scenarios
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.program import Program
from rdsens.solvers.placement.survey import survey


def has_parts(program: Program) -> bool:
    """Return whether the program separates by material.

    Materials can compete for room, money and loading, and under a tail they share its scenarios.
    """
    limits = program.limits
    fullest = dot(limits.ceiling, limits.size)
    has_room = ((limits.capacity >= UNLIMITED) | (limits.capacity >= fullest)).all()
    has_money = limits.spend == np.inf and not (limits.freight and limits.freight.spend < np.inf)
    loading = limits.freight and limits.freight.loading
    if loading and loading.is_by_weight.any():
        return False
    is_a_sum = program.risk == "mean" and program.recourse.is_separable
    return bool(is_a_sum and has_room and has_money and not limits.kept_room)


def part_of(program: Program, material: int, totals: Ints) -> Program:
    """Return one material's program. `totals` fix the even shares. No decision may be binary."""
    selected = slice(material, material + 1)
    scenarios = _OneMaterial(program.scenarios, selected)
    model = _model_of(program.model, selected)
    return replace(
        program,
        scenarios=scenarios,
        survey=survey(scenarios, program.chance),
        model=model,
        limits=_limits_of(program.limits, selected),
        totals=totals[selected],
        softening=None,
    )


def _model_of(model: CostModel, selected: slice) -> CostModel:
    return replace(
        model,
        worth=model.worth[selected],
        holding_cost=model.holding_cost[:, selected],
        price=model.price[selected],
        shortage_hours=model.shortage_hours[selected],
        shortage_cost=model.shortage_cost[selected],
        priced=model.priced[selected],
        surcharge=model.surcharge[selected],
        replacement=np.broadcast_to(model.replacement, model.worth.shape)[selected],
        kit=None,
    )


def _limits_of(limits: Limits, selected: slice) -> Limits:
    if freight := limits.freight:
        relay_limit = np.broadcast_to(freight.relay_limit, freight.weight.shape)
        loading = freight.loading and freight.loading.of_materials(selected)
        freight = replace(
            freight,
            weight=freight.weight[selected],
            relay_limit=relay_limit[selected],
            loading=loading,
        )
    return replace(
        limits,
        origin=limits.origin[:, selected],
        today=limits.today[selected],
        least=limits.least[selected],
        most=limits.most[selected],
        ceiling=limits.ceiling[:, selected],
        size=limits.size[selected],
        price=limits.price[selected],
        move=None if limits.move is None else limits.move[selected],
        freight=freight,
    )


@dataclass(frozen=True, eq=False)
class _OneMaterial:
    """The `Scenarios` of one material. Each block is sliced where it is held."""

    scenarios: Scenarios
    selected: slice

    @property
    def blocks(self) -> list[Block]:
        return [_cut_down(block, self.selected) for block in self.scenarios.blocks]

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        return self.scenarios.ask(_ask_of_one, self.selected, question, arguments)


def _ask_of_one(
    block: Block, selected: slice, question: Callable[..., Reply], arguments: tuple[Any, ...]
) -> Reply:
    return question(_cut_down(block, selected), *arguments)


def _cut_down(block: Block, selected: slice) -> Block:
    batch = block.arrays
    by_material = ("need", "weight", "loading", "loads", "material_key")
    # They are copied, as the kernels are compiled for contiguous arrays.
    arrays = {name: getattr(batch, name)[..., selected].copy() for name in by_material}
    # A basis is of all the materials together.
    trees = None if block.starts is None or batch.day.size else block.starts[selected]
    return Block(block.start, batch._replace(**arrays), trees)
