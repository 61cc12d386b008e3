import numpy as np
import pytest

from rdsens.hazards.earthquake.hazard import share_in_need
from rdsens.hazards.earthquake.shaking import intensity_from_pga, intensity_sigma, mean_intensity
from rdsens.hazards.earthquake.shapes import Fault, Zone
from rdsens.hazards.earthquake.sources import rupture_length
from rdsens.hazards.geometry import Arcs, degrees_of, km_apart, places_at
from rdsens.study.network.routes import great_circle
from tests.earthquakes.region import KM, share


@pytest.mark.parametrize(
    ("magnitude", "km", "intensity"),
    [
        (7, 20, 6.9606367),
        (5, 1, 7.7093365),
        (6, 10, 6.8247572),
        (6, 100, 4.3295066),
        (7, 300, 4.0266109),
    ],
)
def test_intensity_is_the_published_one(magnitude, km, intensity):
    assert mean_intensity(magnitude, km) == pytest.approx(intensity, abs=5e-8)


def test_the_other_equations_give_their_reference_values():
    assert intensity_sigma(20) == pytest.approx(0.9116361, abs=5e-8)
    shares = [0.00160, 0.01503, 0.09684, 0.35228, 0.69799]
    assert share_in_need(np.arange(6, 11), 0.66) == pytest.approx(shares, abs=5e-6)
    assert rupture_length(7) == pytest.approx(58.88, abs=0.01)
    assert intensity_from_pga([10, 100, 0]) == pytest.approx([3.33, 5.8, 1])


def test_the_share_in_need_is_that_of_the_binomial():
    intensity, vulnerability = np.random.default_rng(0).uniform([[1], [0]], [[12], [1]], (2, 200))
    assert share_in_need(intensity, vulnerability) == pytest.approx(
        share(intensity, vulnerability), abs=1e-12
    )


def points_along(arcs, count=300):
    """(2, points) degrees, for each arc."""
    steps = np.linspace(0, 1, count)
    pairs = zip(arcs.start.T, arcs.end.T, strict=True)
    return [degrees_of(np.outer(a, 1 - steps) + np.outer(b, steps)) for a, b in pairs]


@pytest.mark.parametrize(("lat", "lon"), [(0, 0), (38, 35), (-41, 180), (75, -100)])
def test_distances_to_a_line_are_those_to_its_nearest_point(lat, lon):
    rng = np.random.default_rng(1)

    def some(count):
        return places_at(lat + rng.uniform(-1, 1, count), lon + rng.uniform(-1, 1, count))

    corners = some(4)
    rupture = Arcs.along(corners[:, [0, 1, 1, 2, 3]])  # one corner is there twice
    trace = np.hstack(points_along(rupture))
    places = some(50)
    nearest = great_circle(trace, degrees_of(places)).min(axis=0)
    assert rupture.km_to_places(places) == pytest.approx(nearest, abs=0.5)
    links = Arcs(some(12), some(12))
    nearest = [great_circle(trace, own).min() for own in points_along(links)]
    assert rupture.km_to_arcs(links) == pytest.approx(nearest, abs=0.7)
    assert min(nearest) < 0.7 and max(nearest) > 5  # some cross, and some do not


def test_a_link_on_the_far_side_of_the_earth_does_not_cross():
    rupture = Arcs.along(places_at([0, 0], [-1, 1]))
    assert rupture.km_to_arcs(Arcs.along(places_at([-1, 1], [180, 180])))[0] > 19_000


def test_a_rupture_has_its_length_and_follows_the_bends():
    fault = Fault.through([places_at([0, 0, 1], [0, 1, 1])])
    for where, length, expected in ((0.5, 60, 60), (0.999, 60, 60), (0.3, 900, 2 * KM)):
        rupture = fault.rupture(where, length, None)
        assert km_apart(rupture.start, rupture.end).sum() == pytest.approx(expected, rel=1e-3)
    assert fault.rupture(0.5, 60, None).km_to_places(places_at([0], [1])) == pytest.approx(
        0, abs=0.01
    )


def test_parts_that_touch_are_one_fault_whichever_way_they_run():
    lines = [([0, 0], [179, 180]), ([0, 0], [-179, -180]), ([5, 5], [0, 1]), ([0, 1], [179, 179])]
    fault = Fault.through([places_at(*line) for line in lines])
    assert sorted(part.shape[1] for part in fault.parts) == [2, 4]


def test_a_zone_is_filled_evenly_by_area_and_its_hole_is_empty():
    outer = np.array([[170, 0], [-170, 0], [-170, 60], [170, 60]], float)
    hole = np.array([[175, 10], [180, 10], [180, 20], [175, 20]], float)
    zone = Zone.within([[outer, hole]])
    rng = np.random.default_rng(0)
    lat, lon = degrees_of(np.transpose([zone.rupture(w, 1, rng).centre for w in rng.random(3000)]))

    def band(south, north):
        return np.sin(np.radians(north)) - np.sin(np.radians(south))

    area = 20 * band(0, 60) - 5 * band(10, 20)
    assert zone.area == pytest.approx(np.radians(area) * 6371**2, rel=0.01)
    assert (lat > 30).mean() == pytest.approx(20 * band(30, 60) / area, abs=0.03)
    assert np.abs(lon).min() > 169.9
    assert not ((lat > 10.6) & (lat < 19.4) & (lon > 175.6) & (lon < 179.4)).any()


def box(west, south, east, north):
    return [np.array([[west, south], [east, south], [east, north], [west, north]], float)]


@pytest.mark.parametrize(
    ("polygons", "square_degrees"),
    [([box(0, 0, 2, 1), box(1, 0, 3, 1)], 3), ([box(0, -3, 1, -2.95), box(0, 2.95, 1, 3)], 0.1)],
)
def test_a_zone_of_several_polygons_is_their_union(polygons, square_degrees):
    assert Zone.within(polygons).area == pytest.approx(square_degrees * KM**2, rel=0.05)
