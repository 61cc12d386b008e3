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
    """The first screen, and the report's further sentences."""
    stock(results, **options)
    return " ".join(results.answer("recommend")["findings"])


def small(folder, depots, routes, sites=None, network=None, **sections):
    """Kits for site S, which needs 100 unless `sites` say otherwise."""
    network = {
        "materials": ["Kits"],
        "depots": depots,
        "sites": sites or [{"name": "S", "demand": 100}],
        "routes": [{"depot": d, "site": s, "hours": hours} for d, s, hours in routes],
    } | (network or {})
    study = {"weights": {"delay": 1}, "solver": {"method": "exact"}, "network": network}
    return rdsens.sweep(study | sections, folder, **HERE)


FAR_AND_NEAR = [{"name": "A", "stock": 100}, {"name": "B"}], [("A", "S", 10), ("B", "S", 2)]


@pytest.mark.parametrize("seed", range(3))
def test_rare_loss_gives_counts_and_does_not_say_that_it_held(seed, tmp_path):
    folder = ROOT / "tests" / "cases" / "advice" / "rare-loss"
    rdsens.sweep(folder / "study.toml", tmp_path, seed=seed, **HERE)
    text = sentences(run("recommend", tmp_path, "--no-ray").stdout)
    assert "Coast to Inland 100 Tents" in text and "Keep" not in text
    assert "raises the need met from 80.1% to 87.4%" in text
    assert "but brings supplies 0.46 hours later" in text
    assert "in 2 of the 12 disasters that were left out of them, and worse in 10" in text
    assert "The record is too short to rule out luck" in text
    assert not re.search("held|more than luck|confidence", text)


@pytest.mark.parametrize("delay", ["signed", "late"])
def test_a_need_that_is_met_late_is_said_to_be_late(delay, tmp_path):
    results = case("late-counts-as-met", tmp_path, model={"delay": delay})
    for text in (said(results), " ".join(results.answer("stress")["findings"])):
        assert "100% of the Water sent (by 376 hours) miss their site's deadline" in text
        assert "meets every need" not in text


def test_a_site_with_no_deadline_is_never_late(tmp_path):
    sites = [{"name": "Isle", "demand": 100}]
    text = said(case("late-counts-as-met", tmp_path, network={"sites": sites}))
    assert "Supplies take 400 hours" in text and "deadline" not in text


def test_a_less_safe_road_is_said_to_be_and_the_fix_works(tmp_path):
    text = said(case("safety-unsaid", tmp_path))
    assert "route safety for Tents (0.99 to 0.20)" in text and "Give `safe` one" in text
    for name, fix in {"weights": {"safe": 1, "scaled": False}, "model": {"pe": 0.5}}.items():
        assert stock(case("safety-unsaid", tmp_path / name, **{name: fix})) == [100, 0]


def test_quiet_years_are_not_disasters_that_were_served(tmp_path):
    results = case("quiet-years", tmp_path)
    assert "Today's stock meets 10% of the need" in said(results)
    assert "Today's stock never has enough Tents" in results.answer("stress")["findings"][0]
    assert "90%" not in run("report", results.path).stdout.split("With hindsight")[0]
    row = results.coverage.set_index("candidate").loc["current"]
    assert (row.served, row.served_if_needed) == (pytest.approx(0.9), 0)


@pytest.mark.parametrize("file", ["bars.toml", "boxes.toml"])
def test_with_no_stock_the_rival_is_holding_nothing(file, tmp_path):
    results = case("units-of-count", tmp_path, file)
    text = said(results, spend=5000)
    assert text.startswith("Buy 100 Tents, for 5,000 cost units. That meets 25% of the need")
    assert "None of the need for Soap is met" in text and "raise its `priority`, or --spend" in text
    advice = run("report", results.path).stdout.split("Does the stock hold?")[0]
    assert "(release)" not in advice and not re.search(r"^\S*weighted\b.*%", advice, re.M)
    assert results.answer("recommend")["gain"]["need_met"]["before"] == 0


def test_both_fixes_for_a_material_that_gets_nothing_work(tmp_path):
    assert stock(case("units-of-count", tmp_path, "bars.toml"), spend=15_000) == [200, 5000]
    materials = [{"name": "Tents", "price": 50}, {"name": "Soap", "price": 1, "priority": 2}]
    results = case("units-of-count", tmp_path / "b", "bars.toml", network={"materials": materials})
    assert stock(results, spend=5000)[1] > 0


def test_a_loss_leads_with_keep_and_the_option_has_its_own_figures(tmp_path):
    first, gain, *rest = first_screen(results := case("loss-called-unclear", tmp_path))
    assert first.startswith("Keep today's stock")
    assert results.moves[["from", "to", "quantity"]].to_numpy().tolist() == [["East", "West", 2]]
    assert "one shipment brings supplies 0.02 hours sooner" in gain and "later" not in " ".join(
        rest
    )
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


def test_a_site_that_no_route_reaches_is_named_with_the_fix(tmp_path):
    sites = [{"name": "Town", "demand": 100}, {"name": "Gully", "demand": 5}]
    routes = [
        {"depot": "Plain", "site": "Town", "hours": 5},
        {"depot": "Plain", "site": "Gully", "hours": 5, "safety": 0.3},
    ]
    network = {"sites": sites, "routes": routes}
    for pe, is_named in ((0.5, True), (0.3, False)):
        text = said(case("safety-unsaid", tmp_path / str(pe), model={"pe": pe}, network=network))
        assert ("Nothing reaches Gully" in text and "a lower `pe`" in text) == is_named


