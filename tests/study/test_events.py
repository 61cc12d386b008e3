import pandas as pd
import pytest

import rdsens
from rdsens.study import study_from
from tests.helpers import madagascar, public_data, run, sentences

EVENTS = [
    {"event": "flood", "site": "a", "people": 2},
    {"event": 2020, "site": "b", "demand": {"tent": 4}},
    {"event": "flood", "site": "a", "people": 1},
]


def study_with(events, per_unit=0.6, **family):
    network = {
        "materials": [
            {"name": "blanket", "people_per_unit": per_unit},
            {"name": "tent", "people_per_unit": 5},
        ],
        "routes": [{"depot": "d", "site": site, "hours": 1} for site in "ab"],
    }
    return study_from({"network": network, "families": {"e": {"events": events, **family}}}, "s")


def test_each_event_is_a_scenario_and_the_baseline_is_their_mean():
    study = study_with(EVENTS)
    baseline, flood, other = (s.problem().demand.tolist() for s in study.scenarios())
    assert flood == [[5, 1], [0, 0]]  # 3 people, summed before they are rounded
    assert other == [[0, 0], [0, 4]]
    assert baseline == [[3, 1], [0, 2]]
    assert any("summed the repeated rows of 1" in notice for notice in study.notices)
    assert study_from(study.document(), "again").document() == study.document()


def test_other_factors_apply_on_top_of_an_event():
    assert study_with(EVENTS, demand=2).scenario("e-0002").problem().demand[1, 1] == 8


def test_one_event_spelled_two_ways_is_not_split():
    with pytest.raises(rdsens.InputError, match='"Flood" nearly matches "flood"'):
        study_with([*EVENTS, {"event": "Flood", "site": "b", "people": 9}])


def test_people_need_people_per_unit():
    with pytest.raises(rdsens.InputError, match="no people_per_unit for blanket"):
        study_with(EVENTS, per_unit=None)


def test_the_synthetic_example_works(tmp_path):
    assert run("init", "--tables", tmp_path).exit_code == 0
    checked = run("check", tmp_path / "study.toml")
    assert "3 depots, 4 sites, 2 materials and 10 routes" in sentences(checked.stdout)
    assert "Estimated run time" in checked.stdout and checked.stderr == ""
    assert run("sweep", tmp_path / "study.toml", "--no-ray", "--out", tmp_path / "o").exit_code == 0


@pytest.mark.slow
def test_madagascar_sweeps_from_its_files_as_they_are(tmp_path):
    result = run("sweep", madagascar(tmp_path), "--out", tmp_path / "out")
    assert result.exit_code == 0 and max(map(len, result.stdout.splitlines())) <= 80
    assert "summed the repeated rows of 5" in result.stderr
    results = rdsens.open_results(tmp_path / "out")
    assert results.study.network.names.shape == (27, 23, 15) and results.done == 65

    # With unlimited depots, each site is served from the nearest.
    roads = pd.read_csv(tmp_path / "data" / "distanceMatrix.csv")
    nearest = roads.groupby("disasterGglAddressAscii").drivingTime_hrs.min()
    sent = results.dispatch.query("strategy == 'weighted'")
    hours = (sent.quantity * sent.site.map(nearest)).groupby(sent.scenario).sum()
    chosen = results.selections.query("strategy == 'weighted'").set_index("scenario").delay
    assert chosen[hours.index].tolist() == pytest.approx(hours.tolist())
    assert results.study.network.stock[:, 1].sum() == 40_811


def test_the_published_bucket_allocation(tmp_path):
    stock = pd.read_csv(public_data("madagascar_buckets/simple_Allocation.csv"))
    stock.assign(site="disaster").to_csv(tmp_path / "stock.csv", index=False)
    (tmp_path / "study.toml").write_text(
        """[network]
        materials = ["Buckets"]
        sites = [{ name = "disaster", demand = 13561 }]
        depots = { file = "stock.csv", columns = { name = "depotCity", capacity = "Buckets" } }
        routes.file = "stock.csv"
        routes.columns = { depot = "depotCity", hours = "drivingTime_hrs" }
        """
    )
    results = rdsens.sweep(tmp_path / "study.toml", tmp_path / "out", use_ray=False)
    assert results.selections.delay.tolist() == [98_293] * 4
