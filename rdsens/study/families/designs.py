"""Where a family's scenarios lie in the unit cube of its factors."""

import json
import warnings
from functools import lru_cache
from hashlib import blake2b
from typing import Any

import numpy as np

from rdsens.model import Floats

Columns = tuple[tuple[str, int], ...]
"""Each factor's name, and how many values it draws."""

MORRIS_LEVELS = 4


def derive_seed(*parts: int | str) -> int:
    """Return a seed that depends only on these parts."""
    return int.from_bytes(blake2b(json.dumps(parts).encode(), digest_size=8).digest())


def grid_point(levels: list[int], index: int) -> Floats:
    """Return one point of the full factorial grid; the last dimension varies fastest."""
    unit = np.empty(len(levels))
    for dimension in reversed(range(len(levels))):
        index, level = divmod(index, levels[dimension])
        unit[dimension] = (level + 0.5) / levels[dimension]
    return unit


@lru_cache(maxsize=2)
def sample(design: str, samples: int, columns: Columns, seed: int) -> Floats:
    """Return the (scenarios, dimensions) points of a design in the unit cube.

    For lhs and random, each factor has a separate stream, so adding one changes no other. They use
    only raw uniform numbers, which are the same in every numpy version; scipy does not promise
    that of its Latin hypercube.
    """
    if design in ("sobol", "morris"):
        return _from_salib(design, samples, columns, seed)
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


def salib_problem(columns: Columns) -> dict[str, Any]:
    """Return the SALib problem, grouped by factor unless that leaves only one group to rank."""
    groups = [name for name, width in columns for _ in range(width)]
    names = [f"x{position}" for position in range(len(groups))]
    problem = {"num_vars": len(names), "names": names, "bounds": [[0.0, 1.0]] * len(names)}
    return problem | ({"groups": groups} if len(columns) > 1 else {})


def design_size(design: str, samples: int, columns: Columns) -> int:
    groups = len(columns) if len(columns) > 1 else columns[0][1]
    return samples * {"sobol": groups + 2, "morris": groups + 1}.get(design, 1)


def _from_salib(design: str, samples: int, columns: Columns, seed: int) -> Floats:
    from SALib.sample import morris, sobol

    problem, rng = salib_problem(columns), np.random.default_rng(seed)
    if design == "morris":
        return np.asarray(morris.sample(problem, samples, num_levels=MORRIS_LEVELS, seed=rng))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # reported on loading
        return np.asarray(sobol.sample(problem, samples, calc_second_order=False, seed=rng))
