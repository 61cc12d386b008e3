"""`compare`, against `stress --stock` and against figures worked out by hand."""

import json

import pytest

import rdsens
from tests.analysis.random_studies import random_study
from tests.browser import FAULTS, opened
from tests.helpers import ROOT, run, sentences
from tests.two_coasts import PLAIN, recommended, two_coasts

HERE = {"use_ray": False}
NAME = "</script><b>North"


@pytest.fixture(scope="module")
def a(tmp_path_factory):
    """It holds 60 Tents and 100 Soap at North, and 40 and 100 at South."""
    return recommended(two_coasts(), tmp_path_factory.mktemp("a"))


def what_if(folder, edits=(), **asked):
    return recommended(rdsens.study_from(two_coasts(), set=edits), folder, **asked)


def files_of(results):
    return {path: path.stat().st_mtime_ns for path in results.folder.root.rglob("*")}


def test_a_folder_does_not_differ_from_itself(a):
    before = files_of(a)
    found = rdsens.compare(a, a.path, **HERE)
    assert found["same"] and found["studies"] == found["flags"] == found["advice"] == []
    assert found["a"] == json.loads(json.dumps(found["b"]).replace('"B"', '"A"'))
    assert found["loss"]["value"] == 0 and found["loss"]["allowed"]
    assert "There is no difference" in run("compare", a.path, a.path, "--no-ray").stdout
    assert files_of(a) == before


@pytest.mark.parametrize("release", ["format-1", "format-2", "release-2/results"])
def test_nor_does_one_that_a_release_stored(release):
    folder = ROOT / "tests" / "stored" / release
    found = rdsens.compare(folder, folder, **HERE)
    assert found["same"] and found["loss"]["value"] == 0


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_loss_is_what_stress_gives_for_the_same_stock(seed, tmp_path):
    document = random_study(seed, units=200, shape=(3, 3, 2), events=4)
    a = recommended(document, tmp_path / "a")
    b = recommended(rdsens.study_from(document, set="families.f.close_depot=d0"), tmp_path / "b")
    found = rdsens.compare(a, b, **HERE)
    stocks = {}
    for label, results in (("A", a), ("B", b)):
        advised = "current" if results.answer("recommend")["keep"] else "recommended"
        rows = results.candidates
        stocks[label] = rows[rows.candidate == advised].drop(columns="candidate")
    rdsens.stress(b, stock=stocks, **HERE)
    stress = b.answer("stress")
    scores = {row["candidate"]: row for row in stress["candidates"]}
    for label, outcome in (("A", found["loss"]["outcome"]), ("B", found["b"]["outcome"])):
        score = scores[label] | {"shortage": scores[label]["shortage"]["mean"]}
        for figure in ("need_met", "hours", "money", "shortage"):
            assert outcome[figure] == pytest.approx(score[figure])
        fills = [row["fill"] for row in stress["coverage"] if row["candidate"] == label]
        assert [row["fill"] for row in outcome["materials"]] == pytest.approx(fills)
    assert found["advice"] and found["loss"]["value"] > 0


@pytest.mark.parametrize(
    "edit", ["families.storms.close_depot=North", "network.depots.North.capacity=0"]
)
def test_a_lost_depot_loses_the_stock_that_was_put_there(a, edit, tmp_path):
    found = rdsens.compare(a, what_if(tmp_path, edit), **HERE)
    fills = {row["material"]: row["fill"] for row in found["loss"]["outcome"]["materials"]}
    assert fills == pytest.approx({"Tents": 40 / 150, "Soap": 100 / 200})
    assert found["loss"]["value"] > 0 and len(found["studies"]) == 1
    assert {"material": "Tents", "depot": "North", "a": 60, "b": 0} in found["advice"]
    # 60 tents for 5 people each, twice a year.
    assert "(600 fewer people get Tents, a year)" in " ".join(found["findings"])


def test_a_depot_that_b_lacks_is_named(a, tmp_path):
    b = recommended(two_coasts(PLAIN | {"North": NAME}), tmp_path)
    found = rdsens.compare(a, b, html=tmp_path / "page.html", **HERE)
    lost = "That counts 60 Tents and 100 Soap as lost, since North is not a depot in B."
    assert lost in found["findings"]
    keys = {row["key"]: row["kind"] for row in found["studies"]}
    assert (keys["network.depots[North]"], keys[f"network.depots[{NAME}]"]) == ("removed", "added")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert lost in page and NAME not in page


def test_advice_that_breaks_bs_budget_is_no_choice_there(a, tmp_path):
    b = what_if(tmp_path, budget=0.5)
    printed = sentences(run("compare", a.path, b.path, "--no-ray").stdout)
    assert "--budget goes from 1 to 0.5" in printed
    assert "B's advice holds 50 Tents and 100 Soap fewer" in printed.replace(
        "100 Soap and 50 Tents", "50 Tents and 100 Soap"
    )
    assert "you cannot follow A's advice" in printed and "If you could, you do better" in printed
    found = json.loads(run("compare", a.path, b.path, "--no-ray", "--json").stdout)
    assert found == rdsens.compare(a, b, **HERE) and not found["loss"]["allowed"]


