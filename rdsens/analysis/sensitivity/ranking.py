"""Which factor drives each output of a family, and how far that can be trusted."""

import numpy as np
import pandas as pd

from rdsens.analysis.findings.sensitivity import Effect, FamilyIndices, RankedOutput, Refusal
from rdsens.analysis.outcomes import Outcomes
from rdsens.analysis.sensitivity.indices import HEADLINE, METHODS, estimator, samples_needed
from rdsens.model import OBJECTIVES, Floats
from rdsens.results.reader import Results
from rdsens.study.families.family import Family

_FEWEST = {"sobol": 8, "morris": 4, "given data": 30}


def refusal(results: Results, family: Family) -> Refusal | None:
    """Return why indices would mean nothing for this family, or None if it can have them."""
    if family.is_stratified:
        return Refusal(family=family.name, cause="earthquakes")
    if family.design not in METHODS:
        return Refusal(family=family.name, cause="grid")
    parts = [part for part in results.parts_of(family.name) if not part.failed]
    if missing := family.size - sum(part.size for part in parts):
        return Refusal(family=family.name, cause="incomplete", lacking=missing)
    if (family.samples or 0) < (fewest := _FEWEST[METHODS[family.design]]):
        return Refusal(family=family.name, cause="few_samples", lacking=fewest)
    if not results.drawn_as_stored(parts):
        return Refusal(family=family.name, cause="other_draws")
    return None


def hindsight_outputs(outcomes: Outcomes, depots: tuple[str, ...]) -> dict[str, Floats]:
    outputs = {name: outcomes.frame[name].to_numpy(float) for name in (*OBJECTIVES, "shortage")}
    held = zip(depots, outcomes.held.T, strict=True)
    return outputs | {f"reserve at {depot}": units * 1.0 for depot, units in held}


def rank(
    family: Family, outputs: dict[str, Floats], *, determined: bool = True, index: str | None = None
) -> tuple[FamilyIndices, pd.DataFrame]:
    """Return the family's summary by one index, and its rows of the `sensitivity` table."""
    method = METHODS[family.design]
    estimate, index = estimator(family, determined=determined), index or HEADLINE[method]
    tables, summaries, constant, withheld = [], [], [], {}
    for name, values in outputs.items():
        if np.ptp(values) <= 1e-9 * np.abs(values).max():
            constant.append(name)
            continue
        table = estimate(values).rename_axis("factor").reset_index()
        tables.append(table.assign(family=family.name, method=method, output=name))
        if table[index].isna().any():
            withheld[name] = samples_needed(family, values) or 1 << (4 * family.size).bit_length()
        else:
            summaries.append(_ranked(name, table, index))
    summary = FamilyIndices(
        family=family.name,
        method=method,
        index=index,
        scenarios=family.size,
        short=int(np.count_nonzero(outputs["shortage"])),
        constant=constant,
        outputs=summaries,
        withheld=withheld,
    )
    return summary, pd.concat(tables) if tables else pd.DataFrame()


def _ranked(output: str, table: pd.DataFrame, index: str) -> RankedOutput:
    ranked = table.rename(columns={index: "index", f"{index}_conf": "conf"})
    ranked = ranked.sort_values("index", ascending=False, kind="stable")
    (first, first_conf), *others = ranked[["index", "conf"]].to_numpy()
    rivals = max([0, *(value + conf for value, conf in others[:1])])
    unsettled = index != "mu_star" and first - first_conf > 1 + 1e-9  # no share is above 1
    return RankedOutput(
        output=output,
        clear=bool(first - first_conf > rivals and not unsettled),
        unsettled=unsettled,
        factors=Effect.from_rows(ranked.head(12)),
        no_effect=list(ranked.factor[(ranked["index"] < 1e-12) & (index != "S1")]),
    )
