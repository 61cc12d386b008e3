"""`dispatch` on studies whose answer is known by hand, and its inputs."""

import pandas as pd
import pytest

import rdsens
from tests.dispatch.cases import bay_and_hill, boat_or_air, rows, two_trucks


def sent(plan):
    return rows(plan.deliveries, "depot", "site", "quantity")


def test_it_sends_only_what_each_depot_holds_and_shares_the_shortage():
    plan = rdsens.dispatch(bay_and_hill())
    assert sent(plan) == [("Capital", "Bay", 440), ("Capital", "Hill", 360), ("Port", "Bay", 100)]
    assert rows(plan.gaps, "site", "need", "sent", "short", "cause") == [
        ("Bay", 600, 540, 60, "too little stock"),
        ("Hill", 400, 360, 40, "too little stock"),
    ]
    assert list(plan.stock_left.quantity) == [0, 0] and plan.trips.empty and plan.need_met == 0.9


@pytest.mark.parametrize("table", ["routes", "links"])
def test_each_site_gets_the_cheapest_mode_that_is_in_time(table, tmp_path):
    plan = rdsens.dispatch(boat_or_air(table))
    assert rows(plan.deliveries, "site", "mode", "arrives", "cost") == [
        ("Far Isle", "air", 4, 30_000),
        ("Near Isle", "boat", 24, 1_000),
    ]
    results = rdsens.sweep(boat_or_air(table), tmp_path, use_ray=False)
    stress = rdsens.stress(results.path, use_ray=False).set_index("candidate")
    assert stress.cost["current"] == results.selections.cost.min() == 31_000


def test_trucks_must_come_back(tmp_path):
    plan = rdsens.dispatch(two_trucks(), scenario="past-0001")
    assert rows(plan.deliveries, "quantity", "leaves", "arrives") == [(1000, 0, 22), (1000, 48, 70)]
    assert rows(plan.trips, "leaves", "vehicles") == [(0, 2), (48, 2)]
    assert list(plan.gaps.cause) == ["too few vehicles"]
    results = rdsens.sweep(two_trucks(), tmp_path, use_ray=False)
    rdsens.stress(results, use_ray=False)
    assert results.coverage.set_index("candidate").people["current"] == 10_000


def test_a_vehicle_goes_to_one_site_and_the_others_are_named():
    """Split, the one truck could serve all three sites in the one wave that is in time."""
    needs = {"A": 30, "B": 50, "C": 20}
    study = two_trucks() | {"families": {}, "modes": {"truck": {"payload": 2000, "vehicles": 1}}}
    study["model"] = {"cutoff": 10}
    study["network"]["routes"] = [{"depot": "Store", "site": site, "hours": 5} for site in needs]
    plan = rdsens.dispatch(study, needs=[{"site": j, "demand": n} for j, n in needs.items()])
    assert sent(plan) == [("Store", "B", 50)]
    assert (plan.need_met, plan.need_met_if_split) == (0.5, 1) and plan.gap < 1e-4
    assert "Nothing goes to A and C (too few vehicles)." in plan.findings


def test_a_unit_is_not_split_between_vehicles():
    study = two_trucks() | {"model": {"cutoff": 30}}
    study["network"]["materials"][0]["weight"] = 6_000
    del study["network"]["depots"][0]["loading_weight"]
    assert rdsens.dispatch(study).deliveries.quantity.sum() == 2  # by weight, 3 would fit


@pytest.mark.parametrize(
    "needs",
    [
        "Site,People\nBay,1000\nHill,51\n",
        "site,Tarps\nBay,200\nHill,11\n",
        "site;item;quantity\nBay;Tarps;200\nHill;Tarps;11\n",
        "event,site,demand\nFlood,Bay,200\nFlood,Hill,11\n",
    ],
)
def test_needs_come_in_any_layout_of_events(needs, tmp_path):
    (file := tmp_path / "needs.csv").write_text(needs)
    plan = rdsens.dispatch(bay_and_hill(), needs=file, damage=[{"depot": "Port", "lost": 0.5}])
    assert sent(plan) == [("Capital", "Bay", 150), ("Capital", "Hill", 11), ("Port", "Bay", 50)]
    assert rows(plan.stock_left, "depot", "quantity") == [("Capital", 639), ("Port", 0)]


