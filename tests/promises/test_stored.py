"""What a release stored opens whole. The folders of each format are in `test_resume.py`."""

import json
import shutil

import pytest

import rdsens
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


def test_advise_goes_on_from_release_2_but_does_not_repeat_its_advice(folder, tmp_path):
    before = rdsens.open_results(folder).answer("recommend")
    results = rdsens.advise(folder / "study.json", folder, html=tmp_path / "a.html", use_ray=False)
    assert "short_units" not in before and results.answer("recommend")["short_units"]
