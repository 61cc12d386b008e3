"""A family's draws as columns, one per value drawn."""

from dataclasses import dataclass

import numpy as np

from rdsens.model import Floats
from rdsens.study.families.factors import CLOSURES, FUZZY, Choice, Varied
from rdsens.study.families.family import Family
from rdsens.study.families.labels import describe_draw


@dataclass(frozen=True, eq=False)
class Input:
    factor: str
    label: str
    values: Floats  # one per scenario
    options: tuple[str, ...] = ()  # where the values are positions in a list of choices


def inputs_of(family: Family) -> list[Input]:
    columns = []
    for factor, units in zip(family.drawn_factors, family.units_by_factor(), strict=True):
        if isinstance(factor, Choice):
            picks = factor.pick(units[:, 0]).astype(float)
            columns.append(
                Input(factor.name, factor.name, picks, tuple(map(describe_draw, factor.options)))
            )
            continue
        if not isinstance(factor, Varied):  # it draws a hazard's events
            assert family.hazard
            sizes = np.array([factor.draw(unit).values[0] for unit in units])
            columns.append(Input(factor.name, family.hazard.columns[0], sizes))
            continue
        for target, values in zip(factor.targets, factor.values.quantile(units).T, strict=True):
            if factor.name in CLOSURES:
                states = f"{target} open", f"{target} closed"
                columns.append(Input(factor.name, states[1], values, states))
            else:
                word = {"material": "of", "route": "on", "link": "on", FUZZY: "on"}.get(
                    factor.per or "", "at"
                )
                label = f"{factor.name} {word} {target}" if target else factor.name
                columns.append(Input(factor.name, label, values))
    return columns
