"""`rdsens sensitivity`: which guess matters?"""

from collections.abc import Iterator
from os import PathLike

import pandas as pd

from rdsens.analysis.data import Data, plain
from rdsens.analysis.drivers.discovery import discover
from rdsens.analysis.drivers.inputs import inputs_of
from rdsens.analysis.drivers.ranking import rank, refusal
from rdsens.analysis.drivers.tipping import TippingSearch
from rdsens.analysis.drivers.weights import weight_stability
from rdsens.analysis.outcomes import read_outcomes
from rdsens.errors import bad_input
from rdsens.execution.runner import Runner
from rdsens.results.answers import store_answer
from rdsens.results.parts import Part
from rdsens.results.reader import Results, as_results
from rdsens.results.writer import exclusive
from rdsens.study.factors import NUMERIC
from rdsens.study.families import Family
from rdsens.words import listing, percent, threshold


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
                ranked, table = rank(each, outcomes, study.network.names.depots)
                indices.append(ranked)
                tables.append(table)
            rules.append({"family": each.name, **_failure_rules(each, outcomes.frame)})
        summary: Data = plain(
            {
                "family": family,
                "complete": results.complete and not results.failed,
                "indices": indices,
                "refused": [
                    {"family": name, "reason": reason, "mend": mend}
                    for name, (reason, mend) in refused.items()
                ],
                "tipping": tipping,
                "rules": rules,
                "weights": weight_stability(study),
            }
        )
        stored = {"sensitivity": pd.concat(tables), "tipping": pd.DataFrame(tipping)}
        store_answer(
            results, "sensitivity", {"findings": list(_findings(summary)), **summary}, stored
        )
    return results.table("sensitivity")


def _failure_rules(family: Family, rows: pd.DataFrame) -> Data:
    if len(rows) < family.size or (rows.status == "failed").any():
        return {"rules": [], "failures": None, "reason": "the family is incomplete"}
    spread = any(
        f.name == "events" or (f.name == "demand" and f.dimensions > 1) for f in family.factors
    )
    total = rows.demand_total.to_numpy(float) if spread else None
    return discover(inputs_of(family), (rows.status == "short").to_numpy(), family.seed, total)


def _findings(summary: Data) -> Iterator[str]:
    found = [row for row in summary["tipping"] if row["value"] is not None]
    for event in ("shortage begins", "shortage ends"):
        if points := [
            f"{row['factor']} {threshold(row)}" for row in found if row["event"] == event
        ]:
            yield f"Changing one factor at a time, {event} with {listing(points, 8, 'or')}."
    for family in summary["indices"]:
        leaders: dict[str, list[str]] = {}
        for output in family["outputs"]:
            if output["clear"] and not output["output"].startswith("reserve"):
                leaders.setdefault(output["factors"][0]["factor"], []).append(output["output"])
        if leaders:
            drives = [
                f"{factor} matters most for {listing(own)}" for factor, own in leaders.items()
            ]
            yield f"In family {family['family']}, {'; '.join(drives)}."
    for family in summary["rules"]:
        if family["rules"] and (family["density"] or 0) >= 0.5:
            yield (
                f"Family {family['family']} tends to fall short with "
                f"{', or with '.join(rule['rule'] for rule in family['rules'])} (coverage "
                f"{percent(family['coverage'])} and density {percent(family['density'])}, on "
                f"{family['held_out']:,} held-out scenarios)."
            )
    share = next(plan["share"] for plan in summary["weights"]["plans"] if plan["chosen"])
    about = "" if summary["weights"]["exact"] else "at most "
    plan = "plan" if summary["weights"]["is_selection"] else "exact optimum"
    yield f"The baseline's {plan} is the best for {about}{percent(share, 1)} of all weightings."
