from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import rdsens
from rdsens.model import evaluate, violations
from tests.helpers import OBJECTIVES, TABLES, example, plan_from

COLUMNS = {
    "scenarios": "family status risk_lambda pe demand_total shortage min_fill seconds note",
    "factors": "factor target value",
    "fronts": "point delay cost safe gap",
    "selections": "strategy point delay cost safe score",
    "reserves": "strategy depot material quantity",
    "dispatch": "strategy depot site material quantity",
    "shortages": "site material quantity",
}


@pytest.mark.parametrize("table", TABLES)
def test_pandas_opens_each_table(swept, table):
    frame = pd.read_parquet(f"{swept.path}/{table}.parquet")
    expected = ["scenario", *COLUMNS[table].split()]
    assert list(frame.columns[: len(expected)]) == expected
    assert len(frame) == len(swept.table(table)) > 0


def test_a_table_with_no_rows_still_has_its_columns(tmp_path):
    rdsens.sweep(example(), tmp_path, use_ray=False)
    frame = pd.read_parquet(tmp_path / "shortages.parquet")
    assert frame.empty and list(frame.columns) == ["scenario", *COLUMNS["shortages"].split()]


def test_every_stored_plan_is_feasible_and_has_its_stored_objectives(swept):
    names = swept.study.network.names
    dispatch = swept.dispatch.groupby(["scenario", "strategy"])
    reserves = swept.reserves.groupby(["scenario", "strategy"]).quantity
    fronts, shortages = swept.fronts.set_index(["scenario", "point"]), swept.shortages
    for row in swept.selections.itertuples():
        problem = swept.study.scenario(row.scenario).problem()
        demand = problem.demand.copy()
        for short in shortages[shortages.scenario == row.scenario].itertuples():
            demand[names.sites.index(short.site), names.materials.index(short.material)] -= (
                short.quantity
            )
        plan = plan_from(dispatch.get_group((row.scenario, row.strategy)), names)
        stored = [getattr(row, name) for name in OBJECTIVES]
        assert violations(replace(problem, demand=demand), plan) == []
        assert evaluate(problem, plan) == pytest.approx(stored)
        assert fronts.loc[(row.scenario, row.point), OBJECTIVES].tolist() == stored
        held = reserves.get_group((row.scenario, row.strategy))
        assert np.array_equal(held, plan.reserves(names.shape).ravel())


def test_every_point_of_a_front_has_its_plan(swept):
    problem = swept.study.scenario("costs-0007").problem()
    for row in swept.table("fronts", scenario="costs-0007").itertuples():
        plan = swept.plan("costs-0007", row.point)
        assert violations(problem, plan) == []
        assert evaluate(problem, plan) == pytest.approx((row.delay, row.cost, row.safe))


@pytest.mark.parametrize("table", ["reserves", "dispatch"])
def test_risk_lambda_changes_no_plan_under_signed_delay(swept, table):
    first = swept.table(table, scenario="baseline").drop(columns="scenario")
    plans = swept.table(table, family="risk").groupby("scenario")
    assert len(plans) == 11
    for _, rows in plans:
        assert rows.drop(columns="scenario").reset_index(drop=True).equals(first)


@pytest.mark.parametrize("seed", range(4))
def test_the_baselines_selections_are_the_same_under_any_seed(swept, seed, tmp_path):
    results = rdsens.sweep(example(), tmp_path, use_ray=False, seed=seed)
    assert not results.fronts.equals(swept.table("fronts", scenario="baseline"))
    for table in ("selections", "reserves", "dispatch"):
        assert results.table(table).equals(swept.table(table, scenario="baseline")), table
