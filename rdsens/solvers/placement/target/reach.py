"""The most people whom a stock can give a complete kit in time, in each scenario.

    f(x) = max Σ people[site],  where  people[site] ≤ units that arrive in time x people per unit

for each material of the kit that the site needs, within stock, loading and vehicles. f is concave,
so where it is below the goal, its dual prices give a cut that every stock must pass to succeed.

With restocking, x is what the replay leaves on the shelves. The cut then also asks for what the
earlier disasters take or still want. That may ask too much, so it is no longer a proof.
"""

from typing import NamedTuple

import numpy as np

from rdsens.model import Bools, Floats, Ints
from rdsens.model.loading import JUST_OVER
from rdsens.model.restocking import not_yet_restocked
from rdsens.solvers.highs import Goal, Lexicographic
from rdsens.solvers.placement.batch import (
    Batch,
    Block,
    Scenarios,
    by_scenario,
    people_per_unit,
    people_with,
    picked,
    reach_of,
    surviving,
)
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse.kernels import recourse_for
from rdsens.solvers.placement.recourse.linear import Recourse, chunks_of
from rdsens.solvers.placement.recourse.waves import most_loaded
from rdsens.solvers.placement.requirement import TOLERANCE

_NO_SLOPE = 1e-9  # people for each unit


class Target(NamedTuple):
    people: float
    hours: float
    kit: Floats  # (M,) the people that a unit serves; 0 for a material that does not count


class Reach(NamedTuple):
    """A stock's reach in N scenarios, and a cut for each of the C that fail, in order."""

    goal: Floats  # (N,) people: the target's, or all in need if they are fewer
    reached: Floats  # (N,) up to the goal
    slopes: Floats  # (C, D, M) people for each unit that survives
    kept: Floats  # (C, D) the share that survives
    least: Floats  # (C,) Σ slopes · survivors must be at least this

    @property
    def fails(self) -> Bools:
        return _fails(self.goal, self.reached)


def _fails(goal: Floats, reached: Floats) -> Bools:
    return reached < goal * (1 - TOLERANCE)


def reach_of_stock(scenarios: Scenarios, stock: Ints, target: Target, model: CostModel) -> Reach:
    by_block = scenarios.ask(_reach, stock, target, model)
    return Reach._make(map(np.concatenate, zip(*by_block, strict=True)))


def _reach(block: Block, stock: Ints, target: Target, model: CostModel) -> Reach:
    recourse = recourse_for(model)
    on_hand = recourse.shelves(block, stock)
    survivors = surviving(block.batch, on_hand)
    batch = _within(block.batch, target)
    goal = np.minimum(by_scenario(batch, people_with(batch, batch.need, target.kit)), target.people)
    reached = goal.copy()
    slopes = np.zeros(survivors.shape)
    is_open = (goal > 0) & ~_one_depot_will_do(batch, survivors, target, goal, model)
    for chunk in chunks_of(batch, np.where(is_open, np.arange(len(goal)), -1)):
        found = _solve(picked(batch, chunk), survivors[chunk], target, model)
        reached[chunk], slopes[chunk] = found
    least = goal - reached + (slopes * survivors).sum(axis=(1, 2))
    if batch.day.size:
        on_held = slopes * batch.kept[:, :, None]
        least += (on_held * (stock - on_hand)).sum(axis=(1, 2))
        least += (on_held * _still_wanted(block, stock, recourse)).max(axis=1).sum(axis=1)
    fails = _fails(goal, reached)
    return Reach(goal, reached, slopes[fails], batch.kept[fails], least[fails])


def needs_whole_kits(block: Block, kit: Floats) -> bool:
    """Return whether each site with a need has it for every material of the kit alike."""
    serves = people_per_unit(block.batch, kit)
    return bool((serves[serves.any(axis=1)] == kit).all())


def _within(batch: Batch, target: Target) -> Batch:
    """Return the batch with only the kit's need and the routes that are in time."""
    return batch._replace(
        need=batch.need * (target.kit > 0),
        usable=batch.usable & (batch.hours <= target.hours * JUST_OVER),
        cutoff=np.minimum(batch.cutoff, target.hours),
        deadline=0 * batch.deadline,
        free_hours=0 * batch.free_hours,
    )


def _one_depot_will_do(
    batch: Batch, survivors: Floats, target: Target, goal: Floats, model: CostModel
) -> Bools:
    """Return the (N,) scenarios that plainly succeed, as most small ones do, without a program."""
    if batch.loading.size or model.has_vehicles or model.has_modes or model.dispatch_constraints():
        return np.zeros(len(goal), bool)
    in_reach = by_scenario(
        batch, reach_of(batch) * people_with(batch, batch.need, target.kit)[:, None]
    )
    kits = (survivors * target.kit).min(axis=2, where=target.kit > 0, initial=np.inf)
    return np.asarray(np.minimum(in_reach, kits).max(axis=1) >= goal)


def _solve(
    batch: Batch, survivors: Floats, target: Target, model: CostModel
) -> tuple[Floats, Floats]:
    """Return the (N,) people reached, and their (N, D, M) slopes."""
    lp, dispatch, supply = Recourse(model).with_stock(batch, survivors)
    people = lp.columns(len(batch.site), upper=people_with(batch, batch.need, target.kit))
    lp.link(lp.rows(len(survivors), upper=target.people)[batch.scenario], people)
    row, material = np.nonzero(batch.need)
    served = lp.rows(len(row), upper=batch.need[row, material])
    lp.link(served, dispatch.short[0, row, material])
    lp.link(served, people[row], 1 / people_per_unit(batch, target.kit)[row, material])
    solver = Lexicographic(lp.model())
    values = solver.minimise(Goal.of([people], [-1]))
    slopes = -solver.row_prices()[supply]
    return by_scenario(batch, values[people]), np.where(slopes > _NO_SLOPE, slopes, 0)


def _still_wanted(block: Block, stock: Ints, recourse: Recourse) -> Floats:
    """Return the (N, D, M) units more that the disasters before each would take from each depot."""
    batch = block.batch
    delivered = recourse.deliveries(block, stock)
    unmet = by_scenario(batch, reach_of(batch)[:, :, None] * (batch.need - delivered)[:, None])
    can_go = most_loaded(batch).sum(axis=1) - by_scenario(batch, delivered)
    later, earlier = not_yet_restocked(batch.day, batch.restock[0])
    wanted = np.zeros(unmet.shape)
    np.add.at(wanted, later, np.clip(unmet, 0, np.maximum(can_go, 0)[:, None])[earlier])
    return wanted
