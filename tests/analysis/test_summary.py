import json

import pytest

import rdsens
from tests.helpers import OBJECTIVES, example, reference, run, sentences


def summary_of(study, folder):
    return rdsens.summarise(rdsens.sweep(study, folder, use_ray=False, method="exact"))


def test_the_report_says_what_the_example_shows(swept):
    report = run("report", swept.path).stdout
    assert max(map(len, report.splitlines())) <= 80
    for expected in [
        "stocks 200 A1, 300 A2 and 500 A3, at I1, I3 and I2",
        "risk_lambda changes no plan in family risk",
        "J1, J2 and J5 can be reached from I3 alone: they need 560, it holds 400",
        "J1 and J5 cannot be reached",
    ]:
        assert expected in sentences(report)


def test_family_figures_match_pandas_and_leave_short_scenarios_out(swept):
    summary = json.loads(run("report", swept.path, "--json").stdout)
    rows = swept.selections.query("strategy == 'weighted'").merge(swept.scenarios)
    held = swept.reserves.query("strategy == 'weighted'")
    held = held.pivot(index="scenario", columns=["depot", "material"], values="quantity")
    for family in summary["families"]:
        own = rows[rows.family == family["family"]]
        full = own[own.status == "ok"]
        assert (family["ok"], family["short"]) == (len(full), len(own) - len(full))
        if full.empty:
            assert family["objectives"] is None and family["stock_moved"] is None
            continue
        for name in OBJECTIVES:
            assert family["objectives"][name] == full[name].agg(["min", "median", "max"]).to_dict()
        if family["family"] == "costs":  # the same totals, so half the change is what moves
            moved = (held.loc[full.scenario] - held.loc["baseline"]).abs().sum(axis=1) / 2
            assert family["stock_moved"]["max"] == moved.max()
    totals = held.loc[rows.scenario[rows.status == "ok"]].T.groupby("depot").sum()
    for depot in summary["reserve_ranges"]:
        column = totals.loc[depot["depot"]]
        assert (depot["min"], depot["max"]) == (column.min(), column.max())


def test_the_runner_up_is_the_second_best_corner(swept):
    corners = reference("exact_corners") * [1, 1, -1]
    score = ((corners.max() - corners) / (corners.max() - corners.min())) @ [0.5, 0.2, 0.3]
    first, second = score.nlargest(2)
    rival = rdsens.summarise(swept)["baseline"]["runner_up"]
    assert (rival["score"], rival["margin"]) == pytest.approx((second, first - second), abs=1e-8)


def test_risk_lambda_is_not_called_inert_where_it_moves_plans(tmp_path):
    study = example({"risk": {"risk_lambda": [-0.5, 0, 0.5]}}, model={"delay": "late"})
    assert not any("no plan" in finding for finding in summary_of(study, tmp_path)["findings"])


def test_an_inert_factor_is_found_beside_one_that_matters(tmp_path):
    study = example({"both": {"risk_lambda": [-0.5, 0.5], "pe": [0.5, 0.7]}})
    assert summary_of(study, tmp_path)["families"][0]["inert_factors"] == ["risk_lambda"]


@pytest.mark.parametrize(("pe", "shortage"), [(0.8, 160), (1, 1000)])
def test_a_short_baseline_is_the_first_finding(pe, shortage, tmp_path):
    summary = summary_of(example({"f": {"demand": [2]}}, model={"pe": pe}), tmp_path)
    assert summary["findings"][0].startswith(
        f"Even the baseline falls short, by {shortage // 10}% of"
    )
    assert summary["reserve_ranges"] == []
    assert run("report", tmp_path).exit_code == run("show", tmp_path).exit_code == 0