def test_a_closed_depot_keeps_its_stock_for_the_next_day(tmp_path):
    first = rdsens.dispatch(bay_and_hill(), close="Port", out=tmp_path / "first.xlsx")
    assert sent(first) == [("Capital", "Bay", 480), ("Capital", "Hill", 320)]
    assert set(first.gaps.cause) == {"stock out of reach"}
    needs = first.gaps[["site", "material", "short"]].rename(columns={"short": "demand"})
    for stock in (first.stock_left, tmp_path / "first.xlsx"):
        second = rdsens.dispatch(bay_and_hill(), needs=needs, stock=stock)
        assert sent(second) == [("Port", "Bay", 60), ("Port", "Hill", 40)]
    assert rdsens.dispatch(bay_and_hill(), stock=second.stock_left).deliveries.empty


def test_a_partner_keeps_its_stock_only_if_the_table_leaves_it_out():
    study = bay_and_hill()
    study["network"]["depots"][1]["movable"] = False
    stock = pd.DataFrame({"depot": ["Capital", "Port"], "quantity": [10, 0]})
    assert rdsens.dispatch(study, stock=stock).deliveries.quantity.sum() == 10
    assert rdsens.dispatch(study, stock=stock[:1]).deliveries.quantity.sum() == 110


def test_a_closed_link_is_driven_round():
    ends = [("Capital", "Bay", 2), ("Capital", "Port", 3), ("Port", "Bay", 4), ("Port", "Hill", 9)]
    study = bay_and_hill(links=[{"from": a, "to": b, "hours": hours} for a, b, hours in ends])
    del study["network"]["routes"]
    plan = rdsens.dispatch(study, close=["Bay-Capital", "Port->Hill"])
    assert rows(plan.deliveries, "via", "arrives") == [
        ("Capital > Port > Bay", 7),
        ("Port > Bay", 4),
    ]
    assert rows(plan.gaps.dropna(), "site", "cause") == [("Hill", "no route")]


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"model": {"cutoff": 21}}, "too far"),
        ({"modes": {}, "model": {"cutoff": 30}}, "too slow to load"),
        (
            {"modes": {"truck": {"payload": 10_000, "vehicles": 50}}, "model": {"cutoff": 30}},
            "too slow to load",
        ),
        ({"modes": {"truck": {"payload": 10_000, "vehicles": 0}}}, "too few vehicles"),
    ],
)
def test_it_says_why_a_need_is_not_met(changes, cause):
    assert list(rdsens.dispatch(two_trucks() | changes).gaps.cause) == [cause]


def test_a_priced_unit_stays_if_its_route_costs_more_than_its_shortage():
    study = boat_or_air()
    study["network"]["materials"][0]["shortage_cost"] = 25
    assert rows(rdsens.dispatch(study).gaps.dropna(), "site", "cause") == [("Far Isle", "too dear")]


