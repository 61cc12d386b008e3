"""Which factor drives each output of a family, and how far that can be trusted."""

import numpy as np
import pandas as pd

from rdsens.analysis.findings.sensitivity import Effect, FamilyIndices, RankedOutput
from rdsens.analysis.outcomes import Outcomes
from rdsens.analysis.sensitivity.indices import HEADLINE, METHODS, estimator
from rdsens.model import OBJECTIVES
from rdsens.results.reader import Results
from rdsens.study.families.family import Family
from rdsens.words import counted

_FEWEST = {"sobol": 8, "morris": 4, "given data": 30}


def refusal(results: Results, family: Family) -> tuple[str, str] | None:
    """Why indices would mean nothing for this family, and the mend."""
    if family.design not in METHODS:
        return "a grid is no sample of its factors", 'Give it design = "sobol" and samples.'
    parts = [part for part in results.parts_of(family.name) if not part.failed]
    if missing := family.size - sum(part.size for part in parts):
        what = f"its design is incomplete, with {counted(missing, 'scenario')} missing or failed"
        return what, "Run the sweep again to finish it."
    if (family.samples or 0) < (fewest := _FEWEST[METHODS[family.design]]):
        return "it has too few samples", f"Use {fewest} at the very least."
    if not results.drawn_as_stored(parts):
        return "its stored draws are not its design", "Run the sweep again with --overwrite."
    return None


def rank(
    family: Family, outcomes: Outcomes, depots: tuple[str, ...]
) -> tuple[FamilyIndices, pd.DataFrame]:
    """The family's summary, and its rows of the `sensitivity` table."""
    frame, method = outcomes.frame, METHODS[family.design]
    outputs = {name: frame[name].to_numpy(float) for name in (*OBJECTIVES, "shortage")}
    outputs |= {
        f"reserve at {d}": held * 1.0 for d, held in zip(depots, outcomes.held.T, strict=True)
    }
    estimate, index = estimator(family), HEADLINE[method]
    tables, summaries, constant = [], [], []
    for name, values in outputs.items():
        if np.ptp(values) <= 1e-9 * np.abs(values).max():
            constant.append(name)
            continue
        table = estimate(values).rename_axis("factor").reset_index()
        tables.append(table.assign(family=family.name, method=method, output=name))
        ranked = table.rename(columns={index: "index", f"{index}_conf": "conf"})
        ranked = ranked.sort_values("index", ascending=False, kind="stable")
        (first, first_conf), *others = ranked[["index", "conf"]].to_numpy()
        rivals = max([0, *(value + conf for value, conf in others[:1])])
        unsettled = index != "mu_star" and first - first_conf > 1 + 1e-9  # no share is above 1
        summaries.append(
            RankedOutput(
                output=name,
                clear=bool(first - first_conf > rivals and not unsettled),
                unsettled=unsettled,
                factors=Effect.from_rows(ranked.head(12)),
                no_effect=list(ranked.factor[(ranked["index"] < 1e-12) & (index != "S1")]),
            )
        )
    summary = FamilyIndices(
        family=family.name,
        method=method,
        index=index,
        scenarios=len(frame),
        short=int((frame.status == "short").sum()),
        constant=constant,
        outputs=summaries,
    )
    return summary, pd.concat(tables) if tables else pd.DataFrame()
