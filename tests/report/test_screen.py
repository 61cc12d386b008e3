"""The first screen: what leads, how long it is, and when it is printed."""

import json
import re
import shutil
import tomllib

import pandas as pd
import pytest

import rdsens
from rdsens.commands import recommend
from tests.helpers import ROOT, madagascar, public_data, run, sentences

CASES = ROOT / "tests" / "cases" / "advice"
ROADS = ROOT / "scenarios" / "roads.toml"
WITH_PUBLIC_DATA = ("madagascar", "madagascar-cyclones", "kammuri", "philippines", "turkey")


def quick(study, folder, *flags):
    done = run("advise", study, "--out", folder / "out", "--quick", "--no-ray", *flags)
    assert done.exit_code == 0, done.stderr
    return done.stdout


def answer_to(study, folder, **asked):
    return rdsens.advise(study, folder, quick=True, use_ray=False, **asked).answer("recommend")


def assert_fits(printed):
    lines = printed.splitlines()
    assert len(lines) <= 25 and max(map(len, lines)) <= 80


@pytest.mark.parametrize(
    "name", [path.stem for path in ROADS.parent.glob("*.toml") if path.stem not in WITH_PUBLIC_DATA]
)
def test_each_shipped_study_fits_in_25_lines(name, tmp_path):
    assert_fits(quick(ROADS.with_stem(name), tmp_path))


@pytest.mark.parametrize(
    "kind", ["workbook", "tables", "cyclones", pytest.param("earthquakes", marks=pytest.mark.slow)]
)
def test_so_does_each_example_of_init(kind, tmp_path):
    assert_fits(quick(rdsens.init(tmp_path, **{kind: True}), tmp_path))


@pytest.mark.slow
def test_madagascar_leads_with_its_scarcity_and_the_cost_of_the_steps_listed(tmp_path):
    printed = quick(madagascar(tmp_path), tmp_path)
    assert_fits(printed)
    assert "Sleepingmats (4 held)" in printed.split("\n\n")[0]
    assert f"```text\n{printed}```" in (ROOT / "docs" / "advice.md").read_text("utf-8")
    results = rdsens.open_results(tmp_path / "out")
    listed = results.moves.query("shipment <= 5")
    assert f"sooner, for {listed.cost.sum():,.0f} tonne-km:" in printed
    assert len(re.findall(r"^  \d  .* to .* [\d.]+ t$", printed, re.MULTILINE)) == 5
    report = sentences(run("report", results.path).stdout)
    assert "only 4 Sleepingmats are held" in report and "add the item" not in report


@pytest.mark.slow
def test_turkey_says_which_earthquakes_gain_and_warns_of_no_negligible_loss(tmp_path):
    data = shutil.copytree(public_data("turkey"), tmp_path / "data", copy_function=shutil.copyfile)
    data.chmod(0o755)
    printed = quick(shutil.copy(ROADS.with_stem("turkey"), data), tmp_path)
    assert_fits(printed)
    assert "slower in small earthquakes, and meets more of the need in large" in sentences(printed)
    assert "worse" not in printed


def two_depots(events, damage, *, stock=100):
    """Near is 2 hours from the town and Far 5. The same goes for the village."""
    routes = [
        ("Near", "Town", 2),
        ("Far", "Town", 5),
        ("Near", "Village", 2),
        ("Far", "Village", 5),
    ]
    return {
        "weights": {"delay": 1},
        "solver": {"method": "exact"},
        "network": {
            "materials": ["Tents"],
            "depots": [{"name": "Near", "stock": stock}, {"name": "Far"}],
            "routes": [{"depot": d, "site": s, "hours": hours} for d, s, hours in routes],
        },
        "families": {"f": {"events": events, "damage": damage}},
    }


def test_a_plan_that_is_slower_in_small_disasters_to_reach_more_in_large_ones_says_so(tmp_path):
    events = [
        {"event": "small", "site": "Town", "demand": 10, "probability": 0.8},
        {"event": "large", "site": "Town", "demand": 200, "probability": 0.2},
    ]
    study = two_depots(events, [{"event": "large", "depot": "Near", "lost": 1}])
    said = " ".join(answer_to(study, tmp_path)["screen"]["outlook"])
    assert "3 hours slower in small disasters, and meets more of the need in large ones" in said
    assert "(0% to 50.0%)" in said


