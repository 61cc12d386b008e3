"""Real tracks and ensembles, against values that were worked out apart from rdsens."""

import shutil

import numpy as np
import pandas as pd
import pytest

import rdsens
from benchmarks.hindcasts import kammuri, provinces
from tests.cyclones.coast import document
from tests.helpers import ROOT, public_data, run


def shipped(name, folder):
    for data in ("cyclones", "madagascar", "philippines"):
        (folder / data).symlink_to(public_data(data))
    return shutil.copy(ROOT / "scenarios" / f"{name}.toml", folder)


def test_madagascars_year(tmp_path):
    study = rdsens.load_study(shipped("madagascar-cyclones", tmp_path))
    found = rdsens.check(study)
    assert found["earthquakes"][0]["people_a_year"] == pytest.approx(307_631, rel=0.01)
    (storms,) = found["event_lists"]
    assert storms["years"] == 45 and storms["largest"][0]["event"] == "2004061S12072"
    assert storms["largest"][0]["people"] == pytest.approx(1_285_433, rel=0.01)
    assert storms["match"]["rank_correlation"] == pytest.approx(0.53, abs=0.03)
    names = study.network.names
    toamasina = next(j for j, name in enumerate(names.sites) if name.startswith("Toamasina"))
    buckets = sum(s.problem().demand[toamasina] for s in list(study.scenarios())[1:])
    assert 2.5 * buckets[names.materials.index("Buckets")] / 45 == pytest.approx(62_749, rel=0.01)


@pytest.mark.slow
def test_madagascars_buckets_where_no_depot_is_damaged(tmp_path):
    edits = {"network.use_materials": ["Buckets"], "network.depots.*.half_wind": 1000}
    study = shipped("madagascar-cyclones", tmp_path)
    results = rdsens.advise(study, tmp_path / "out", set=edits, quick=True, use_ray=False)
    assert results.coverage.hours.tolist() == pytest.approx([17.27, 12.59], rel=0.01)


def test_the_half_wind_of_houses_in_the_philippines():
    data = public_data("cyclones")
    towns = pd.read_csv(data / "municipalities_philippines.csv").fillna({"houses": 0})
    stated = document(
        tracks=str(data / "tracks_philippines.csv"),
        towns=towns[["lat", "lon"]].assign(site=towns.province, population=towns.houses),
        observed={"file": str(data / "damage_philippines.csv"), "columns": {"people": "Totally"}},
        half_wind=None,
    )
    stated["network"]["sites"] = provinces(data.parent)
    match = rdsens.check(stated)["event_lists"][0]["match"]
    assert match["events"] == 40 and match["value"] == pytest.approx(79, abs=2)
    assert match["rank_correlation"] == pytest.approx(0.80, abs=0.03)


@pytest.mark.parametrize("issued", ["2019-11-29", "2019-11-30"])
def test_kammuris_forecasts_cut_the_hours_to_the_damage_that_was_observed(issued):
    hindcast = kammuri(public_data(""), losses=False)
    assert hindcast.outcome(None).hours == pytest.approx(16.07, abs=0.02)
    after = hindcast.outcome(hindcast.advice(issued)[0])
    assert 5.40 < after.hours < 7 and after.delivered == 20_000  # hindsight takes 5.40


@pytest.mark.parametrize(
    "name", ["kammuri", pytest.param("madagascar-cyclones", marks=pytest.mark.slow)]
)
def test_the_shipped_studies_fit_in_25_lines(name, tmp_path):
    done = run("advise", shipped(name, tmp_path), "--out", tmp_path / "out", "--quick", "--no-ray")
    assert "knows wind" in done.stdout.replace("\n", " ") and len(done.stdout.splitlines()) <= 25


def test_an_unchanged_download_of_ibtracs_and_real_decks():
    data = public_data("cyclones")
    reunion = document(tracks=str(data / "ibtracs.ACTIVE.list.v04r01.csv"), lats=[-21], lon=55.5)
    (found,) = rdsens.check(reunion)["event_lists"]
    assert [(row["source"], row["day"]) for row in found["largest"]] == [
        ("Garance 2025", "2025-02-28")
    ]
    carolina = {"lats": [32], "lon": -80.5}
    best = rdsens.study_from(document(tracks=str(data / "bdeck_bal042021.dat"), **carolina))
    assert best.event_name("f-0001") == "AL042021"
    deck = str(data / "adeck_aal042021_2021062800.dat")
    gefs = rdsens.study_from(document("forecast", tracks=deck, peak_wind=20, **carolina))
    winds = [each.shock.origin.wind for each in gefs.scenarios() if each.shock]
    assert len(winds) == 31 and np.median(winds) == pytest.approx(20)
