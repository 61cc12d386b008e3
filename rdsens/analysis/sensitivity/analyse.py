"""Which guess matters: to the decision, to stock that is held fixed, and with hindsight."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from rdsens.analysis.answers import Tables
from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.information.analyse import find_information, information_table
from rdsens.analysis.outcomes import baseline_reserves, read_outcomes
from rdsens.analysis.scenario_set import choose_where_to_run
from rdsens.analysis.sensitivity.discovery import failure_rules
from rdsens.analysis.sensitivity.factor_ends import swing_rows
from rdsens.analysis.sensitivity.fixed_stock import held_sensitivity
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
from rdsens.results.reader import Results
from rdsens.study.families.factors import HELD_STOCK_ONLY, NUMERIC
from rdsens.study.families.family import Family


def chosen_stocks(results: Results, names: Sequence[str] = ()) -> Candidates:
    if not names and baseline_reserves(results) is None:
        return {}
    known = stored_candidates(results) | standing_candidates(results)
    for name in (name for name in names if name not in known):
        fix = "Run `rdsens recommend` first." if name == RECOMMENDED else suggest(name, known)
        raise bad_input("--candidate", f'there is no "{name}"', fix)
    return {name: known[name] for name in names or (CURRENT, RECOMMENDED) if name in known}


def analyse_sensitivity(
    results: Results, family: str | None, stocks: Candidates, runner: Runner
) -> tuple[Sensitivity, Tables]:
    runner.display.begin("Finding what matters")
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
    if held and held[0].swings:  # the need is the same for every stock
        table = pd.concat([table, swing_rows(held[0].swings, "people")])
    points = [
        {"candidate": held_stock.candidate} | p.to_json()
        for held_stock in held
        for p in held_stock.tipping
    ]
    has_baseline = baseline_reserves(results) is not None  # the weights are scaled by it
    information = find_information(results, family, runner) if has_baseline else None
    tables = {
        "information": information_table(information),
        "sensitivity": table,
        "tipping": pd.DataFrame([point.to_json() for point in answer.tipping]),
        "candidate_sensitivity": held_table,
        "candidate_tipping": pd.DataFrame(points),
    }
    found = {"family": family, "held": held, "information": information}
    return answer.model_copy(update=found), tables


def _with_hindsight(
    results: Results, families: list[Family], factors: list[str], runner: Runner
) -> tuple[Sensitivity, pd.DataFrame]:
    study = results.study
    parts = [Part(name, 0, 1) for name in factors if name not in HELD_STOCK_ONLY]
    searches = runner.collect(TippingSearch(study), parts, "tipping points")
    indices, refused, tables, rules = [], [], [pd.DataFrame()], []
    for family in families:
        outcomes = read_outcomes(results, family.name)
        if reason := refusal(results, family):
            refused.append(reason)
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
        family=None,
        complete=results.complete and not results.failed,
        indices=indices,
        refused=refused,
        tipping=[row for rows in searches for row in rows],
        rules=rules,
        weights=aside(lambda: weight_stability(study)),
    )
    return answer, pd.concat(tables)
