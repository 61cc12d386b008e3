"""A few scenarios that stand for many, in the early rounds. They are held in this process."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.placement.batch import (
    Batch,
    Block,
    Reply,
    Scenarios,
    by_scenario,
    merged,
    picked,
)
from rdsens.solvers.placement.recourse.trees import with_trees

SAMPLE_SIZE = 2_000
"""The best stock for this many is within a few times the gap of the best for all."""

WORTH_A_SAMPLE = 4 * SAMPLE_SIZE  # scenarios that have a chance


@dataclass(frozen=True, eq=False)
class _Sample:
    """The sample's `Scenarios`, held in this process."""

    blocks: list[Block]

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        return [question(block, *arguments) for block in self.blocks]


def sample_of(scenarios: Scenarios, chance: Floats) -> tuple[Scenarios, Floats]:
    """Return a sample of the scenarios, and its reweighted chances."""
    sizes = np.concatenate(scenarios.ask(_sizes))
    chosen, sample_chance = systematic_sample(sizes, chance)
    batches = [batch for batch in scenarios.ask(_picked, chosen) if batch is not None]
    return _Sample([with_trees(Block(0, merged(batches)))]), sample_chance


def systematic_sample(sizes: Floats, chance: Floats) -> tuple[Ints, Floats]:
    """Return ascending scenario indices, and the chances that make them represent all.

    The scenarios are lined up by size, each as long as its importance, and one is taken at even
    intervals. So small and large disasters are there in proportion, and no seed is needed.
    Half of the importance is chance, and half expected need, as most drawn events need nothing.
    """
    need = chance * sizes
    importance = chance / chance.sum() + need / (need.sum() or 1)
    by_size = np.argsort(sizes, kind="stable")
    ends = np.cumsum(importance[by_size])
    marks = (np.arange(SAMPLE_SIZE) + 0.5) / SAMPLE_SIZE * ends[-1]
    chosen, times = np.unique(by_size[np.searchsorted(ends, marks)], return_counts=True)
    weight = times * chance[chosen] / importance[chosen]
    return chosen, weight * chance.sum() / weight.sum()


def _sizes(block: Block) -> Floats:
    """Return the (N,) units needed, over all materials, as the size of each scenario."""
    return np.asarray(by_scenario(block.batch, block.batch.need.sum(axis=1)), dtype=float)


def _picked(block: Block, chosen: Ints) -> Batch | None:
    in_block = chosen[(block.span.start <= chosen) & (chosen < block.span.stop)] - block.start
    return picked(block.batch, in_block) if len(in_block) else None
