"""Rank the links by what their loss costs, from a family that closes them in turn."""

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from rdsens.analysis.findings.sweep import LinkLoss, LinkRanking
from rdsens.analysis.outcomes import positions
from rdsens.model import Floats
from rdsens.results.reader import Results
from rdsens.solvers.solution import STRATEGIES
from rdsens.study import BASELINE
from rdsens.study.families.factors import Choice
from rdsens.study.families.family import Family


def link_losses(results: Results, frame: pd.DataFrame) -> list[LinkRanking]:
    solved = frame.family[frame.status != "failed"].value_counts()
    has_baseline = any(not part.failed for part in results.parts_of(BASELINE))
    return [
        _rank(results, family, position)
        for name, family in results.study.families.items()
        if has_baseline and family.design == "grid" and solved.get(name) == family.size
        for position, factor in enumerate(family.factors)
        if factor.name == "close_link" and isinstance(factor, Choice)
        if factor.levels > 1 or len(family.factors) == 1
    ]


def _rank(results: Results, family: Family, position: int) -> LinkRanking:
    closure, materials = family.factors[position], results.study.network.names.materials
    assert isinstance(closure, Choice)
    levels = [(factor.levels or 1) ** factor.dimensions for factor in family.factors]
    weighted = _figures(results, family.name) * family.chances()[:, None] * closure.levels
    by_link = np.moveaxis(weighted.reshape(*levels, -1), position, 0)
    means = by_link.reshape(closure.levels, -1, weighted.shape[1]).sum(axis=1)
    alone = len(family.factors) == 1
    usual = _figures(results, BASELINE)[0] if alone else min(means, key=lambda m: (-m[1], m[0]))
    losses = [
        _loss(" + ".join(option.targets), link_figures, usual, materials)
        for option, link_figures in zip(closure.options, means, strict=True)
    ]
    harmful = [loss for loss in losses if loss.shortage or loss.hours]
    harmful.sort(key=lambda loss: (-sum(loss.shortage.values()), -(loss.hours or 0)))
    return LinkRanking(
        family=family.name,
        against_baseline=alone,
        losses=harmful,
        harmless=len(losses) - len(harmful),
    )


def _loss(link: str, figures: Floats, usual: Floats, materials: tuple[str, ...]) -> LinkLoss:
    need, short = figures[2:].reshape(2, -1)
    more = (short - usual[2 + len(materials) :]).round(6)
    hours = (
        round(figures[0] / figures[1] - usual[0] / usual[1], 6) if figures[1] and usual[1] else None
    )
    return LinkLoss(
        link=link,
        shortage={name: units for name, units in zip(materials, more, strict=True) if units > 0},
        share_short=max((more / np.maximum(need, 1e-9)).max(), 0),
        hours=hours,
    )


def _figures(results: Results, family: str) -> Floats:
    """Return by scenario the unit-hours, units delivered, and each material's need and shortage."""
    study, parts, rows = results.study, results.parts_of(family), []
    names = study.network.names
    for part, piece in zip(parts, results.pieces("dispatch", parts), strict=True):
        sent = piece.filter(pc.field("strategy") == STRATEGIES[0])
        scenarios = [study.name_at(family, n) for n in range(part.start, part.stop)]
        starts = np.searchsorted(positions(sent, "scenario", scenarios), np.arange(part.size + 1))
        depot, site = positions(sent, "depot", names.depots), positions(sent, "site", names.sites)
        material, units = positions(sent, "material", names.materials), sent["quantity"].to_numpy()
        for n in range(part.size):
            span, problem = (
                slice(starts[n], starts[n + 1]),
                study.scenario_at(family, part.start + n).problem(),
            )
            assert problem.hours is not None
            need, got = (
                problem.demand.sum(axis=0),
                np.bincount(material[span], units[span], len(names.materials)),
            )
            hours = problem.hours[depot[span], site[span]] @ units[span]
            rows.append([hours, got.sum(), *need, *(need - got)])
    return np.array(rows, dtype=float)
