"""`rdsens sensitivity`: which guess matters?"""

from functools import partial
from os import PathLike

import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.findings.sensitivity import FailureRules, Refusal, Sensitivity
from rdsens.analysis.outcomes import read_outcomes
from rdsens.analysis.sensitivity.discovery import discover
from rdsens.analysis.sensitivity.headlines import headlines
from rdsens.analysis.sensitivity.inputs import inputs_of
from rdsens.analysis.sensitivity.ranking import rank, refusal
from rdsens.analysis.sensitivity.tipping import TippingSearch
from rdsens.analysis.sensitivity.weights import weight_stability
from rdsens.errors import bad_input
from rdsens.execution.runner import Runner
from rdsens.interrupts import aside
from rdsens.results.parts import Part
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive
from rdsens.study.families.factors import NUMERIC
from rdsens.study.families.family import Family


def sensitivity(
    results: Results | str | PathLike[str],
    *,
    family: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> pd.DataFrame:
    """Rank the factors, and find tipping points, rules for failure and the weights' leeway.

    Returns the `sensitivity` table, and stores it with the table `tipping`;
    `results.answer("sensitivity")` has the summary. A `family` that cannot give indices is refused.
    """
    results, runner = as_results(results), Runner(workers, address, use_ray, progress)
    study = results.study
    families = list(study.families.values())[1:] if family is None else [study.family(family)]
    refused = {each.name: reason for each in families if (reason := refusal(results, each))}
    if family in refused:
        raise bad_input(f"family {family}", f"no indices: {refused[family][0]}", refused[family][1])

    with runner, exclusive(results.folder):
        varied = {factor.name for each in families for factor in each.factors}
        factors = [Part(name, 0, 1) for name in NUMERIC if name in varied]
        searches = runner.collect(TippingSearch(study), factors, "Searching")
        tipping = [row for rows in searches for row in rows]
        indices, tables, rules = [], [pd.DataFrame()], []
        for each in families:
            outcomes = read_outcomes(results, each.name)
            if each.name not in refused:
                ranked, table = aside(partial(rank, each, outcomes, study.network.names.depots))
                indices.append(ranked)
                tables.append(table)
            rules.append(_failure_rules(each, outcomes.frame))
        answer = Sensitivity(
            findings=[],
            family=family,
            complete=results.complete and not results.failed,
            indices=indices,
            refused=[
                Refusal(family=name, reason=reason, mend=mend)
                for name, (reason, mend) in refused.items()
            ],
            tipping=tipping,
            rules=rules,
            weights=aside(lambda: weight_stability(study)),
        )
        points = pd.DataFrame([point.to_json() for point in tipping])
        answers.save(
            results,
            answer.model_copy(update={"findings": list(headlines(answer))}),
            {"sensitivity": pd.concat(tables), "tipping": points},
        )
    return results.table("sensitivity")


def _failure_rules(family: Family, rows: pd.DataFrame) -> FailureRules:
    if len(rows) < family.size or (rows.status == "failed").any():
        return FailureRules(
            family=family.name, rules=[], failures=None, reason="the family is incomplete"
        )
    spread = any(
        f.name == "events" or (f.name == "demand" and f.dimensions > 1) for f in family.factors
    )
    total = rows.demand_total.to_numpy(float) if spread else None
    return discover(
        family.name,
        inputs_of(family),
        (rows.status == "short").to_numpy(),
        family.seed,
        total,
        family.chances(),
    )
