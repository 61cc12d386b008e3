"""The sample of earthquakes, against a plain Monte Carlo."""

import copy

import numpy as np
import pandas as pd
import pytest

import rdsens
from rdsens.analysis.chances import standard_error
from tests.earthquakes.region import (
    FAULT,
    LAW,
    TOWNS,
    along_the_fault,
    at_any_strike,
    document,
    drawn,
    plain_people,
    plain_sample,
    share,
    source,
    turkey,
)
from tests.helpers import public_data


def in_a_triangle(length, rng):
    u, v = rng.random((2, *length.shape))
    u, v = np.where(u + v > 1, [1 - u, 1 - v], [u, v])
    return at_any_strike(1.5 * u + 1j * (v - 0.3), length, rng)


SHAPES = {
    "fault": (FAULT, along_the_fault),
    "zone": (source("Polygon", [[[0, -0.3], [1.5, -0.3], [0, 0.7], [0, -0.3]]]), in_a_triangle),
    "point": (source("Point", [0.4, 0]), lambda length, rng: at_any_strike(0.4, length, rng)),
}


def yearly(stated):
    (figures,) = rdsens.check(stated)["earthquakes"]
    return figures


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_checks_yearly_figures_are_those_of_a_plain_sample(shape):
    feature, rupture = SHAPES[shape]
    rate, people = plain_people(rupture)
    figures = yearly(document([feature], samples=2000))
    assert figures["events_a_year"] == pytest.approx(rate)
    error = np.hypot(figures["standard_error"], rate * people.std() / len(people) ** 0.5)
    assert error < 0.025 * figures["people_a_year"]
    assert figures["people_a_year"] == pytest.approx(rate * people.mean(), abs=3 * error)
    for years in (10, 50, 100):
        expected = np.quantile(people, 1 - 1 / (years * rate))
        assert figures[f"people_{years}_years"] == pytest.approx(expected, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("correlation", [0, 1])
def test_choosing_the_severity_leaves_the_towns_shaking_as_it_was(correlation):
    """The product of two towns' needs is far larger where they shake alike."""
    law = LAW | {"min_magnitude": 7.0}
    stated = document(
        [source("LineString", [[0, 0], [1.5, 0]], **law)], 5000, correlation=correlation
    )
    scenarios, rates = drawn(rdsens.study_from(stated))
    need = np.array([scenario.problem().demand[:, 0] * 5.0 for scenario in scenarios])
    lat, lon, people = ([town[key] for town in TOWNS] for key in ("lat", "lon", "population"))
    rate, intensity = plain_sample(along_the_fault, lat, lon, 200_000, correlation, law)
    bay, hill, ford = (share(intensity) * people).T
    assert rates @ need == pytest.approx([rate * (bay + hill).mean(), rate * ford.mean()], rel=0.12)
    assert rates @ need.prod(axis=1) == pytest.approx(rate * ((bay + hill) * ford).mean(), rel=0.2)


def spread_over_seeds(study, seeds, samples):
    """Each seed's yearly need, and its stated error."""
    found = []
    for seed in range(seeds):
        family = study.families["quakes"].resampled(samples, str(seed))
        scenarios, rates = drawn(study, family)
        parts = rates * [scenario.impact.people for scenario in scenarios]
        found.append((parts.sum(), standard_error(family.strata(), parts)))
    return np.transpose(found)


def test_the_stated_error_is_true_and_a_plain_sample_needs_ten_times_the_draws():
    totals, errors = spread_over_seeds(rdsens.study_from(document()), seeds=60, samples=150)
    rate, people = plain_people(along_the_fault)
    assert np.sqrt(np.mean(errors**2)) == pytest.approx(totals.std(ddof=1), rel=0.25)
    assert np.mean(np.abs(totals - rate * people.mean()) <= 1.96 * errors) >= 0.85
    assert (rate * people.std()) ** 2 / 150 > 10 * totals.var(ddof=1)


@pytest.mark.parametrize("samples", [2, 7, 81, 300])
def test_the_rates_add_up_for_any_number_of_draws(samples):
    rare = source("Point", [1.3, -0.1], "G", magnitude=6.5, rate=0.001)
    scenarios, rates = drawn(rdsens.study_from(document([FAULT, rare], samples)))
    assert rates.sum() == pytest.approx(10**-0.5 - 10**-3 + 0.001, rel=1e-9)
    if samples >= 80:  # and so does each source's
        of_rare = [scenario.shock.origin.source == "G" for scenario in scenarios]
        assert rates[of_rare].sum() == pytest.approx(0.001, rel=1e-9)


def moved_east(stated, degrees):
    def turned(lon):
        return (lon + degrees + 180) % 360 - 180

    stated = copy.deepcopy(stated)
    section = stated["families"]["quakes"]["earthquakes"]
    for row in (*stated["network"]["sites"], *stated["network"]["depots"], *section["towns"]):
        row["lon"] = turned(row["lon"])
    for feature in section["sources"]["features"]:
        points = np.array(feature["geometry"]["coordinates"], float)
        points[..., 0] = turned(points[..., 0])
        feature["geometry"]["coordinates"] = points.tolist()
    return stated


@pytest.mark.parametrize("shape", ["fault", "zone"])
def test_a_region_across_the_180th_meridian_has_the_same_need(shape):
    here = document([SHAPES[shape][0]], samples=600)
    before, after = yearly(here), yearly(moved_east(here, 179.5))
    error = np.hypot(before["standard_error"], after["standard_error"])
    assert after["people_a_year"] == pytest.approx(before["people_a_year"], abs=3 * error)


def test_neither_the_order_of_rows_nor_storing_the_study_changes_an_earthquake():
    sources = [FAULT, SHAPES["zone"][0] | {"properties": {"name": "Z"} | LAW}]
    study = rdsens.study_from(document(sources, 40, vulnerability=[0.6, 0.7]))
    turned = document(sources[::-1], 40, towns=TOWNS[::-1], vulnerability=[0.6, 0.7])
    turned["network"]["depots"].append({"name": "New", "lat": -1, "lon": -1})
    for other in (rdsens.study_from(turned), rdsens.study_from(study.document())):
        for name in ("quakes-0040", "quakes-0001", "quakes-0017"):
            expected = study.scenario(name).impact
            assert other.scenario(name).impact.people == pytest.approx(expected.people, rel=1e-9)
    assert rdsens.study_from(study.document()).document() == study.document()


def test_one_shaking_gives_the_need_the_depots_loss_and_the_closure():
    stated = document(towns=TOWNS[:1], samples=600)
    stated["network"]["links"][0]["fails_at"] = 8.5  # from Near to West, which are both at Bay
    scenarios, rates = drawn(rdsens.study_from(stated))
    in_need = np.array([scenario.impact.people / 900_000 for scenario in scenarios])
    lost = np.array([1 - scenario.surviving_share() for scenario in scenarios])
    assert lost[:, 0] == pytest.approx(in_need, abs=1e-4)
    assert rates @ lost[:, 1] < 0.1 * rates @ lost[:, 0]
    is_closed = np.array([not scenario.problem().usable[0, 0] for scenario in scenarios])
    rate, intensity = plain_sample(along_the_fault, [0.05], [0.2])
    assert rates @ is_closed == pytest.approx(rate * (intensity >= 8.5).mean(), rel=0.35)


def test_a_link_closes_where_it_crosses_the_fault_though_its_ends_are_far():
    whole = source("LineString", [[0, 0], [1.5, 0]], magnitude=7, rate=0.01)
    stated = document([whole])
    stated["network"]["depots"][1] |= {"lat": 2, "lon": 1.3}
    stated["network"]["sites"][1]["lat"] = -2
    stated["network"]["links"].append({"from": "Far", "to": "East", "hours": 1, "fails_at": 8.15})
    scenarios, rates = drawn(rdsens.study_from(stated))
    is_closed = [scenario.problem().hours[1, 1] > 1 for scenario in scenarios]
    # 5 km above the rupture, the mean intensity of a magnitude 7 is 7.96, and its sigma 0.95.
    assert rates @ is_closed / 0.01 == pytest.approx(0.42, abs=0.08)


def test_the_sites_are_the_towns_where_there_are_none():
    towns = [town for town in TOWNS if town["name"] != "Hill"]
    stated = document(samples=20)
    del stated["families"]["quakes"]["earthquakes"]["towns"]
    for site, town in zip(stated["network"]["sites"], towns, strict=True):
        site["population"] = town["population"]
    assert yearly(stated) == yearly(document(samples=20, towns=towns))


@pytest.mark.slow
def test_turkey_has_its_reference_need_in_a_year(tmp_path):
    study = rdsens.load_study(turkey(tmp_path))
    scenarios, rates = drawn(study)
    assert rates.sum() == pytest.approx(31.61, abs=0.005)
    assert rates @ [each.impact.people for each in scenarios] == pytest.approx(177_000, rel=0.1)
    need = rates @ np.array([each.problem().demand[:, 0] * 5 for each in scenarios])
    by_site = dict(zip(study.network.names.sites, need, strict=True))
    for site, people in {"İstanbul": 69_303, "Kocaeli": 17_412, "Bursa": 8_773}.items():
        assert by_site[site] == pytest.approx(people, rel=0.25)


@pytest.mark.parametrize(("vulnerability", "people"), [(0.66, 496_600), (0.74, 935_500)])
def test_the_rupture_of_2023(vulnerability, people, tmp_path):
    line = [
        [36.1, 36.15],
        [36.4, 36.6],
        [36.7, 37.1],
        [37.1, 37.5],
        [37.7, 37.8],
        [38.2, 38.0],
        [38.6, 38.1],
    ]
    stated = rdsens.load_study(turkey(tmp_path)).document()
    sources = {"features": [source("LineString", line, magnitude=7.8, rate=1)]}
    stated["families"]["quakes"]["earthquakes"] |= {
        "sources": sources,
        "vulnerability": vulnerability,
    }
    stated["families"]["quakes"]["samples"] = 1000
    study = rdsens.study_from(stated)
    scenarios, rates = drawn(study)
    need = pd.Series(
        rates @ [each.problem().demand[:, 0] * 5 for each in scenarios], study.network.names.sites
    )
    assert need.sum() == pytest.approx(people, rel=0.03)
    if vulnerability == 0.66:
        assert need["Hatay"] == pytest.approx(204_600, rel=0.05)
        tents = pd.read_csv(public_data("turkey") / "tents_2023.csv").set_index("province").tents
        assert need[tents.index].corr(tents, method="spearman") == pytest.approx(0.93, abs=0.03)
