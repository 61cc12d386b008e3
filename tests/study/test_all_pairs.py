"""Matrices and lists of every town to every town, and values that mean "no road"."""

import numpy as np
import pytest

import rdsens
from tests.study.small import CASES, case, refusal, said, saved, study

pytestmark = pytest.mark.usefixtures("scratch")

TOWNS = ["Arno", "Belm", "Cress", "Dole"]
KM = [[0, 300, 100, 350], [310, 0, 200, 50], [110, 210, 0, 250], [360, 60, 260, 0]]
PART = {"depots": ["Belm", "Arno"], "sites": ["Arno", "Dole"]}


def square(cell=lambda i, j: KM[i][j], **settings):
    rows = [[town, *(cell(i, j) for j in range(4))] for i, town in enumerate(TOWNS)]
    text = "\n".join(",".join(map(str, row)) for row in [["Town", *TOWNS], *rows])
    return saved(text, matrix="distance", **settings)


def distances(loaded):
    """With None for no road."""
    return np.where(loaded.network.exists, loaded.network.distance, None).tolist()


def test_the_cases(tmp_path):
    assert distances(case("matrix-subset")) == [[100, 350], [200, 50]]
    assert distances(case("matrix-code-column")) == [[100, 250], [300, 50]]
    assert distances(case("blank-diagonal"))[0] == [0, 100, 250]
    results = rdsens.sweep(CASES / "blank-diagonal" / "study.toml", tmp_path / "o", use_ray=False)
    rdsens.recommend(results, use_ray=False)
    assert results.moves.empty


def test_a_part_of_a_square_matrix_keeps_its_directions():
    assert distances(study(routes=square(), **PART)) == [[310, 50], [0, 350]]
    assert distances(study(routes=square(), depots=["Dole"])) == [KM[3]]


def test_a_part_of_a_list_of_all_pairs_with_no_row_within_a_town():
    pairs = [(i, j) for i in range(4) for j in range(4) if i != j]
    rows = [f"{TOWNS[i]},{TOWNS[j]},{KM[i][j]}" for i, j in pairs]
    loaded = study(routes=saved("\n".join(["depot,site,distance", *rows])), **PART)
    assert distances(loaded) == [[310, 50], [0, 350]]
    assert rdsens.study_from(loaded.document()).document() == loaded.document()


def test_a_swapped_row_is_not_taken_for_a_pair_of_towns():
    text = "depot,site,hours\nEast,Alder,1\nEast,Birch,1\nWest,Birch,1\nAlder,West,1"
    error = refusal(routes=saved(text), depots=["East", "West"], sites=["Alder", "Birch"])
    assert 'unknown depot "Alder"' in error and "ignore" not in error


def test_a_depot_that_the_matrix_spells_otherwise_is_not_cut_off():
    error = refusal(routes=square(), depots=["Arno", "Belmm"], sites=["Dole"])
    assert 'it has no depot "Belmm"' in error and 'rename = { "Belm" = "Belmm" }' in error


@pytest.mark.parametrize("mark", ["", "-", 9999])
def test_a_town_serves_itself(mark):
    routes = square(lambda i, j: mark if i == j else KM[i][j], no_road=9999)
    assert distances(study(routes=routes)) == KM


def test_numbered_depots_and_sites_are_not_one_place():
    routes = saved(",1,2,3\n1,,5,6\n2,7,8,9", matrix="distance")
    assert distances(study(routes=routes, sites=["1", "2", "3"]))[0] == [None, 5, 6]


@pytest.mark.parametrize("padding", ["-", 0])
def test_the_other_half_may_be_padded(padding):
    routes = square(lambda i, j: KM[i][j] if i > j else padding)
    assert distances(study(routes=routes, **PART)) == [[310, 60], [0, 360]]


