"""What a release stored opens whole. The folders of each format are in `test_resume.py`."""

import json
import shutil

import pytest

import rdsens
from rdsens.results.parts import EMPTY
from tests.helpers import ROOT, run, sentences

STORED = ROOT / "tests" / "stored" / "release-2" / "results"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(STORED, tmp_path / "old")


def test_advice_of_release_2_opens_whole(folder, tmp_path):
    results = rdsens.open_results(folder)
    stock = results.candidates.query("candidate == 'recommended'").groupby("material").quantity
    assert stock.sum().to_dict() == {"my_kits": 106, "my_tents": 128}
    report = sentences(run("report", folder).stdout)
    for finding in json.loads((STORED / "recommend.json").read_text())["findings"]:
        assert finding in report
    assert run("report", folder, "--html", tmp_path / "page.html").exit_code == 0
    assert run("export", folder, "--out", tmp_path / "csv").exit_code == 0


def test_a_sweep_of_an_earlier_version_is_not_solved_again(folder):
    def parts():
        # The part with no rows is written by each sweep, and its bytes name pyarrow's version.
        files = (file for file in folder.glob("*.parquet/*") if file.name != EMPTY)
        return {file: file.read_bytes() for file in files}

    before = parts()
    assert before
    assert rdsens.open_results(folder).manifest["versions"]["rdsens"] != rdsens.__version__
    done = run("sweep", folder / "study.json", "--out", folder, "--no-ray")
    assert "14 of 14 scenarios are already stored" in done.stderr
    assert parts() == before
    assert not rdsens.open_results(folder).answer("recommend")["outdated"]


def test_advise_goes_on_from_release_2_but_does_not_repeat_its_advice(folder, tmp_path):
    before = rdsens.open_results(folder).answer("recommend")
    results = rdsens.advise(folder / "study.json", folder, html=tmp_path / "a.html", use_ray=False)
    assert "short_units" not in before and results.answer("recommend")["short_units"]


def test_advice_of_release_3_opens_whole(tmp_path):
    stored = STORED.parent.parent / "release-3" / "results"
    folder = shutil.copytree(stored, tmp_path / "old")
    results = rdsens.open_results(folder)
    moved = results.moves.set_index("material").quantity.to_dict()
    assert moved == {"my_kits": 35, "my_tents": 30}
    assert {file.stem for file in stored.glob("*.parquet")} == set(results.table_names)
    assert all(results.table(name) is not None for name in results.table_names)
    report = sentences(run("report", folder).stdout)
    for answer in ("recommend", "stress", "sensitivity"):
        for finding in json.loads((stored / f"{answer}.json").read_text())["findings"]:
            assert finding in report
    assert run("report", folder, "--html", tmp_path / "page.html").exit_code == 0
    assert run("export", folder, "--out", tmp_path / "all.xlsx").exit_code == 0
    done = run("sweep", folder / "study.json", "--out", folder, "--no-ray")
    assert "9 of 9 scenarios are already stored" in done.stderr


def test_a_study_draws_the_earthquakes_that_its_stored_results_hold(tmp_path):
    """These figures are not right or wrong. If they change, stored sweeps no longer open whole."""
    study = rdsens.load_study(rdsens.init(tmp_path, earthquakes=True))
    family = study.families["quakes"]
    for index, figures in (
        (0, (5.66901, 4.22331e-05, 210_993)),
        (777, (5.710922, 2.96758e-05, 132_021)),
        (1999, (5.370103, 0.00157466, 3_805)),
    ):
        scenario = study.scenario_of(family, index)
        rate, _ = family.stands_for(index)
        drawn = scenario.shock.origin.magnitude, rate, round(scenario.impact.people)
        assert drawn == pytest.approx(figures, rel=1e-5)
