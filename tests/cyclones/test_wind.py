"""The wind of a track, and the need and losses that it brings."""

import numpy as np
import pytest

import rdsens
from rdsens.hazards.cyclone.hazard import share_in_need
from rdsens.hazards.cyclone.track import Track
from rdsens.hazards.cyclone.wind import peak_winds
from rdsens.hazards.geometry import km_apart, places_at
from tests.cyclones.coast import KNOT, LATS, PEOPLE, WINDS, document, needs, share, storm


@pytest.mark.parametrize("radius", WINDS)
@pytest.mark.parametrize(("side", "lon"), [(1, 122), (-1, 122), (1, 180)])
def test_peak_winds_are_the_reference_values(radius, side, lon):
    track = Track(
        hours=np.array([0.0, 24]),
        lat=np.full(2, side * 15.0),
        lon=np.array([lon + 2.0, lon - 2]),
        wind=np.full(2, 100 * KNOT),
        radius=np.full(2, radius or np.nan),
    )
    places = places_at(side * np.array(LATS), np.full(len(LATS), lon))
    assert peak_winds(track, places) == pytest.approx(WINDS[radius], rel=1e-3)


def test_shares_are_the_reference_values():
    found = share_in_need(np.array([20, 30, 40, 50, 60]), 70)
    assert found == pytest.approx([0, 0.000913686, 0.0325409, 0.141666, 0.317016], rel=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_skipping_weak_winds_changes_no_strong_one(seed):
    rng = np.random.default_rng(seed)
    track = Track(
        hours=np.cumsum(rng.uniform(1, 24, 8)),
        lat=rng.uniform(-40, 40) + np.cumsum(rng.normal(0, 1, 8)),
        lon=178 + np.cumsum(rng.normal(0, 1.5, 8)),
        wind=rng.uniform(10, 80, 8),
        radius=np.where(rng.random(8) < 0.5, rng.uniform(10, 120, 8), np.nan),
    )
    near = rng.integers(8, size=300)
    places = places_at(*(each[near] + rng.normal(0, 1.5, 300) for each in (track.lat, track.lon)))
    exact = peak_winds(track, places)
    assert 0 < (exact > 25.7).sum() < 300 and exact.max() <= track.wind.max()
    assert np.array_equal(peak_winds(track, places, 25.7).clip(25.7), exact.clip(25.7))


def test_a_storm_that_stands_still_has_a_calm_eye_and_its_wind_at_its_radius():
    track = Track(np.array([0.0, 6]), *(np.full(2, value) for value in (15.0, 122.0, 50.0, 55.6)))
    assert peak_winds(track, places_at([15, 15.5], [122, 122])) == pytest.approx([0, 50], abs=1e-3)


@pytest.mark.parametrize("heading", [(0, -4), (3, 0), (-2, 3)])
def test_a_shift_is_across_the_heading(heading):
    north, east = heading
    ends = np.array([-0.5, 0.5])
    track = Track(np.array([0.0, 24]), 30 + north * ends, 122 + east * ends, *np.ones((2, 2)))
    shifted = track.shifted(50, hours=12)
    middle, moved = (places_at([each.lat.mean()], [each.lon.mean()]) for each in (track, shifted))
    along = np.diff(places_at(track.lat, track.lon))
    assert km_apart(middle, moved) == pytest.approx(50, rel=0.01)
    assert abs(((moved - middle) * along).sum()) < 0.02 * np.linalg.norm(
        moved - middle
    ) * np.linalg.norm(along)


@pytest.mark.parametrize("radius", WINDS)
def test_need_and_losses_come_from_the_same_wind(radius):
    stated = document(tracks=storm(**{"radius": radius} if radius else {}))
    assert needs(stated)[0] == pytest.approx(PEOPLE * share(WINDS[radius]), rel=2e-3, abs=1)
    at_shore = WINDS[radius][LATS.index(15.25)]
    for own, half_wind in (({}, 79), ({"half_wind": 50}, 50)):
        stated["network"]["depots"][1] |= own
        kept = rdsens.study_from(stated).scenario("f-0001").surviving_share()
        assert kept == pytest.approx([1, 1 - share(at_shore, half_wind)], rel=1e-3)


def test_longitudes_may_jump_at_the_180th_meridian():
    rows = storm(east=182)
    rows[0]["lon"] = -178
    assert needs(document(tracks=rows, lon=180)) == pytest.approx(
        needs(document(tracks=storm())), abs=1
    )


def test_a_town_may_have_its_own_half_wind():
    towns = [{"site": "Town 15", "lat": 15, "lon": 122, "population": PEOPLE, "half_wind": 46.737}]
    assert needs(document(tracks=storm(), towns=towns)).sum() == pytest.approx(PEOPLE / 2, rel=1e-3)
