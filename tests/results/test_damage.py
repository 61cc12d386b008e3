import os
import random
import shutil

import duckdb
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import rdsens
from rdsens.results.parts import EMPTY
from tests.execution.faults import Killed, cut_off_after
from tests.helpers import ROOT, TABLES, assert_same_tables, example, run

HERE = {"use_ray": False}
SHOCKS = {"samples": 12, "demand": {"uniform": [1, 1.8], "per": "site"}}


def study_with(**changes):
    solver = {"method": "exact", "max_corners": 4}
    return example({"f": SHOCKS, "g": {"pe": [0.8, 0.9]}}, solver=solver, **changes)


STUDY = study_with()


def in_batches_of(size, study, folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("rdsens.execution.job._MOST_PER_BATCH", size)
        patch.setattr("rdsens.execution.job.BATCH_SECONDS", 1e6)
        rdsens.sweep(study, folder, **HERE)
    return folder


def as_format_1(folder):
    for file in folder.glob("scenarios.parquet/*"):
        pq.write_table(pq.read_table(file).replace_schema_metadata(), file)
    manifest = folder / "manifest.json"
    manifest.write_text(manifest.read_text().replace('"format_version": 3', '"format_version": 1'))


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The study; the same in other batches; and another study with the same names of parts."""
    other = study_with(seed=1, model={"speed": 50}, weights={"safe": 3})
    cases = {"true": (4, STUDY), "again": (5, STUDY), "other": (4, other)}
    return {
        name: in_batches_of(*case, tmp_path_factory.mktemp(name)) for name, case in cases.items()
    }


def harm(folder, other, rng):
    file = rng.choice(sorted(f for f in folder.glob("*.parquet/*") if f.name != EMPTY))
    how = rng.choice(["delete", "cut", "double", "swap"])
    if how == "delete":
        file.unlink()
    elif how == "cut":
        os.truncate(file, rng.randrange(file.stat().st_size))
    elif how == "double":
        start, whole = rng.randrange(12), rng.random() < 0.5
        name = f"{file.name.split('.')[0]}.{start:07d}-{start + rng.randint(2, 3):07d}.parquet"
        for twin in list(folder.glob(f"*/{file.name}")) if whole else [file]:
            shutil.copy(twin, twin.with_name(name))
    elif (theirs := other / file.relative_to(folder)).exists():
        shutil.copy(theirs, file)


def outputs(folder):
    """What each command gives: its figures, or None where it refuses with the fix."""
    commands = ["report --json", "show f-0007", "stress --no-ray --json --family g"]
    found = []
    for command, *flags in map(str.split, commands):
        result = run(command, folder, *flags)
        assert result.exit_code == 0 or (
            result.exit_code == 2 and "`rdsens sweep`" in result.stderr
        )
        found.append(None if result.exit_code else result.stdout.replace(str(folder), ""))
    return found


@pytest.fixture(scope="module")
def truth(runs, tmp_path_factory):
    return outputs(shutil.copytree(runs["true"], tmp_path_factory.mktemp("truth") / "copy"))


@pytest.mark.slow
@pytest.mark.parametrize("old", [False, True], ids=["format 2", "format 1"])
@pytest.mark.parametrize("seed", range(16))
def test_random_harm_is_refused_or_harmless_and_one_sweep_fixes_it(
    runs, truth, seed, old, tmp_path
):
    folder, other = (shutil.copytree(runs[name], tmp_path / name) for name in ("true", "other"))
    if old:
        as_format_1(folder), as_format_1(other)
    rng = random.Random(seed)
    for _ in range(1 + seed % 2):
        harm(folder, other, rng)
    assert all(got in (None, true) for got, true in zip(outputs(folder), truth, strict=True))
    assert rdsens.sweep(STUDY, folder, **HERE).manifest["format_version"] == 3
    assert_same_tables(runs["true"], folder)


@pytest.mark.parametrize(("first", "message"), [("again", "overlaps"), ("other", "another study")])
def test_one_runs_folder_copied_over_anothers(runs, first, message, tmp_path):
    trial = rdsens.open_results(runs[first]).study
    folder = in_batches_of(3, trial, tmp_path / "out")
    rdsens.stress(folder, **HERE)
    shutil.copytree(runs["true"], folder, dirs_exist_ok=True)
    with pytest.raises(rdsens.InputError, match=message):
        rdsens.open_results(folder)
    results = rdsens.sweep(STUDY, folder, **HERE)
    assert_same_tables(runs["true"], folder)
    assert (results.answer("stress") is None) == (first == "other")


def test_an_answer_of_another_study_is_refused(runs, tmp_path):
    ours, theirs = (shutil.copytree(runs[name], tmp_path / name) for name in ("true", "other"))
    rdsens.stress(theirs, **HERE)
    for file, command in (("stress.parquet", "export"), ("stress.json", "report")):
        shutil.copy(theirs / file, ours)
        result = run(command, ours, *(["--out", tmp_path / "csv"] * (command == "export")))
        assert result.exit_code == 2 and "from another study" in result.stderr


def test_only_the_damaged_batch_is_solved_again(runs, tmp_path):
    folder = shutil.copytree(runs["true"], tmp_path / "copy")
    before = rdsens.open_results(folder).scenarios.seconds
    lost = max(folder.glob("shortages.parquet/1-g*"))
    batch = pd.read_parquet(folder / "scenarios.parquet" / lost.name).scenario.tolist()
    lost.unlink()
    assert f"shortages.parquet/{lost.name} is missing" in run("report", folder).stderr
    after = rdsens.sweep(STUDY, folder, **HERE).scenarios
    assert after.scenario[after.seconds != before].tolist() == batch


def test_format_1_notices_any_one_part_from_another_study(runs, tmp_path):
    folder, other = (shutil.copytree(runs[name], tmp_path / name) for name in ("true", "other"))
    as_format_1(folder), as_format_1(other)
    refused = 0
    for file in sorted(folder.glob("*.parquet/*")):
        theirs, ours = other / file.relative_to(folder), file.read_bytes()
        frames = (
            pd.read_parquet(f).drop(columns="seconds", errors="ignore") for f in (file, theirs)
        )
        if theirs.exists() and not next(frames).equals(next(frames)):
            shutil.copy(theirs, file)
            with pytest.raises(rdsens.InputError, match="damaged"):
                rdsens.open_results(folder)
            file.write_bytes(ours)
            refused += 1
    assert refused > 25


def test_a_part_that_changes_after_opening_is_noticed(runs, tmp_path):
    results = rdsens.open_results(shutil.copytree(runs["true"], tmp_path / "copy"))
    shutil.copytree(runs["other"], tmp_path / "copy", dirs_exist_ok=True)
    for table in ("scenarios", "dispatch"):
        with pytest.raises(rdsens.InputError, match="damaged"):
            results.table(table)


@pytest.mark.parametrize("table", ["shortages", "dispatch", "factors"])
def test_the_stored_folder_of_format_1_is_checked_by_its_totals(table, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format-1", tmp_path / "old")
    next(folder.glob(f"{table}.parquet/1-*")).unlink()
    with pytest.raises(rdsens.InputError, match=f"{table}.parquet/.* is missing"):
        rdsens.open_results(folder)


@pytest.mark.parametrize("step", [15, 22, 29])
def test_duckdb_and_polars_read_a_killed_sweep_as_pandas_does(step, tmp_path):
    with cut_off_after(step), pytest.raises(Killed):
        rdsens.sweep(STUDY, tmp_path, **HERE)
    assert list(tmp_path.rglob(".draft*"))
    for path in (tmp_path / f"{table}.parquet" for table in TABLES):
        expected = pd.read_parquet(path).to_dict("list")
        with duckdb.connect() as database:
            theirs = database.read_parquet(f"{path}/*.parquet").df().to_dict("list")
        for found in (theirs, pl.read_parquet(path).to_pandas().to_dict("list")):
            pd.testing.assert_frame_equal(pd.DataFrame(found), pd.DataFrame(expected))
    rdsens.sweep(STUDY, tmp_path, **HERE)
    assert not list(tmp_path.rglob(".draft*"))


def test_open_results_survive_a_change_of_folder(runs, monkeypatch, tmp_path):
    monkeypatch.chdir(runs["true"].parent)
    results = rdsens.open_results(runs["true"].name)
    shortages = results.shortages
    monkeypatch.chdir(tmp_path)
    assert len(shortages) and rdsens.open_results(results.path).shortages.equals(shortages)
    assert results.shortages.equals(shortages) and len(results.dispatch)


def test_a_study_shares_no_list_with_a_document():
    families = {"f": {"pe": [0.7, 0.8]}}
    study = example(families)
    families["f"]["pe"][0] = 0.1
    study.document()["families"]["f"]["pe"][1] = 0.2
    assert study.document()["families"] == {"f": {"pe": [0.7, 0.8]}}


def test_export_says_when_an_analysis_is_stale(tmp_path):
    rdsens.stress(rdsens.sweep(example(), tmp_path / "out", **HERE), **HERE)
    assert run("export", tmp_path / "out", "--out", tmp_path / "a").stderr == ""
    results = rdsens.sweep(example({"more": {"demand": 1.1}}), tmp_path / "out", **HERE)
    assert (
        "Run `rdsens stress` again" in run("export", results.path, "--out", tmp_path / "b").stderr
    )
    with pytest.warns(UserWarning, match="out of date"):
        rdsens.export(results, tmp_path / "c", tables=["stress"])