def test_every_site_that_never_gets_anything_is_named(tmp_path):
    sites = [{"name": name, "demand": 10} for name in "STUVWX"]
    text = said(small(tmp_path, *FAR_AND_NEAR, sites))
    assert re.findall(r"(\w) in any scenario", text) == list("TUVWX")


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
    stock(results)
    printed = sentences(run("report", results.path).stdout)
    assert "km in a straight line" in printed and list(results.moves.distance_by) == [
        "straight line"
    ]
    assert ("roads are 1.3 times the straight line" in printed) == bool(detour)


def test_a_fit_to_more_draws_does_not_claim_to_be_best_on_the_stored_ones(tmp_path):
    family = {"samples": 20, "design": "random", "close_depot": {"probability": 0.1}}
    routes = [("A", "S", 2), ("B", "S", 3)]
    text = said(small(tmp_path, FAR_AND_NEAR[0], routes, families={"f": family}, seed=0))
    assert "own 20 scenarios followed the luck of the draw, so this advice rests on 160" in text
    assert "holds for the 20" not in text


def test_no_stock_that_is_worse_than_none_is_offered_and_the_fix_works(tmp_path):
    weights = {"delay": 1, "cost": 1, "scaled": False}
    results = small(tmp_path, [{"name": "A", "holding_cost": 1}], [("A", "S", 50)], weights=weights)
    text = said(results, shortage_hours=24)
    assert (
        text.startswith("Hold no stock: within these limits") and "raise --shortage-hours" in text
    )
    assert stock(results, shortage_hours=60) == [100]


def test_a_release_is_no_reason_to_offer_a_larger_move(tmp_path):
    depots = [{"name": "A", "stock": 1000, "holding_cost": 1}, {"name": "B", "holding_cost": 1}]
    weights = {"delay": 1, "cost": 1, "scaled": False}
    results = small(
        tmp_path, depots, FAR_AND_NEAR[1], [{"name": "S", "demand": 200}], weights=weights
    )
    stock(results, release=True, move=0.1)
    assert results.answer("recommend")["smaller_move"]["setting"] < 0.1


def test_the_fix_names_the_limit_that_is_in_the_way(tmp_path):
    depots = [{"name": "A", "stock": {"Kits": 100}}, {"name": "B"}]
    sites = [{"name": "S", "demand": {"Kits": 100}}, {"name": "U", "demand": {"Soap": 10}}]

    def with_open(most):
        network = {"materials": ["Kits", "Soap"], "max_open": most}
        return small(tmp_path / str(most), depots, [("A", "S", 2), ("B", "U", 2)], sites, network)

    stock(results := with_open(1))
    *_, material, site = results.answer("recommend")["warnings"]
    assert "None of the need for Soap" in material and "raise `max_open`" in material
    assert "Nothing is sent to U" in site and "raise `max_open`" in site
    assert stock(with_open(2)) == [100, 0, 0, 10]


def test_room_that_todays_stock_fills_is_freed_by_the_fix(tmp_path):
    depots = [{"name": "A", "capacity": 100, "stock": {"Kits": 100}}]
    sites = [{"name": "S", "demand": {"Kits": 100, "Soap": 50}}]
    network = {"materials": [{"name": "Kits"}, {"name": "Soap", "priority": 2}]}
    results = small(tmp_path, depots, [("A", "S", 2)], sites, network)
    assert "raise `capacity`, or raise its `priority` and add --release" in said(results)
    assert stock(results, release=True) == [50, 50]


def test_a_mix_of_families_says_which_the_test_leaves_out_and_which_is_too_small(tmp_path):
    families = {
        "past": {"events": [{"event": n, "site": "S", "demand": 60 + n} for n in range(40)]},
        "few": {"samples": 2, "demand": {"lognormal": 0.3}},
        "cut": {"close_route": ["B->S"], "weight": 0.005},
    }
    text = said(small(tmp_path, *FAR_AND_NEAR, families=families))
    assert "counts leave out 1 stated scenario" in text
    assert "could be luck: raise `samples`" in text and "record is too short" not in text


def test_it_is_no_trifle_to_reach_a_site_that_never_gets_anything(tmp_path):
    depots = [{"name": "A", "stock": 10_000}, {"name": "B"}]
    sites = [{"name": "S", "demand": 9990}, {"name": "U", "demand": 10}]
    results = small(tmp_path, depots, [("A", "S", 100), ("B", "U", 1)], sites)
    assert first_screen(results)[1].startswith("One shipment raises the need met")
    assert results.orders.query("action == 'receive'").quantity.tolist() == [10]
    assert results.answer("recommend")["gain_share"] < 0.01


def test_stress_does_not_hold_up_a_plan_with_stock_that_nobody_has(tmp_path):
    results = small(tmp_path, [{"name": "A", "stock": 10}], [("A", "S", 2)])
    rdsens.stress(results, **HERE)
    assert "does best" not in " ".join(results.answer("stress")["findings"])
