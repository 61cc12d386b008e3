"""Small studies of which the first screen once said what was false, or left out what mattered."""

import re

import pytest

import rdsens
from tests.analysis.test_advice import HERE, case, stock
from tests.helpers import ROOT, run, sentences


def first_screen(results, **options):
    stock(results, **options)
    return rdsens.summarise(results)["first_screen"]


def said(results, **options):
    return " ".join(first_screen(results, **options))


@pytest.mark.parametrize("seed", range(3))
def test_rare_loss_gives_counts_and_does_not_say_that_it_held(seed, tmp_path):
    folder = ROOT / "tests" / "cases" / "advice" / "rare-loss"
    text = said(rdsens.sweep(folder / "study.toml", tmp_path, seed=seed, **HERE))
    assert "100 Tents from Coast to Inland" in text and "Keep" not in text
    assert "need met rises for Tents (80.1% to 87.4%)" in text
    assert "What gets worse: hours rise for Tents (2.54 to 3.00)" in text
    assert "in 2 of the 12 disasters that they were not fitted to, and worse in 10" in text
    assert "the record is too short to tell" in text
    assert not re.search("held|gain is clear|confidence", text)


@pytest.mark.parametrize("delay", ["signed", "late"])
def test_a_need_that_is_met_late_is_said_to_be_late(delay, tmp_path):
    results = case("late-counts-as-met", tmp_path, model={"delay": delay})
    for text in (said(results), " ".join(results.answer("stress")["findings"])):
        assert "100% of the Water (by 376 hours on average) would miss the deadline" in text
        assert "meets every need" not in text


def test_a_site_with_no_deadline_is_never_late(tmp_path):
    sites = [{"name": "Isle", "demand": 100}]
    text = said(case("late-counts-as-met", tmp_path, network={"sites": sites}))
    assert "Supplies take 400 hours" in text and "deadline" not in text


def test_a_less_safe_road_is_said_to_be_and_the_mend_works(tmp_path):
    text = said(case("safety-unsaid", tmp_path))
    assert "route safety falls for Tents (0.99 to 0.20)" in text and "Give `safe` one" in text
    for name, mend in {"weights": {"safe": 1, "scaled": False}, "model": {"pe": 0.5}}.items():
        assert stock(case("safety-unsaid", tmp_path / name, **{name: mend})) == [100, 0]


def test_quiet_years_are_not_disasters_that_were_served(tmp_path):
    results = case("quiet-years", tmp_path)
    assert "Today's stock never has enough Tents (10% of the need is met)" in said(results)
    assert "90%" not in run("report", results.path).stdout.split("With hindsight")[0]
    row = results.coverage.set_index("candidate").loc["current"]
    assert (row.served, row.served_if_needed) == (pytest.approx(0.9), 0)


@pytest.mark.parametrize("file", ["bars.toml", "boxes.toml"])
def test_with_no_stock_the_rival_is_holding_nothing(file, tmp_path):
    results = case("units-of-count", tmp_path, file)
    text = said(results, spend=5000)
    assert "against holding nothing" in text and "the purchases take 5,000" in text
    assert "50% of the need for Tents and 0% of the need for Soap" in text
    assert "None of the need for Soap is met" in text and "raise its `priority`, or --spend" in text
    advice = run("recommend", results.path, "--spend", 5000, "--no-ray").stdout
    assert "(release)" not in advice and not re.search(r"^\S*weighted\b.*%", advice, re.M)
    assert results.answer("recommend")["gain"]["need_met"]["before"] == 0


def test_both_mends_for_a_material_that_gets_nothing_work(tmp_path):
    assert stock(case("units-of-count", tmp_path, "bars.toml"), spend=15_000) == [200, 5000]
    materials = [{"name": "Tents", "price": 50}, {"name": "Soap", "price": 1, "priority": 2}]
    results = case("units-of-count", tmp_path / "b", "bars.toml", network={"materials": materials})
    assert stock(results, spend=5000)[1] > 0


def test_a_loss_leads_with_keep_and_the_option_has_its_own_figures(tmp_path):
    first, gain, *rest = first_screen(results := case("loss-called-unclear", tmp_path))
    assert first.startswith("Keep today's stock") and "move 2 Kits from East to West" in first
    assert "(6.81 to 6.79 hours)" in gain and "later" not in " ".join(rest)
    hours = results.answer("recommend")["gain"]["hours"]
    assert hours["after"] == pytest.approx(6.79, abs=0.005) and hours["refitted"] > hours["before"]


@pytest.mark.parametrize(
    ("model", "deadline", "why"),
    [({}, 0, "gains only 0.2%"), ({"delay": "late"}, 6, "saves under 3 minutes")],
)
def test_36_seconds_are_not_worth_a_move(model, deadline, why, tmp_path):
    sites = [{"name": "Town", "demand": 9000, "deadline": deadline}]
    first, *_ = first_screen(case("trivial-gain", tmp_path, model=model, network={"sites": sites}))
    assert first.startswith("Keep today's stock") and why in first


def test_a_site_that_no_route_reaches_is_named_with_the_mend(tmp_path):
    sites = [{"name": "Town", "demand": 100}, {"name": "Gully", "demand": 5}]
    routes = [
        {"depot": "Plain", "site": "Town", "hours": 5},
        {"depot": "Plain", "site": "Gully", "hours": 5, "safety": 0.3},
    ]
    network = {"sites": sites, "routes": routes}
    for pe, is_named in ((0.5, True), (0.3, False)):
        text = said(case("safety-unsaid", tmp_path / str(pe), model={"pe": pe}, network=network))
        assert ("Nothing reaches Gully" in text and "a lower `pe`" in text) == is_named


def test_two_full_depots_that_swap_have_both_their_steps(tmp_path):
    network = {
        "materials": ["Rice", "Tents"],
        "depots": [
            {"name": "A", "capacity": 10, "stock": {"Rice": 10}},
            {"name": "B", "capacity": 10, "stock": {"Tents": 10}},
        ],
        "sites": [{"name": "A", "demand": {"Tents": 10}}, {"name": "B", "demand": {"Rice": 10}}],
        "routes": [
            {"depot": d, "site": s, "hours": 1 if d == s else 9} for d in "AB" for s in "AB"
        ],
    }
    results = case("safety-unsaid", tmp_path, network=network)
    stock(results)
    steps = {
        (*s["from"], s["to"], *s["units"].items()) for s in results.answer("recommend")["steps"]
    }
    assert steps == {("A", "B", ("Rice", 10)), ("B", "A", ("Tents", 10))}


@pytest.mark.parametrize("detour", [1.3, None])
def test_straight_lines_are_labelled(detour, tmp_path):
    places = [{"name": "Far", "lat": 0, "lon": 0, "stock": 9}, {"name": "Near", "lat": 0, "lon": 2}]
    network = {
        "materials": ["m"],
        "depots": places,
        "sites": [{"name": "S", "lat": 0, "lon": 3, "demand": 9}],
    }
    roads = [{"depot": d, "site": "S", "distance": km} for d, km in (("Far", 400), ("Near", 150))]
    network |= {"detour": detour} if detour else {"routes": roads}
    results = rdsens.sweep({"model": {"speed": 50}, "network": network}, tmp_path, **HERE)
    printed = sentences(run("recommend", results.path, "--no-ray").stdout)
    assert "km in a straight line" in printed and list(results.moves.distance_by) == [
        "straight line"
    ]
    assert ("straight-line distances x 1.3" in printed) == bool(detour)
