"""An edit that cannot change a sweep reuses it, and no run's page replaces another's."""

import shutil

import pytest

import rdsens
from rdsens.results import reuse
from tests.helpers import ROOT, assert_same_tables, example_document, run

HERE = {"use_ray": False}
CASE = ROOT / "tests" / "cases" / "faults" / "what-if-overwrites" / "study.toml"
FAMILIES = {"a": {"demand": [0.9, 1.2]}, "b": {"samples": 2, "capacity": {"uniform": [0.5, 1]}}}
STUDY = example_document(FAMILIES, model={"cutoff": 168})
HARMLESS = {
    "network.depots.I1.stock": 7,
    "network.depots.*.loading": 50,
    "network.materials.A1.price": 3,
    "network.materials.A2.priority": 9,
    "network.materials.A3.shortage_cost": 1,
    "model.shortage_hours": 5,
    "model.pay_back": 2,
    "model.wave": 3,
    "model.milestones": [1],
    "moves.handling": 1,
    "families.a.weight": 4,
}


def seconds(results):
    """No two solves take the same time."""
    return results.scenarios.seconds.tolist()


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return rdsens.sweep(STUDY, tmp_path_factory.mktemp("reuse"), **HERE)


@pytest.fixture
def copy(first, tmp_path):
    return shutil.copytree(first.path, tmp_path / "copy")


@pytest.mark.parametrize("out", ["copy", "beside"])
def test_a_reused_sweep_is_the_one_that_would_be_solved(out, first, copy, tmp_path):
    edited = rdsens.study_from(STUDY, set=HARMLESS)
    reused = rdsens.sweep(edited.document(), tmp_path / out, **HERE)
    assert seconds(reused) == seconds(first) and reused.study.network.stock.sum() == 21
    solved = rdsens.sweep(edited, tmp_path / "anew", overwrite=True, **HERE)
    assert set(seconds(solved)).isdisjoint(seconds(first))
    assert_same_tables(reused.path, solved.path)


@pytest.mark.parametrize(
    ("base", "edit"),
    [
        ({"network.depots.I1.movable": False}, {"network.depots.I1.stock": 7}),
        ({"model.cutoff": None}, {"network.depots.I1.loading": 7}),  # which implies a cutoff
        ({}, {"network.materials.A1.weight": 2}),
    ],
)
def test_an_edit_that_could_change_it_is_solved_anew(base, edit, tmp_path):
    base = base | {"network.depots.*.stock": 1}
    before = rdsens.sweep(STUDY, tmp_path / "a", set=base, **HERE)
    with pytest.raises(rdsens.InputError, match="the study has changed"):
        rdsens.sweep(STUDY, tmp_path / "a", set=base | edit, **HERE)
    after = rdsens.sweep(STUDY, tmp_path / "b", set=base | edit, **HERE)
    assert set(seconds(after)).isdisjoint(seconds(before))


def test_a_what_if_solves_only_the_family_that_it_changes(first, copy, tmp_path):
    after = rdsens.sweep(STUDY, tmp_path / "b", set="families.a.demand=[0.9, 1.3]", **HERE)
    is_reused = after.scenarios.seconds == first.scenarios.seconds
    assert is_reused.tolist() == (after.scenarios.family != "a").tolist()


def test_the_very_same_study_is_swept_again(first, copy, tmp_path):
    assert set(seconds(rdsens.sweep(STUDY, tmp_path / "b", **HERE))).isdisjoint(seconds(first))


def test_a_damaged_batch_is_not_copied(first, copy, tmp_path):
    part = next((copy / "fronts.parquet").glob("1-a-*"))
    part.write_bytes(part.read_bytes()[::-1])
    after = rdsens.sweep(STUDY, tmp_path / "b", set="moves.handling=1", **HERE)
    assert 0 < len(set(seconds(after)) & set(seconds(first))) < len(seconds(first))
    assert_same_tables(first.path, after.path)


def test_a_takeover_that_is_cut_short_goes_on(first, copy, monkeypatch):
    restamped = reuse._restamped

    def failing(folder, part, *prints):
        if part.family == "b":
            raise KeyboardInterrupt
        return restamped(folder, part, *prints)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(reuse, "_restamped", failing)
        rdsens.sweep(STUDY, copy, set="moves.handling=1", **HERE)
    assert seconds(rdsens.sweep(STUDY, copy, set="moves.handling=1", **HERE)) == seconds(first)


@pytest.mark.parametrize("release", ["format-1", "format-2", "release-2/results"])
def test_a_releases_sweep_is_reused_too(release, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / release, tmp_path / "old")
    before = rdsens.open_results(folder)
    times = seconds(before)
    edit = "network.materials.*.priority=3"
    after = rdsens.sweep(folder / "study.json", folder, set=edit, **HERE)
    assert seconds(after) == times and after.answer("recommend") is None


def test_a_second_run_keeps_the_first_page_and_reuses_the_sweep(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    study = tmp_path / "mine.toml"
    study.write_text(CASE.read_text())

    def advise(*flags):
        result = run("advise", study, "--no-ray", *flags)
        assert result.exit_code == 0
        return result.stderr

    advise("--out", "first")
    page = (tmp_path / "whatif.html").read_bytes()
    times = seconds(rdsens.open_results("first"))
    assert "The page is whatif.html" in advise("--out", "first")

    study.write_text(CASE.read_text().replace("stock = 20", "stock = 60"))
    told = advise("--out", "first")
    assert "The sweep is reused" in told and "The page is whatif-2.html" in told
    edited = rdsens.open_results("first")
    assert edited.candidates.query("candidate == 'recommended'").quantity.sum() == 160

    (tmp_path / "whatif-3.html").write_text("mine")
    told = advise("--out", "other", "--budget", "0.5")
    assert "4 of 4 scenarios are reused from first" in told and "The page is whatif-4.html" in told
    assert seconds(edited) == seconds(rdsens.open_results("other")) == times
    assert (tmp_path / "whatif.html").read_bytes() == page
    assert (tmp_path / "whatif-3.html").read_text() == "mine"