def test_a_footprint_is_taken_on_the_towns_of_the_study(tmp_path):
    """With a vulnerability of 0.66, intensity 9 puts 35.228% of the people in need."""
    towns = [{"name": "Bay", "site": "Bay", "population": 1000}]
    past = [{"event": "old", "town": "Bay", "intensity": 7, "rate": 0.01}]
    study = bay_and_hill() | {"families": {"f": {"footprints": {"file": past, "towns": towns}}}}
    (file := tmp_path / "shaking.csv").write_text("town,intensity\nBay,9\n")
    assert rows(rdsens.dispatch(study, footprint=file).gaps, "site", "need") == [("Bay", 70)]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"needs": [{"site": "Bey", "people": 5}]}, ['unknown site "Bey"', "Bay"]),
        (
            {"needs": [{"event": e, "site": "Bay", "people": 5} for e in "AB"]},
            ["2 events", "where"],
        ),
        ({"close": ["Prt"]}, ["--close", "Port"]),
        ({"damage": [{"from": "Port", "to": "Moon"}]}, ["--damage", "unknown route"]),
        ({"needs": [], "scenario": "baseline"}, ["--needs and --scenario"]),
        ({"footprint": "grid.xml"}, ["towns"]),
        ({"stock": [{"depot": "Moon", "quantity": 1}]}, ['unknown depot "Moon"']),
        ({"out": "plan.csv"}, [".xlsx"]),
    ],
)
def test_bad_input_is_named_with_its_fix(flags, words):
    with pytest.raises(rdsens.InputError) as error:
        rdsens.dispatch(bay_and_hill(), **flags)
    assert all(word in str(error.value) for word in words), error.value


def test_room_that_rounding_leaves_is_filled_with_whole_units():
    """One truck of 1,000 makes three trips. In fractions, each would carry part of a generator."""
    study = {
        "model": {"cutoff": 48},
        "weights": {"delay": 1},
        "modes": {"truck": {"payload": 1000, "vehicles": 1}},
        "network": {
            "materials": [{"name": "Generators", "weight": 600}, {"name": "Kits", "weight": 10}],
            "depots": [{"name": "A", "stock": {"Generators": 9, "Kits": 900}}],
            "sites": [
                {"name": "Near", "demand": {"Generators": 1, "Kits": 90}},
                {"name": "Far", "demand": {"Generators": 2, "Kits": 30}},
            ],
            "routes": [{"depot": "A", "site": j, "hours": h} for j, h in (("Near", 5), ("Far", 7))],
        },
    }
    plan = rdsens.dispatch(study)
    assert dict(plan.gaps.groupby("material").sent.sum()) == {"Generators": 2, "Kits": 120}


def test_a_unit_that_only_a_small_aircraft_could_bring_is_too_heavy():
    study = boat_or_air() | {"modes": {"boat": {}, "air": {"payload": 100}}}
    study["network"]["materials"][0]["weight"] = 500
    study["network"]["materials"][0]["shortage_cost"] = 10**6
    assert rows(rdsens.dispatch(study).gaps.dropna(), "site", "cause") == [
        ("Far Isle", "too heavy")
    ]


def test_half_a_vehicle_is_none():
    plan = rdsens.dispatch(two_trucks(vehicles=[0.25]), scenario="past-0001")
    assert plan.deliveries.empty and plan.gap == 0 and "rounded down" in plan.notices[0]


def test_damage_to_the_trucks_road_leaves_the_boat():
    links = [{"from": "Store", "to": "Far", "hours": 9}]
    links += [{"from": "Store", "to": "Far", "hours": 20, "mode": "boat"}]
    study = two_trucks() | {"modes": {"truck": {}, "boat": {}}}
    study["network"] |= {"links": links, "sites": ["Far"]}
    del study["network"]["routes"]
    plan = rdsens.dispatch(study, damage=[{"from": "Store", "to": "Far", "mode": "truck"}])
    assert set(plan.deliveries["mode"]) == {"boat"}


def test_it_warns_that_the_neediest_site_is_passed_over_for_nearer_ones():
    study = two_trucks() | {"families": {}}
    del study["network"]["depots"][0]["loading_weight"]
    study["network"]["routes"] += [{"depot": "Store", "site": "Near", "hours": 1}]
    needs = [{"site": "Far", "demand": 5000}, {"site": "Near", "demand": 3000}]
    plan = rdsens.dispatch(study | {"model": {"cutoff": 30, "wave": 24}}, needs=needs)
    assert any("Far, which needs most, gets only 0%" in each for each in plan.findings)
