"""The keys of time, and a file's `defaults`."""

from pathlib import Path

import numpy as np
import pytest

import rdsens
from rdsens.errors import InputError


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def study(depots=None, model=None, families=None, **tables):
    network = {
        "materials": [{"name": "Tents", "weight": 30}, {"name": "Soap", "weight": 0.5}],
        "depots": depots or [{"name": "A"}, {"name": "B"}],
        "sites": [{"name": "X", "demand": {"Tents": 10, "Soap": 200}}],
        "routes": [{"depot": name, "site": "X", "hours": 3} for name in "AB"],
    }
    document = {"model": model or {}, "network": network | tables, "families": families or {}}
    return rdsens.study_from(document)


def saved(text, **settings):
    Path("t.csv").write_text(text, encoding="utf-8")
    return {"file": "t.csv"} | settings


def at_a(**keys):
    return [{"name": "A"} | keys, {"name": "B"}]


def daily(loaded):
    return loaded.scenario().problem().loading.daily_units.tolist()


def test_a_depots_weight_is_shared_by_the_weight_of_the_need():
    """The need weighs 300 + 100, so 800 a day is 20 tents and 400 bars."""
    depots = [{"name": "A", "loading_weight": 800}, {"name": "B", "loading_weight": 800}]
    depots[1]["loading"] = {"Tents": 5}
    assert daily(study(depots)) == [[20, 400], [5, 400]]


def test_drawn_costs_do_not_change_what_a_unit_weighs():
    family = {"samples": 2, "cost": {"uniform": [1, 9], "per": "material"}, "loading": [0.5]}
    loaded = study(at_a(loading_weight=800), families={"f": family})
    waves = loaded.scenario("f-0001").problem().loading
    assert waves.daily_units.tolist() == [[10, 200], [np.inf, np.inf]]


def test_the_columns_of_a_file_and_the_stored_study_agree():
    text = "Depot,Lead time,Loading Tents,Loading Soap,Movable,Stock\nA,6,100,,no,5\nB,,50,900,,5\n"
    loaded = study(saved(text), {"cutoff": 72, "wave": 6, "milestones": [48, 12]})
    for each in (loaded, rdsens.study_from(loaded.document())):
        assert daily(each) == [[100, np.inf], [50, 900]]
        assert each.network.lead_time.tolist() == [6, 0]
        assert each.network.movable.tolist() == [False, True]
        assert each.milestones == (12, 48)
        assert any("No loading is stated for Soap at A" in notice for notice in each.notices)


def test_a_lead_time_in_days_is_converted():
    depots = saved("name,Lead time (days)\nA,2\nB,0.5\n", columns={"lead_time": "Lead time (days)"})
    assert study(depots).network.lead_time.tolist() == [48, 12]


def test_so_is_one_with_its_unit_in_the_cell():
    assert study(saved("name,Lead time\nA,2 days\nB,6 h\n")).network.lead_time.tolist() == [48, 6]


@pytest.mark.parametrize(
    ("keys", "model", "words"),
    [
        ({"loading": 5}, {"cutoff": 24, "wave": 168}, "The first wave carries 168 hours"),
        ({"loading_weight": 5, "stock": {"Soap": 1}}, {}, "A lacks some materials today"),
        ({"movable": False, "stock": {"Soap": 1}}, {}, "the stock at A as room for any material"),
        ({"movable": False}, {}, "No stock is stated for A"),
        ({"lead_time": 22}, {"cutoff": 24}, "Nothing can arrive from A within the cutoff"),
        ({}, {"wave": 6}, "wave changes nothing"),
    ],
)
def test_what_may_mislead_gets_a_notice(keys, model, words):
    assert words in " ".join(study(at_a(**keys), model).notices)


def test_a_study_with_none_of_the_keys_is_stored_without_them():
    document = study().document()
    keys = {*document["model"], *document["network"]["depots"][0]}
    assert not keys & {"cutoff", "wave", "milestones", "lead_time", "loading", "movable"}