def test_half_a_matrix_holds_for_both_directions():
    def lower(i, j):
        return KM[i][j] if i > j else ""

    assert distances(study(routes=square(lower), **PART)) == [[310, 60], [0, 360]]
    assert distances(study(routes=square(lower, oneway=True), **PART)) == [[310, None], [0, None]]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Code,Town,Cress,Dole\nXA,Arno,1,2\nXB,Belm,3,4", {}),
        ("Town,Code,Cress,Dole\nArno,XA,1,2\nBelm,XB,3,4", {}),
        ("Cress,Town,DOLE,Remarks\n1,Arno,2,steep\n3,Belm,4,", {}),
        ("Region,Town,Cress,Dole\nNorth,Arno,1,2\nNorth,Belm,3,4", {}),
        ("Zip,Town,Cress,Dole\n907,Arno,1,2\n912,Belm,3,4", {"ignore": ["Zip"]}),
        ("Code,Town,Cress,Dole\nXA,Arno,1,2\nXB,Belm,3,4", {"columns": {"depot": "Town"}}),
    ],
)
def test_a_column_of_codes_beside_the_names(text, settings):
    routes = saved(text, matrix="distance", **settings)
    assert distances(study(routes=routes, depots=["Arno", "Belm"], sites=["Cress", "Dole"])) == [
        [1, 2],
        [3, 4],
    ]


@pytest.mark.parametrize(
    ("cell", "no_road"), [(999, 999), ("999.0", "999"), ('"9,999"', 9999), ("N/A", ["x", "n/a"])]
)
def test_no_road_in_a_matrix_a_list_and_links(cell, no_road):
    matrix = saved(f",Alder,Birch\nEast,2,{cell}\nWest,5,3", matrix="distance", no_road=no_road)
    assert distances(study(routes=matrix)) == [[2, None], [5, 3]]
    rows = f"East,Alder,2\nEast,Birch,{cell}\nWest,Alder,5\nWest,Birch,3"
    listed = saved(f"depot,site,distance\n{rows}", no_road=no_road)
    assert distances(study(routes=listed)) == [[2, None], [5, 3]]
    links = saved(f"from,to,distance\nEast,Alder,2\nEast,Birch,{cell}", no_road=no_road)
    roads = study(routes=None, links=links, depots=["East"], sites=["Alder", "Birch"])
    assert distances(roads) == [[2, None]]


def test_no_road_in_one_matrix_holds_for_the_other():
    hours = saved(",Alder,Birch\nEast,2,4\nWest,5,3", "h.csv", matrix="hours")
    cost = saved(",Alder,Birch\nEast,7,999\nWest,8,9", "c.csv", matrix="cost", no_road=999)
    assert study(routes=[hours, cost]).network.exists.tolist() == [[True, False], [True, True]]


def test_a_site_with_no_road_keeps_its_need_and_no_road_leaves_the_margins_alone():
    text = "depot,Fir,Isle,Supply\nAsh,9,999,999\nElm,3,999,5\nDemand,10,999,"
    network = study(routes=saved(text, matrix="cost", no_road=999), materials=["Tarps"]).network
    assert network.demand.tolist() == [[10], [999]] and network.capacity.tolist() == [999, 5]
    assert network.exists.tolist() == [[True, False]] * 2
    listed = saved("depot,site,hours\nAsh,Fir,9\nAsh,Isle,999", no_road=999)
    assert study(routes=listed).network.names.sites == ("Fir", "Isle")


def test_no_road_as_zero_spares_the_diagonal():
    assert distances(study(routes=square(no_road=0))) == KM


def test_a_place_whose_cells_are_all_vague_is_not_left_out():
    routes = saved("depot,Fir,Yew\nAsh,10,~100\nElm,30,10-12", matrix="distance")
    assert "is not a number" in refusal(routes=routes)


def test_a_likely_stand_in_gets_a_notice():
    routes = saved(",Alder,Birch\nEast,2,999\nWest,5,3", matrix="distance")
    assert "set no_road = 999" in said(study(routes=routes))
    routes = saved(",Alder,Birch\nEast,990,999\nWest,5,3", matrix="distance")
    assert "no_road" not in said(study(routes=routes))


def test_a_file_of_which_no_route_is_left_is_refused():
    assert "no route is left" in refusal(routes=square(ignore=TOWNS), **PART)