@pytest.mark.parametrize(("large", "is_named"), [(0.999, False), (0.9, True)])
def test_a_site_is_named_as_worse_off_only_if_it_loses_a_point_of_its_need(
    large, is_named, tmp_path
):
    events = [
        {"event": "flood", "site": "Town", "demand": 100, "probability": 0.5},
        {"event": "storm", "site": "Village", "demand": 100, "probability": large / 2},
        {"event": "fire", "site": "Village", "demand": 100, "probability": (1 - large) / 2},
    ]
    damage = [{"event": "flood", "depot": "Near", "lost": 1}]
    damage += [{"event": "fire", "depot": "Far", "lost": 1}]
    answer = answer_to(two_depots(events, damage), tmp_path)
    assert [row["site"] for row in answer["site_losses"]] == ["Village"]
    named = "What gets worse: need met for Tents at Village (100% to 90.0%)."
    assert any("worse" in each for each in answer["screen"]["warnings"]) == is_named
    assert (named in answer["screen"]["warnings"]) == is_named


def test_an_item_too_scarce_to_go_round_is_not_blamed_on_the_routes(tmp_path):
    study = two_depots([], [], stock={"Tents": 100, "Mats": 1})
    study["network"]["materials"].append("Mats")
    rows = [{"event": "flood", "site": site, "demand": 50} for site in ("Town", "Village")]
    study["families"]["f"] = {"events": rows}
    said = " ".join(answer_to(study, tmp_path)["findings"])
    assert "only 1 Mats are held" in said and "add the item" not in said


def test_a_faster_plan_that_misses_deadlines_is_only_an_option_and_the_fix_works(tmp_path):
    study = CASES / "deadlines-missed" / "study.toml"
    printed = sentences(quick(study, tmp_path))
    assert re.match(r"Keep today's stock: [^.]*delay = \"late\"", printed)
    assert "As an option, one shipment brings supplies 1.3 hours sooner, but lowers the" in printed
    assert rdsens.open_results(tmp_path / "out").orders.empty
    assert answer_to(study, tmp_path / "late", set={"model.delay": "late"})["moves"] == []


def test_a_cheaper_plan_that_misses_deadlines_does_not_lead(tmp_path):
    answer = answer_to(CASES / "cheap-but-late" / "study.toml", tmp_path, risk="cvar", spend=10)
    assert answer["why_keep"] == "deadlines" and answer["findings"][0].startswith("Keep")


def test_a_plan_that_misses_deadlines_to_meet_more_need_is_advised_with_its_loss(tmp_path):
    study = tomllib.loads((CASES / "deadlines-missed" / "study.toml").read_text())
    study["families"]["f"]["damage"] = [{"event": "C", "depot": "Mid", "lost": 1}]
    answer = answer_to(study, tmp_path)
    assert not answer["keep"]
    assert "but lowers the share in time from 66.7% to 33.3%" in answer["screen"]["action"]


def test_no_name_is_broken_within_a_word(tmp_path):
    study = ROADS.read_text().replace("Water kits", "Waterpurificationtabletsandcontainers")
    (tmp_path / "long.toml").write_text(study)
    printed = quick(tmp_path / "long.toml", tmp_path) + run("report", tmp_path / "out").stdout
    assert set(re.findall(r"Waterpur\w*", printed)) == {"Waterpurificationtabletsandcontainers"}


def test_a_later_advise_adds_the_rest_to_a_quick_one_and_changes_none_of_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = quick(ROADS, tmp_path)
    results = rdsens.open_results("out")
    assert results.scenarios.scenario.tolist() == ["baseline"] and not list(tmp_path.glob("*.html"))
    tables = {name: results.table(name) for name in ("moves", "orders", "held_out")}
    assert run("report", "out").stdout.startswith(printed)
    assert run("report", "out", "--html", "quick.html").exit_code == 0
    assert run("export", "out").stderr == ""

    assert run("advise", ROADS, "--out", "out", "--no-ray").stdout == printed
    assert run("advise", ROADS, "--out", "whole", "--no-ray", "--overwrite").stdout == printed
    added, whole = map(rdsens.open_results, ("out", "whole"))
    assert added.complete and added.table_names == whole.table_names
    for name in ("candidates", "stress", "ranges", "information", *tables):
        pd.testing.assert_frame_equal(added.table(name), whole.table(name))
    for name, table in tables.items():
        pd.testing.assert_frame_equal(added.table(name), table)


