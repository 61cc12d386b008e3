"""The keys of money and years: `rate`, `years`, `pay_back` and `[moves]`."""

from pathlib import Path

import numpy as np
import pytest

import rdsens
from rdsens.analysis.chances import events_a_year, probabilities
from rdsens.errors import InputError
from rdsens.results.parts import Part
from rdsens.study.lanes import lanes_of

DEGREE = 111.195  # km, along the equator


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(families=None, moves=None, located=True, **tables):
    def at(lon):
        return {"lat": 0, "lon": lon} if located else {}

    network = {
        "materials": ["Kits"],
        "depots": [{"name": name, "stock": 5} | at(lon) for lon, name in enumerate("ABC")],
        "sites": [{"name": "X", "demand": 10} | at(4)],
        "routes": [
            {"depot": name, "site": "X", "distance": 1.5 * DEGREE * (4 - lon)}
            for lon, name in enumerate("ABC")
        ],
    }
    document = {"model": {"speed": 50}, "network": network | tables, "families": families or {}}
    return rdsens.study_from(document | ({} if moves is None else {"moves": moves}))


def events(*rows):
    return [{"event": f"e{n}", "site": "X", "demand": 5} | row for n, row in enumerate(rows)]


def saved(text, **settings):
    Path("t.csv").write_text(text, encoding="utf-8")
    return {"file": "t.csv"} | settings


def rates_of(loaded):
    parts = [Part(name, 0, size) for name, size in loaded.sizes.items() if name != "baseline"]
    return (events_a_year(loaded, parts) * probabilities(loaded, parts)).tolist()


def test_families_add_up_by_their_rates_and_the_stored_study_agrees():
    families = {
        "record": {"years": 20, "events": events({}, {}), "demand": [1, 2]},
        "quakes": {"events": events({"rate": 0.01}, {"rate": 0.3})},
        "cuts": {"close_depot": ["A"], "weight": 0},
    }
    loaded = study(families)
    for each in (loaded, rdsens.study_from(loaded.document())):
        assert rates_of(each) == pytest.approx([*[1 / 40] * 4, 0.01, 0.3, 0])


def test_a_file_with_one_rate_missing_is_refused():
    with pytest.raises(InputError, match='"b" has no rate'):
        study({"a": {"events": saved("event,site,demand,rate\na,X,5,1\nb,X,5,\n")}})


def test_rates_come_from_a_file_and_need_not_sum_to_one():
    loaded = study({"f": {"events": saved("Event,Site,Demand,Rate\nA,X,5,2\nB,X,9,0.5\nC,,,1\n")}})
    assert rates_of(loaded) == pytest.approx([2, 0.5, 1])
    assert [text for text in loaded.notices if "3.5 events come in a year" in text]


def test_a_catalogue_with_both_columns_is_read_as_it_always_was_and_its_fix_works():
    text = "Event,Site,Demand,Probability,Rate\nA,X,5,0.8,2\nB,X,9,0.2,0.5\n"
    loaded = study({"f": {"events": saved(text)}})
    assert loaded.families["f"].rate is None and 'ignore = ["Probability"]' in loaded.notices[-1]
    fixed = study({"f": {"events": saved(text, ignore=["Probability"])}})
    assert rates_of(fixed) == pytest.approx([2, 0.5])


RECORD = {"years": 10, "events": events({})}


@pytest.mark.parametrize(
    ("families", "message"),
    [
        ({"a": RECORD, "b": {"events": events({})}}, "families.b.*as a does.*Give it years"),
        ({"a": RECORD, "b": {"demand": [2]}}, "families.b.*weight = 0"),
        ({"a": RECORD, "b": {"events": events({"probability": 1})}}, "rate in place of its prob"),
        ({"a": RECORD | {"weight": 2}}, "a.weight.*change its rates or years"),
        ({"a": {"years": 10, "demand": [2]}}, "a.years.*Add events"),
        ({"a": {"years": 10, "events": events({"rate": 1})}}, "a.years.*Remove years, or the rate"),
        ({"a": RECORD | {"years": 0}}, "a.years"),
        ({"a": {"events": events({"rate": 1}, {})}}, '"e1" has no rate'),
        ({"a": {"events": events({"rate": 0})}}, "every rate is 0"),
        ({"a": {"events": events({"rate": -1})}}, "rate"),
        ({"a": {"events": events({"rate": 1}, {"probability": 1})}}, "both a rate and a prob"),
    ],
)
def test_rates_that_do_not_fit_together(families, message):
    with pytest.raises(InputError, match=message):
        study(families)


