"""`rdsens sensitivity`: which guess matters?"""

from collections.abc import Sequence
from functools import partial
from os import PathLike

import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.findings.sensitivity import Refusal, Sensitivity
from rdsens.analysis.outcomes import baseline_reserves, read_outcomes
from rdsens.analysis.scenario_set import choose_where_to_run
from rdsens.analysis.sensitivity.discovery import failure_rules
from rdsens.analysis.sensitivity.headlines import in_words
from rdsens.analysis.sensitivity.held import held_sensitivity
from rdsens.analysis.sensitivity.ranking import hindsight_outputs, rank, refusal
from rdsens.analysis.sensitivity.tipping import TippingSearch
from rdsens.analysis.sensitivity.weights import weight_stability
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    Candidates,
    standing_candidates,
    stored_candidates,
)
from rdsens.errors import bad_input, suggest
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
    candidate: str | Sequence[str] = (),
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> pd.DataFrame:
    """Rank the factors, and find tipping points, rules for failure and the weights' leeway.

    It does so with hindsight, and for each `candidate` held fixed: by default today's stock and the
    recommended. Returns the `sensitivity` table, and stores it with `tipping`,
    `candidate_sensitivity` and `candidate_tipping`; `results.answer("sensitivity")` has the
    summary. A `family` that cannot give indices is refused.
    """
    results, runner = as_results(results), Runner(workers, address, use_ray, progress)
    if family is not None and (reason := refusal(results, results.study.family(family))):
        raise bad_input(f"family {family}", f"no indices: {reason[0]}", reason[1])
    stocks = chosen_stocks(results, [candidate] if isinstance(candidate, str) else candidate)
    with runner, exclusive(results.folder):
        run_sensitivity(results, family, stocks, runner)
    return results.table("sensitivity")


def chosen_stocks(results: Results, names: Sequence[str] = ()) -> Candidates:
    if not names and baseline_reserves(results) is None:
        return {}
    known = stored_candidates(results) | standing_candidates(results)
    for name in (name for name in names if name not in known):
        mend = "Run `rdsens recommend` first." if name == RECOMMENDED else suggest(name, known)
        raise bad_input("--candidate", f'there is no "{name}"', mend)
    return {name: known[name] for name in names or (CURRENT, RECOMMENDED) if name in known}


def run_sensitivity(
    results: Results, family: str | None, stocks: Candidates, runner: Runner
) -> None:
    """The caller holds the runner, and the folder's lock."""
    study = results.study
    families = list(study.families.values())[1:] if family is None else [study.family(family)]
    varied = {factor.name for each in families for factor in each.factors}
    factors = [name for name in NUMERIC if name in varied]
    choose_where_to_run(study, [Part(name, 0, size) for name, size in study.sizes.items()], runner)
    answer, table = _with_hindsight(results, families, factors, runner)
    held, held_table = (
        held_sensitivity(results, stocks, families, factors, runner)
        if stocks
        else ([], pd.DataFrame())
    )
    points = [{"candidate": own.candidate} | p.to_json() for own in held for p in own.tipping]
    tables = {
        "sensitivity": table,
        "tipping": pd.DataFrame([point.to_json() for point in answer.tipping]),
        "candidate_sensitivity": held_table,
        "candidate_tipping": pd.DataFrame(points),
    }
    answer = answer.model_copy(update={"family": family, "held": held})
    answers.save(results, in_words(answer), tables)


def _with_hindsight(
    results: Results, families: list[Family], factors: list[str], runner: Runner
) -> tuple[Sensitivity, pd.DataFrame]:
    study, parts = results.study, [Part(name, 0, 1) for name in factors]
    searches = runner.collect(TippingSearch(study), parts, "Searching")
    indices, refused, tables, rules = [], [], [pd.DataFrame()], []
    for family in families:
        outcomes = read_outcomes(results, family.name)
        if reason := refusal(results, family):
            refused.append(Refusal(family=family.name, reason=reason[0], mend=reason[1]))
        else:
            outputs = hindsight_outputs(outcomes, study.network.names.depots)
            exact = study.settings.exact_selections
            ranked, table = aside(partial(rank, family, outputs, determined=exact))
            indices.append(ranked)
            tables.append(table)
        rows = outcomes.frame[outcomes.frame.status != "failed"]
        short = (rows.status == "short").to_numpy()
        rules.append(failure_rules(family, short, rows.demand_total.to_numpy()))
    answer = Sensitivity(
        findings=[],
        family=None,
        complete=results.complete and not results.failed,
        indices=indices,
        refused=refused,
        tipping=[row for rows in searches for row in rows],
        rules=rules,
        weights=aside(lambda: weight_stability(study)),
    )
    return answer, pd.concat(tables)
