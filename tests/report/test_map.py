"""What lies under a map, where it is cut, and where its names go."""

from importlib.resources import files
from itertools import combinations

import numpy as np
import pytest
from matplotlib.path import Path

from rdsens.analysis.findings.charts import Geography
from rdsens.report.maps.base import base_map
from rdsens.report.maps.name_placement import WantedName, placed_names
from rdsens.report.maps.natural_earth import FILE, natural_earth
from rdsens.report.maps.outline import OutlineShape, within
from rdsens.words import short_names


def map_of(depots, outline=None):
    """`depots` has each one's latitude and longitude."""
    return base_map(Geography(depots=depots, sites={}), outline, depots=depots, site_need={})


def ground_at(base, depot):
    areas = (layer for layer in reversed(base.ground) if layer.kind != "line")
    under = (area.kind for area in areas if Path(area.lines[0]).contains_point(base.depots[depot]))
    return next(under, "water")


def test_the_world_takes_under_a_megabyte():
    assert len(files("rdsens.report.maps").joinpath(FILE).read_bytes()) < 10**6
    corners = np.concatenate([shape.corners for shape in natural_earth()])
    assert [*corners.min(axis=0), corners[:, 0].max()] == pytest.approx([-180, -90, 180])


@pytest.mark.parametrize(
    ("land", "water"),
    [
        ((-18.9, 47.5), (-18, 42)),  # Antananarivo, and the Mozambique Channel
        ((39.9, 41.3), (38.6, 42.8)),  # Erzurum, and Lake Van
        ((35.7, 51.4), (39, 51)),  # Tehran, and the Caspian Sea
        ((2.6, 98.8), (2.8, 98.65)),  # Samosir, an island in Lake Toba, and the lake
        ((-17.8, 178), (-17.5, -179.7)),  # Viti Levu, and the Koro Sea beyond the 180th meridian
        ((66.5, -175), (63, 179.9)),  # Chukotka, and the Bering Sea before it
    ],
)
def test_known_places_lie_on_land_or_water(land, water):
    base = map_of({"land": land, "water": water})
    assert [ground_at(base, depot) for depot in base.depots] == ["land", "water"]
    assert base.high[0] - base.low[0] < 25
    assert "Natural Earth" in base.notes[-1]


def test_an_inland_map_is_all_land_with_a_border_where_it_runs():
    """West of the Nile, Egypt and Sudan meet along the 22nd parallel."""
    base = map_of({"Egypt": (22.2, 27), "Sudan": (21.8, 27.3)})
    (land, *borders) = base.ground
    edge = base.degrees(land.lines[0])
    assert (edge.min(axis=0) < base.low).all() and (edge.max(axis=0) > base.high).all()
    assert borders
    assert all(base.degrees(b.lines[0])[:, 1] == pytest.approx(22, abs=0.02) for b in borders)


def test_a_line_that_is_cut_at_both_ends_keeps_its_slope():
    line = OutlineShape(np.array([[-100.0, -50], [60, 30]]), "line")
    (cut,) = within([line], np.array([0.0, 0]), np.array([2.0, 2]))
    assert cut.points[:, 1] == pytest.approx(cut.points[:, 0] / 2, abs=0.005)
    assert 2 < np.ptp(cut.points[:, 0]) < 2.1


def test_one_place_has_its_surroundings_but_a_town_has_no_coarse_coast():
    assert map_of({"Port-au-Prince": (18.54, -72.33)}).ground
    town = map_of({"Port": (18.555, -72.35), "Centre": (18.54, -72.33)})
    assert town.ground == []
    assert "too small" in town.notes[0]


@pytest.mark.parametrize(
    ("names", "short"),
    [
        (["Toliara, Madagascar", "Ambanja, Diana, Madagascar"], ["Toliara", "Ambanja, Diana"]),
        (["Beira, Mozambique", "Toliara, Madagascar"], None),
        (["North hub", "South hub"], None),
        (["Toliara, Madagascar"], None),
    ],
)
def test_only_an_ending_that_all_places_share_is_dropped(names, short):
    assert list(short_names(names).values()) == (short or names)


def test_crowded_names_cover_neither_each_other_nor_any_mark():
    spots = np.random.default_rng(0).normal(200, 30, (15, 2))
    marks = np.stack([spots - 4, spots + 4], axis=1)
    window = np.array([[0, 0], [400, 400]])
    wanted = [WantedName(tuple(spot), (60, 14), reach=4) for spot in spots]
    placed = placed_names(wanted, marks=marks, avoided=np.empty((0, 2)), window=window, line=14)
    centres = np.array([name.centre for name in placed])
    assert all((abs(one - other) >= [60, 14]).any() for one, other in combinations(centres, 2))
    assert (abs(centres[:, None] - spots) >= [34, 11]).any(axis=2).all()
    assert (abs(centres - 200) <= [170, 193]).all()