def test_a_quick_answer_leaves_no_table_of_the_last_advice(tmp_path):
    results = rdsens.sweep(ROADS, tmp_path / "out", use_ray=False)
    rdsens.recommend(results, use_ray=False)
    quick(ROADS, tmp_path, "--budget", 2)
    assert not {"ranges", "stress", "validation", "marginal"} & set(results.table_names)
    assert results.answer("stress") is None and results.answer("recommend")["budget"] == 2


def test_other_commands_on_a_quick_folder_use_all_scenarios(tmp_path):
    quick(ROADS, tmp_path)
    swept = rdsens.sweep(ROADS, tmp_path / "swept", use_ray=False)
    rdsens.recommend(swept, use_ray=False)
    tested = rdsens.stress(tmp_path / "out", use_ray=False)
    expected = swept.stress.query("candidate != 'scaled'").reset_index(drop=True)
    pd.testing.assert_frame_equal(tested, expected)


def test_quick_advice_is_outdated_by_a_new_family(tmp_path):
    study = tomllib.loads(ROADS.read_text())
    assert not answer_to(study, tmp_path)["outdated"]
    study["families"]["more"] = {"demand": [2]}
    assert rdsens.sweep(study, tmp_path, use_ray=False).answer("recommend")["outdated"]


def test_the_answer_is_printed_before_the_rest_is_worked_out(tmp_path, monkeypatch):
    def interrupted(*arguments):
        raise KeyboardInterrupt

    expected = quick(ROADS, tmp_path)
    monkeypatch.setattr(recommend, "in_full", interrupted)
    done = run("advise", ROADS, "--out", tmp_path / "b", "--no-ray", "--overwrite")
    assert (done.exit_code, done.stdout) == (130, expected)
    assert len(rdsens.open_results(tmp_path / "b").orders)


def test_quick_json_has_the_screen(tmp_path):
    summary = json.loads(quick(ROADS, tmp_path, "--json"))
    assert summary["recommend"]["quick"] and summary["first_screen"][0].startswith("Today's")


def test_items_with_the_same_figures_share_a_line(tmp_path):
    rows = [{"event": e, "site": "Town", "people": n} for e, n in (("a", 50), ("b", 200))]
    study = two_depots(rows, [], stock={"Tents": 100, "Mats": 100}) | {"model": {"cutoff": 24}}
    study["network"]["materials"] = [{"name": m, "people_per_unit": 1} for m in ("Tents", "Mats")]
    study["families"]["f"] = {"events": rows}
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    rdsens.recommend(results, use_ray=False)
    report = run("report", tmp_path).stdout
    assert "75 people with Tents and Mats" in sentences(report)
    assert "Tents and Mats in 1 of 2 disasters (60% of the need is met)" in sentences(report)
    assert re.search(r"^Tents, Mats +100 +50% +60% ", report, re.MULTILINE)


@pytest.mark.parametrize("budget", [1, 2])
def test_an_item_with_no_stock_is_said_to_be_capped_by_the_baseline(budget, tmp_path):
    rows = [
        {"event": "usual", "site": "Town", "demand": 10, "probability": 0.9},
        {"event": "great", "site": "Town", "demand": {"Mats": 1000}, "probability": 0.1},
    ]
    study = two_depots(rows, [], stock={"Tents": 100})
    study["network"]["materials"].append("Mats")
    study["families"]["f"] = {"events": rows}
    outlook = answer_to(study, tmp_path, budget=budget)["screen"]["outlook"]
    assert outlook[-1].endswith(f"allows only {budget} x the baseline's demand.")


def test_an_item_that_is_plentiful_but_out_of_reach_is_not_called_scarce(tmp_path):
    study = two_depots([], [], stock={"Mats": 100})
    study["network"]["materials"].append("Mats")
    study["network"]["depots"].append({"name": "Isle", "stock": {"Tents": 10_000}})
    study["network"]["routes"].append({"depot": "Isle", "site": "Village", "hours": 1})
    study["families"]["f"] = {"events": [{"event": "flood", "site": "Town", "demand": 50}]}
    news = answer_to(study, tmp_path)["screen"]["news"]
    assert "meets 50% of the need" in news and "scarce" not in news


@pytest.mark.slow
def test_the_philippines_fits_and_names_its_trucks(tmp_path):
    folder = shutil.copytree(public_data("philippines"), tmp_path / "data")
    printed = quick(shutil.copy(ROADS.with_stem("philippines"), folder), tmp_path)
    assert_fits(printed)
    assert "few vehicles hold back" in sentences(printed)