@pytest.mark.parametrize(
    ("edits", "asked", "verdict"),
    [
        ((), {"budget": 1.5}, "B is better than A, though A is lower in the cost of purchases."),
        ((), {"move": 0}, "A is better than B."),
        ("name=copy", {"move": 0}, "A is better than B."),
        ((), {"risk": "worst"}, "Neither run is better, by B's attitude to risk and shortage."),
        ("families.storms.demand=2", {}, "A is better than B, each in its own scenarios."),
    ],
)
def test_the_first_sentence_says_which_run_is_better(a, edits, asked, verdict, tmp_path):
    found = rdsens.compare(a, what_if(tmp_path, edits, **asked), **HERE)
    assert found["findings"][0].startswith(verdict)
    outcome = found["b"]["outcome"]
    bought = 50 if "budget" in asked else 0  # Tents, at 100 each
    assert (outcome["bought"], outcome["purchases"]) == (bought, 100 * bought)
    assert (outcome["unpriced"], outcome["running_cost"]) == (0, 0)


def test_a_run_that_is_sooner_on_average_but_misses_deadlines_is_not_better(tmp_path):
    """At Inland all is in time, after 10 hours. At North alone, the south coast waits for 12."""
    runs = []
    for depot in (0, 1):
        study = two_coasts(deadline=11, has_stock=False)
        study["network"]["routes"][3]["hours"] = 12
        study["network"]["depots"][depot]["stock"] = {"Tents": 150, "Soap": 200}
        runs.append(recommended(study, tmp_path / str(depot), move=0))
    verdict = rdsens.compare(*runs, **HERE)["findings"][0]
    assert verdict.startswith("A is better than B, each in its own scenarios, though B delivers so")
    assert "the share in time goes from 100% to 55.0%" in verdict


def test_sooner_but_dearer_is_a_trade_off(tmp_path):
    edits = ["network.depots.North.lead_time=1", "network.depots.North.holding_cost=1"]
    slower = what_if(tmp_path / "slower", edits[:1])
    dearer = what_if(tmp_path / "dearer", edits[1:])
    assert rdsens.compare(slower, dearer, **HERE)["findings"][0].startswith(
        "Neither run is better in every way, each in its own scenarios: A is lower in the running "
        "cost; B delivers sooner."
    )


def test_quick_advice_is_not_called_partial(tmp_path):
    quick = rdsens.advise(two_coasts(), tmp_path, quick=True, **HERE)
    assert rdsens.compare(quick, quick, **HERE)["a"]["complete"]


def test_the_cost_of_the_moves_is_told(a, tmp_path):
    """A moves 100 Tents of 30 kg, and 200 Soap of 1. At that price B moves nothing."""
    dear = {"weights": {"delay": 1, "cost": 1, "scaled": False}, "moves.handling": 1000}
    found = rdsens.compare(a, what_if(tmp_path, dear), **HERE)
    assert found["loss"]["outcome"]["move_cost"] == pytest.approx(3_200_000)
    assert "you do worse" in found["findings"][-1]
    assert "the moves' cost goes from 0 to 3,200,000 cost units" in found["findings"][-1]


def test_a_depot_that_becomes_a_partners_is_named(a, tmp_path):
    found = rdsens.compare(a, what_if(tmp_path, "network.depots.Inland.movable=false"), **HERE)
    assert [row["key"] for row in found["studies"]] == ["network.depots[Inland].movable"]
    assert found["loss"]["partners"] == ["Inland"] and not found["loss"]["allowed"]


def test_a_folder_with_no_advice_is_told_to_get_some(a, tmp_path):
    b = rdsens.sweep(two_coasts(), tmp_path, set="model.cutoff=3", **HERE)
    found = rdsens.compare(a, b, **HERE)
    assert found["loss"] is None and not found["same"]
    assert "Run `rdsens recommend`" in found["findings"][0]
    assert "0 of 2 scenarios fall short in A, and 2 of 2 in B" in found["findings"][-1]
    assert run("compare", a.path, tmp_path / "nothing").exit_code == 2


@pytest.mark.slow
def test_the_page_in_chromium(a, tmp_path):
    b = recommended(two_coasts(PLAIN | {"North": NAME}), tmp_path)
    rdsens.compare(a, b, html=(file := tmp_path / "page.html"), **HERE)
    with opened(file, 360) as page:
        assert page.locator("[data-title=Depot]", has_text=NAME).first.inner_text() == NAME
        assert page.evaluate(FAULTS) == [] and page.locator("b").count() == 0
        assert page.errors == [] and page.requested == [file.as_uri()]
