"""Where a family's scenarios lie in the unit cube of its factors."""

import json
from functools import lru_cache
from hashlib import blake2b

import numpy as np

from rdsens.model import Floats

Columns = tuple[tuple[str, int], ...]
"""Each factor's name, and how many values it draws."""


def derive_seed(*parts: int | str) -> int:
    """A seed that depends on these parts and nothing else."""
    return int.from_bytes(blake2b(json.dumps(parts).encode(), digest_size=8).digest())


def grid_point(levels: list[int], index: int) -> Floats:
    """One point of the full product; the last dimension varies fastest."""
    unit = np.empty(len(levels))
    for dimension in reversed(range(len(levels))):
        index, level = divmod(index, levels[dimension])
        unit[dimension] = (level + 0.5) / levels[dimension]
    return unit


@lru_cache(maxsize=2)
def sample(design: str, samples: int, columns: Columns, seed: int) -> Floats:
    """(scenarios, dimensions) Each factor has its own stream, so adding one moves no other.

    Only raw uniform numbers are used. They are the same in every numpy version, which scipy does
    not promise of its Latin hypercube, and a stored sweep must be able to draw itself again.
    """
    unit = np.empty((sum(width for _, width in columns), samples))
    rows = iter(unit)
    for name, width in columns:
        rng = np.random.Generator(np.random.PCG64(derive_seed(seed, name)))
        for _ in range(width):
            row = rng.random(out=next(rows))
            if design == "lhs":
                row += np.argsort(rng.random(samples), kind="stable")
                row /= samples
    return unit.T
