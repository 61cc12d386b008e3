"""A family's draws as columns, one per value drawn."""

from dataclasses import dataclass

import numpy as np

from rdsens.analysis.describe import describe_draw
from rdsens.model import Floats
from rdsens.study.families.factors import CLOSURES, FUZZY, Choice
from rdsens.study.families.family import Family


@dataclass(frozen=True, eq=False)
class Input:
    factor: str
    label: str
    values: Floats  # one per scenario
    options: tuple[str, ...] = ()  # where the values are positions in a list of choices


def inputs_of(family: Family) -> list[Input]:
    units, start, columns = family.all_units(), 0, []
    for factor in family.factors:
        own = units[:, start : start + factor.dimensions]
        start += factor.dimensions
        if isinstance(factor, Choice):
            picks = np.minimum(own[:, 0] * factor.levels, factor.levels - 1) // 1
            columns.append(
                Input(factor.name, factor.name, picks, tuple(map(describe_draw, factor.options)))
            )
            continue
        for target, values in zip(factor.targets, factor.values.quantile(own).T, strict=True):
            if factor.name in CLOSURES:
                states = f"{target} open", f"{target} closed"
                columns.append(Input(factor.name, states[1], values, states))
            else:
                word = {"material": "of", "route": "on", FUZZY: "on"}.get(factor.per or "", "at")
                label = f"{factor.name} {word} {target}" if target else factor.name
                columns.append(Input(factor.name, label, values))
    return columns
