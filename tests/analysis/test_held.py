"""`sensitivity` for stock that is held fixed."""

import pytest

import rdsens
from tests.helpers import ROOT, run, sentences

CASES = ROOT / "tests" / "cases" / "advice"
HERE = {"use_ray": False}


def test_todays_stock_tips_long_before_hindsight_does(tmp_path):
    results = rdsens.sweep(
        CASES / "hindsight-margin" / "study.toml", tmp_path, method="exact", **HERE
    )
    printed = sentences(run("sensitivity", tmp_path, "--no-ray").stdout)
    assert "= - Finding out" in printed  # what would change the decision leads
    assert printed.index("- Today's stock falls short with demand above x 1.001") < printed.index(
        "With hindsight"
    )
    assert "to suit each scenario), shortage begins with demand above x 1.758" in printed
    rows = results.candidate_sensitivity.query("candidate == 'current' and output == 'shortage'")
    expected = {"demand": 0.57, "close_route": 0.37}
    assert dict(zip(rows.factor, rows.S1, strict=True)) == pytest.approx(expected, abs=0.03)
    assert list(results.candidate_tipping) == ["candidate", *results.tipping]


def test_a_lone_factor_explains_all_even_in_a_tail(tmp_path):
    results = rdsens.sweep(CASES / "index-in-a-tail" / "study.toml", tmp_path, **HERE)
    rows = rdsens.sensitivity(results, **HERE).query("output == 'shortage'")
    assert rows[["family", "S1", "S1_conf"]].values.tolist() == [["f", 1, 0], ["g", 1, 0]]


@pytest.fixture
def results(tmp_path):
    network = {
        "materials": ["m"],
        "depots": [{"name": "A", "stock": 1200}, {"name": "B", "stock": 300}],
        "sites": [{"name": "S", "demand": 1000}],
        "routes": [
            {"depot": "A", "site": "S", "hours": 1, "safety": 0.7},
            {"depot": "B", "site": "S", "hours": 1, "safety": 0.9},
        ],
    }
    families = {"f": {"demand": [1, 3], "pe": [0.5, 0.6]}}
    return rdsens.sweep({"network": network, "families": families}, tmp_path, **HERE)


def tips(results):
    rows = results.candidate_tipping.dropna()
    return dict(zip(zip(rows.candidate, rows.factor, strict=True), rows.value, strict=True))


def test_a_named_candidate_tips_where_arithmetic_says(results):
    mine = {"mine": [{"depot": "B", "material": "m", "quantity": 2000}]}
    rdsens.stress(results, stock=mine, **HERE)
    rdsens.sensitivity(results, candidate=["current", "mine"], **HERE)
    expected = {"current": (1.5, 0.7), "mine": (2, 0.9)}
    assert tips(results) == pytest.approx(
        {(n, f): own[i] for n, own in expected.items() for i, f in enumerate(("demand", "pe"))},
        abs=0.001,
    )
    refused = run("sensitivity", results.path, "--candidate", "min")
    assert refused.exit_code == 2 and 'Did you mean "mine"' in refused.stderr


def test_findings_of_an_earlier_recommendation_do_not_pass_for_the_next(results):
    rdsens.recommend(results, budget=2, **HERE)
    rdsens.sensitivity(results, **HERE)
    assert tips(results)["recommended", "demand"] == pytest.approx(3, abs=0.001)
    rdsens.recommend(results, **HERE)
    assert {name for name, _ in tips(results)} == {"current"}
    assert "recommended" not in " ".join(results.answer("sensitivity")["findings"])
