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
    """Materials compete for room and for money, and under a tail they share its scenarios."""
    limits = program.limits
    fullest = dot(limits.ceiling, limits.size)
    has_room = ((limits.capacity >= UNLIMITED) | (limits.capacity >= fullest)).all()
    has_money = limits.spend == np.inf and not (limits.freight and limits.freight.spend < np.inf)
    is_a_sum = program.risk == "mean" and program.recourse.is_separable
    return bool(is_a_sum and has_room and has_money and not limits.kept_room)


def part_of(program: Program, material: int, totals: Ints) -> Program:
    """`totals` fix the even shares. The program must have nothing that is on or off."""
    own = slice(material, material + 1)
    scenarios = _OneMaterial(program.scenarios, own)
    model = _model_of(program.model, own)
    return replace(
        program,
        scenarios=scenarios,
        survey=survey(scenarios, program.chance),
        model=model,
        limits=_limits_of(program.limits, own),
        totals=totals[own],
        softening=None,
    )


def _model_of(model: CostModel, own: slice) -> CostModel:
    return replace(
        model,
        worth=model.worth[own],
        holding_cost=model.holding_cost[:, own],
        price=model.price[own],
        shortage_hours=model.shortage_hours[own],
        shortage_cost=model.shortage_cost[own],
        priced=model.priced[own],
        surcharge=model.surcharge[own],
    )


def _limits_of(limits: Limits, own: slice) -> Limits:
    if freight := limits.freight:
        relay_limit = np.broadcast_to(freight.relay_limit, freight.weight.shape)
        freight = replace(freight, weight=freight.weight[own], relay_limit=relay_limit[own])
    return replace(
        limits,
        origin=limits.origin[:, own],
        today=limits.today[own],
        least=limits.least[own],
        most=limits.most[own],
        ceiling=limits.ceiling[:, own],
        size=limits.size[own],
        price=limits.price[own],
        move=None if limits.move is None else limits.move[own],
        freight=freight,
    )


@dataclass(frozen=True, eq=False)
class _OneMaterial:
    """`Scenarios`. Each block is cut down where it is held."""

    scenarios: Scenarios
    own: slice

    @property
    def blocks(self) -> list[Block]:
        return [_cut_down(block, self.own) for block in self.scenarios.blocks]

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        return self.scenarios.ask(_ask_of_one, self.own, question, arguments)


def _ask_of_one(
    block: Block, own: slice, question: Callable[..., Reply], arguments: tuple[Any, ...]
) -> Reply:
    return question(_cut_down(block, own), *arguments)


def _cut_down(block: Block, own: slice) -> Block:
    batch = block.arrays
    by_material = ("need", "weight", "loading", "material_key")
    # They are copied, as the kernels are compiled for arrays that lie together.
    arrays = {name: getattr(batch, name)[..., own].copy() for name in by_material}
    trees = None if block.trees is None else block.trees[own]
    return Block(block.start, batch._replace(**arrays), trees)
