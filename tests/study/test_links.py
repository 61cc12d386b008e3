"""Files of links by direction, and gaps in a road network."""

import tomllib

import pytest

import rdsens
from tests.helpers import run, sentences
from tests.study.small import CASES, case, refusal, said, saved, study

pytestmark = pytest.mark.usefixtures("scratch")

PLACES = {"routes": None, "depots": ["Yard"], "sites": [{"name": "Isle", "demand": 100}]}


def roads(rows, header="from,to,hours", family=None, **settings):
    links = saved("\n".join([header, *rows.split()]), **settings)
    return study(links=links, family=family or {"close_link": "each"}, **PLACES)


def hours(loaded):
    """From the yard to the isle, in the baseline and each scenario; None if it is cut off."""
    problems = (scenario.problem() for scenario in loaded.scenarios())
    return [p.hours[0, 0] if p.usable[0, 0] else None for p in problems]


def test_a_road_with_a_row_for_each_direction_can_be_closed():
    loaded = case("directed-links")
    assert hours(loaded) == [3, None, None]
    assert hours(rdsens.study_from(loaded.document())) == [3, None, None]


def test_directions_that_differ_keep_their_own_hours():
    loaded = roads("Quay,Yard,1 Yard,Quay,4 Quay,Isle,2 Isle,Quay,2")
    assert hours(loaded) == [6, 6, None, None]


def test_a_map_export_lists_both_directions_of_roads_that_are_not_one_way():
    rows = "Yard,Quay,1,False Quay,Yard,1,False Quay,Isle,2,True"
    assert hours(roads(rows, "from,to,hours,oneway")) == [3, None, None]


@pytest.mark.parametrize(
    "rows", ["1,Yard,Isle,3 2,Isle,Yard,3.1", "Yard-Isle,Yard,Isle,3 Isle-Yard,Isle,Yard,3"]
)
def test_rows_with_ids_for_names(rows):
    assert hours(roads(rows, "name,from,to,hours")) == [3, None, 3]


def test_one_road_listed_twice_among_many():
    rows = "Yard,Ash,1 Ash,Elm,1 Elm,Fir,1 Fir,Isle,1 Isle,Fir,1"
    assert hours(roads(rows)) == [4, None, None, None, None]


def test_two_roads_side_by_side_stay_two():
    assert hours(roads("High,Yard,Isle,3 Low,Isle,Yard,5", "name,from,to,hours")) == [3, 5, 3]
    assert hours(roads("Yard,Isle,3 Isle,Yard,3", oneway=False)) == [3, 3, 3]
    assert hours(roads("Bridge,Yard,Isle,3 Ferry,Isle,Yard,3", "name,from,to,hours")) == [3, 3, 3]
    assert hours(roads("Yard,Isle,5,no Isle,Yard,3,no", "from,to,hours,oneway")) == [3, 3, 5]
    stated = [
        {"from": "Yard", "to": "Isle", "hours": 3, "oneway": False},
        {"from": "Isle", "to": "Yard", "hours": 3, "oneway": False},
    ]
    assert hours(study(links=stated, family={"close_link": "each"}, **PLACES)) == [3, 3, 3]


def test_a_whole_file_can_be_one_way():
    assert hours(roads("Isle,Yard,1 Yard,Quay,2 Quay,Isle,3", oneway=True)) == [5, 5, None, None]


def test_a_row_with_no_way_back_in_a_file_by_direction_is_a_question():
    links = saved("from,to,hours\nYard,Quay,1\nQuay,Yard,1\nIsle,Quay,2")
    assert "row 4 (Isle->Quay): 2 rows give a road once for each" in refusal(links=links, **PLACES)


def test_damage_hits_the_whole_road_or_says_that_one_direction_is_open():
    family = {
        "events": [{"event": "e", "site": "Isle", "demand": 1}],
        "damage": [{"event": "e", "from": "Isle", "to": "Yard"}],
    }
    assert "not the way back" in said(roads("Yard,Isle,3 Isle,Yard,4", family=family, oneway=True))
    closure = {"close_link": ["Isle->Yard"]}
    assert "not the way back" in said(roads("Yard,Isle,3 Isle,Yard,4", family=closure))
    assert hours(roads("Yard,Isle,3 Isle,Yard,4", family=family)) == [3, None]
    assert hours(roads("Yard,Isle,3 Isle,Yard,3", family=family)) == [3, None]


def test_check_names_a_dead_end_and_the_place_that_it_resembles():
    file = CASES / "link-typo" / "study.toml"
    told = sentences(run("check", file).stderr)
    assert '"Prot" is a dead end, and nearly matches "Port"' in told
    fixed = rdsens.study_from(tomllib.loads(file.read_text().replace('"Prot"', '"Port"')))
    assert hours(fixed) == [3] and not fixed.notices


@pytest.mark.parametrize(
    ("slip", "meant"),
    [("Quai", "Quay"), ("Qay", "Quay"), ("Quayy", "Quay"), ("Ilse", "Isle"), ("Yrad", "Yard")],
)
def test_any_one_slip_is_found(slip, meant):
    loaded = roads(f"Yard,Quay,1 Quay,Isle,1 Quay,Mill,1 Mill,{slip},1")
    assert f'"{slip}" is a dead end, and nearly matches "{meant}"' in said(loaded)


def test_numbered_junctions_are_no_slips():
    told = said(roads("Yard,Node12,1 Node12,Isle,1 Isle,Node21,1"))
    assert "nearly" not in told and "No road leads on from 1 junction: Node21" in told


def test_check_says_where_the_network_falls_into_pieces():
    links = saved("from,to,hours\nYard,Mill,1\nMill,Ash,1\nDock,Isle,1")
    told = said(study(links=links, routes=None, depots=["Yard", "Dock"], sites=["Ash", "Isle"]))
    assert (
        "2 pieces, with no road between them: (1) the depot Yard, the site Ash, the junction Mill; "
        "(2) the depot Dock, the site Isle."
    ) in told