def lanes(loaded):
    found = lanes_of(loaded.network, loaded.moves)
    stored = rdsens.study_from(loaded.document())
    np.testing.assert_array_equal(lanes_of(stored.network, stored.moves).cost, found.cost)
    return found


@pytest.mark.parametrize(
    ("moves", "tables", "times", "label"),
    [
        ({}, {}, 1.5, "estimate"),
        ({}, {"detour": 1}, 1, "straight line"),
        ({"detour": 2}, {"detour": 1}, 2, "estimate"),
    ],
)
def test_a_distance_is_the_great_circle_times_the_detour(moves, tables, times, label):
    found = lanes(study(moves={"cost_per_km": 2, "handling": 7} | moves, **tables))
    assert found.cost[0, 2] == pytest.approx(7 + 2 * times * 2 * DEGREE, rel=1e-5)
    assert found.distance_by[0, 2] == label


def test_a_row_comes_before_the_links_and_holds_both_ways():
    links = [{"from": a, "to": b, "distance": 30} for a, b in ("AB", "BC", "CX")]
    routes = saved("Origin,Destination,Distance,Cost\nA,B,50,\nC,B,,9\nB,C,,4\nA,X,1,\n")
    loaded = study(moves={"cost_per_km": 2, "routes": routes}, links=links)
    found = lanes(loaded)
    assert found.cost.tolist() == [[0, 100, 120], [100, 0, 4], [120, 9, 0]]
    assert found.distance_by[0].tolist()[1:] == ["stated", "road"]
    assert [text for text in loaded.notices if "(A->X): stock moves only between depots" in text]


@pytest.mark.parametrize(("key", "terms"), [("distance", {"cost_per_km": 1}), ("cost", {})])
def test_a_pair_with_no_row_goes_by_a_chain_of_rows_and_is_never_free(key, terms):
    routes = [{"from": "A", "to": "B", key: 3}, {"from": "B", "to": "C", key: 4}]
    assert lanes(study(moves=terms | {"routes": routes}, located=key == "cost")).cost[0, 2] == 7
    apart = study(moves=terms | {"routes": routes[:1]}, located=key == "cost")
    assert np.isnan(lanes(apart).cost[0, 2]) and "nothing moves that way" in apart.notices[-1]


def test_no_road_closes_a_lane_that_would_otherwise_be_estimated():
    routes = saved("From,To,Distance\nA,B,n/a\nA,C,n/a\nC,A,300\n", no_road="n/a")
    loaded = study(moves={"cost_per_km": 1, "routes": routes})
    for each in (loaded, rdsens.study_from(loaded.document())):
        assert np.argwhere(~lanes(each).is_open).tolist() == [[0, 1], [0, 2], [1, 0]]


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ({"cost_per_km": 1}, "moves.*no distance between any two depots.*lat and lon"),
        ({"cost_per_mile": 1}, "moves.cost_per_mile.*cost_per_km"),
        ({"handling": -1}, "moves.handling"),
        ({"routes": [{"from": "A", "to": "Q", "cost": 1}]}, 'unknown depot "Q"'),
        ({"routes": [{"from": "A", "to": "B"}]}, "neither distance nor cost"),
        ({"routes": [{"from": "A", "to": "B", "cost": 1}] * 2}, "row 2.*an earlier row"),
        (3, "moves.*not a table"),
    ],
)
def test_bad_moves(moves, message):
    with pytest.raises(InputError, match=message):
        study(moves=moves, located=False)