def test_columns_that_only_resemble_the_keys_do_not_stop_a_study():
    loaded = study(saved("name,Loading bays,Loading,Supplier lead time\nA,2,dock,3\nB,1,ramp,4\n"))
    assert loaded.network.loading is None and loaded.network.lead_time is None


@pytest.mark.parametrize(
    ("text", "defaults", "expected"),
    [
        ("name\nA\nB\n", 7, [[7, 7], [7, 7]]),
        ("name,loading\nA,0\nB,\n", 7, [[0, 0], [7, 7]]),
        ("name,loading Tents\nA,3\nB,\n", 7, [[3, 7], [7, 7]]),
        ("name,loading\nA,3\nB,\n", {"Soap": 9}, [[3, 3], [np.inf, 9]]),
        ("name,loading_weight\nA,800\nB,\n", 7, [[20, 400], [7, 7]]),
        ("name,loading\nA,\nB,\nA,3\n", 7, [[3, 3], [7, 7]]),
    ],
)
def test_defaults_fill_only_what_a_row_leaves_out(text, defaults, expected):
    assert daily(study(saved(text, defaults={"loading": defaults}))) == expected


def test_defaults_serve_every_table():
    routes = saved("depot,site,hours\nA,X,2\nB,X,\n", defaults={"hours": [4, 6], "safety": 0.5})
    network = study(routes=routes).network
    assert network.hours[:, :, 0].T.tolist() == [[2, 2], [4, 6]]
    assert network.safety.ravel().tolist() == [0.5, 0.5]
    stock = saved("depot,quantity\nA,5\nB,\n", defaults={"material": "Soap", "quantity": 1})
    assert study(stock=stock).network.stock.tolist() == [[0, 5], [0, 1]]
    partners = [{"name": "A"}, saved("name,stock\nB,4\n", defaults={"movable": False})]
    assert study(partners).network.movable.tolist() == [True, False]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"model": {"cutoff": 0}}, "model.cutoff: 0 is not above 0"),
        ({"model": {"wave": -1}}, "model.wave: -1 is not above 0"),
        ({"model": {"milestones": []}}, "there are 0 milestones"),
        ({"model": {"milestones": [24, "3 days"]}}, "is not a number"),
        ({"depots": at_a(lead_time=-2)}, "lead_time: -2 is below 0"),
        ({"depots": at_a(loading=-2)}, "loading: -2 is below 0"),
        ({"depots": at_a(loading={"Tent": 2})}, 'unknown material "Tent"'),
        ({"depots": at_a(movable="no")}, "is not true or false"),
        ({"depots": at_a(movable=False, stock=9, capacity=10)}, "and is not movable"),
        ({"depots": at_a(loading_weight=5), "materials": ["Tents", "Soap"]}, "has no weight"),
        ({"families": {"f": {"loading": [0.5]}}}, "no depot states a loading"),
        ({"families": {"f": {"lead_time": [2]}}}, "no depot states a lead_time"),
        (
            {"depots": [{"name": n, "movable": False, "stock": 1} for n in "AB"], "max_open": 1},
            "they count as open",
        ),
    ],
)
def test_bad_values_are_refused(arguments, words):
    with pytest.raises(InputError, match=words):
        study(**arguments)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"defaults": {"laoding": 5}}, "defaults.laoding: unknown key.*loading"),
        ({"defaults": {"loading": -5}}, "defaults.loading: -5 is below 0"),
        ({"defaults": {"loading": {"Tent": 5}}}, 'defaults.loading: unknown material "Tent"'),
        ({"columns": {"loading": "Units per hour"}}, "is per hour, but loading is for a day"),
    ],
)
def test_bad_settings_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        study(saved("name,Units per hour\nA,1\nB,2\n", **settings))


@pytest.mark.parametrize("wave", [0.01, 1e-300])
def test_too_short_a_wave_is_refused_with_one_that_fits(wave):
    with pytest.raises(InputError, match=r"model.wave: .*Use wave = 0\.1 or more"):
        study(at_a(loading=5), {"wave": wave})
    assert study(at_a(loading=5), {"wave": 0.1}).cutoff == 168
