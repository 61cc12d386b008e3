"""Which routes each mode has, `fill_routes`, and the mistakes that `[modes]` can hold."""

import numpy as np
import pytest

import rdsens
from tests.analysis.vehicle_oracle import vehicle_study
from tests.dispatch.cases import boat_or_air, two_trucks

HALF_A_DEGREE = 55.597  # km


def mixed_routes(modes=None, **network):
    return {
        "model": {"speed": 40, "cutoff": 72},
        "weights": {"delay": 1},
        "modes": modes or {},
        "network": {
            "materials": ["Kits"],
            "detour": 1.3,
            "depots": [{"name": "Capital", "lat": 14, "lon": 121, "stock": 1000}],
            "sites": [
                {"name": "Inland", "lat": 14.5, "lon": 121, "demand": 500},
                {"name": "Isle", "lat": 13, "lon": 121, "demand": 500},
            ],
            "routes": [{"depot": "Capital", "site": "Isle", "hours": 30}],
        }
        | network,
    }


def hours_by_mode(document):
    """NaN where there is no usable route."""
    problem = rdsens.study_from(document).scenario().problem()
    routes = problem.transport or problem
    return np.where(routes.usable, routes.hours, np.nan).squeeze().round(2)


def test_coordinates_fill_in_only_if_asked():
    assert np.isnan(hours_by_mode(mixed_routes())[0])
    assert list(hours_by_mode(mixed_routes(fill_routes=True))) == [1.81, 30]
    assert round(HALF_A_DEGREE * 1.3 / 40, 2) == 1.81


def test_they_fill_in_the_pairs_that_no_links_join():
    study = mixed_routes(fill_routes=True, links=[{"from": "Capital", "to": "Isle", "hours": 30}])
    del study["network"]["routes"]
    assert list(hours_by_mode(study)) == [1.81, 30]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("depot,site,hours\nCapital,Isle,30\nCapital,Inland,999\n", {}),
        (",Isle,Inland\nCapital,30,999\n", {"matrix": "hours"}),
    ],
)
def test_they_fill_in_no_pair_that_a_file_says_has_no_road(text, settings, tmp_path):
    (file := tmp_path / "routes.csv").write_text(text)
    routes = {"file": str(file), "no_road": 999} | settings
    assert np.isnan(hours_by_mode(mixed_routes(fill_routes=True, routes=routes))[0])


def test_a_mode_with_its_own_detour_is_estimated_beside_the_stated_routes():
    air = {"speed": 200, "detour": 1, "lead_time": 6, "depots": ["Capital"]}
    expected = [[np.nan, 30], [6 + HALF_A_DEGREE / 200, 6 + 2 * HALF_A_DEGREE / 200]]
    found = hours_by_mode(mixed_routes({"truck": {}, "air": air}))
    np.testing.assert_allclose(found, expected, atol=0.005)


def test_no_road_in_one_modes_matrix_leaves_the_other_modes(tmp_path):
    routes = []
    for mode, hours in (("truck", "999,2"), ("boat", "30,999")):
        (file := tmp_path / f"{mode}.csv").write_text(f",Isle,Inland\nCapital,{hours}\n")
        routes += [
            {"file": str(file), "matrix": "hours", "no_road": 999, "defaults": {"mode": mode}}
        ]
    found = hours_by_mode(mixed_routes({"truck": {}, "boat": {}}, routes=routes))
    np.testing.assert_equal(found, [[2, np.nan], [np.nan, 30]])


def test_a_mode_takes_its_own_links_and_those_with_no_mode():
    links = [
        {"from": "Capital", "to": "Inland", "hours": 2},
        {"from": "Inland", "to": "Isle", "hours": 20, "mode": "boat"},
        {"from": "Isle", "to": "Inland", "hours": 1, "mode": "air"},
    ]
    study = mixed_routes({"truck": {}, "boat": {}, "air": {}}, links=links)
    del study["network"]["routes"]
    np.testing.assert_equal(hours_by_mode(study), [[2, np.nan], [np.nan, 22], [np.nan, 3]])


def test_without_modes_a_files_mode_column_is_unused(tmp_path):
    (file := tmp_path / "routes.csv").write_text("depot,site,hours,mode\nCapital,Isle,30,boat\n")
    study = rdsens.study_from(mixed_routes(routes=str(file)))
    assert study.network.modes is None and any("mode" in notice for notice in study.notices)


def test_damage_can_hit_one_mode():
    damage = [{"event": "A", "from": "Port", "to": "Near Isle", "mode": "boat"}]
    events = [{"event": "A", "site": "Near Isle", "demand": 10}]
    study = boat_or_air() | {"families": {"f": {"events": events, "damage": damage}}}
    assert list(rdsens.dispatch(study, scenario="f-0001").deliveries["mode"]) == ["air"]


@pytest.mark.parametrize(
    "document",
    [
        vehicle_study(1, 100),
        vehicle_study(3, 100),
        boat_or_air("links"),
        mixed_routes(
            {"truck": {"cost_per_km": 2}, "air": {"speed": 200, "detour": 1}}, fill_routes=True
        ),
    ],
)
def test_a_stored_study_reads_back_the_same(document):
    study = rdsens.study_from(document)
    again = rdsens.study_from(study.document())
    assert again.document() == study.document()
    for ours, theirs in zip(study.scenarios(), again.scenarios(), strict=True):
        np.testing.assert_equal(vars(ours.problem().transport), vars(theirs.problem().transport))


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        ({"modes.truck.payload": None}, "vehicles, but no payload"),
        ({"modes.truck.payload": 19}, "more than any vehicle carries"),
        ({"modes.truck.vehicles": {"Stor": 1}}, 'unknown depot "Stor"'),
        (
            {"network.routes": [{"depot": "Store", "site": "Far", "hours": 1, "mode": "truk"}]},
            'unknown mode "truk"',
        ),
        ({"modes.truck.vehicles": None, "families.past.vehicles": [2]}, "nothing to multiply"),
    ],
)
def test_mistakes_are_named(edit, words):
    with pytest.raises(rdsens.InputError, match=words):
        rdsens.study_from(two_trucks(), set=edit)
