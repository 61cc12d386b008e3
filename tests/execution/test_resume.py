import errno
import json
import os
import shutil
import socket
from functools import partial

import pandas as pd
import pytest

import rdsens
from rdsens.execution import sweep as sweeping
from rdsens.results.disk import LocalFolder
from rdsens.solvers import solve as solving
from tests.execution.faults import Crashing, Killed, cut_off_after
from tests.execution.versions import needs_private_ray
from tests.helpers import EXAMPLE, ROOT, TABLES, assert_same_tables, example, run, sentences

SHOCKS = {"samples": 40, "demand": {"uniform": [0.8, 1.5], "per": "site"}}
STUDY = example({"f": SHOCKS}, solver={"method": "exact"})


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return rdsens.sweep(STUDY, tmp_path_factory.mktemp("whole"), use_ray=False).path


@pytest.mark.parametrize("step", range(0, 42, 3))
def test_a_sweep_cut_off_at_any_write_shows_whole_batches_and_resumes(
    whole, step, tmp_path, monkeypatch
):
    monkeypatch.setattr("rdsens.execution.job._MOST_PER_BATCH", 10)  # enough writes for each step
    with cut_off_after(step), pytest.raises(Killed):
        rdsens.sweep(STUDY, tmp_path, use_ray=False)
    if step > 12:
        partial = rdsens.open_results(tmp_path)
        for table in ("fronts", "selections", "reserves"):
            assert set(partial.table(table).scenario) == set(partial.scenarios.scenario)
        assert "These results are partial" in run("report", tmp_path).stdout
    rdsens.sweep(STUDY, tmp_path, use_ray=False)
    assert_same_tables(whole, tmp_path)


def test_only_an_added_family_is_solved(whole, tmp_path):
    grown = example({"added": {"pe": [0.7, 0.8]}, "f": SHOCKS}, solver={"method": "exact"})
    before = rdsens.open_results(shutil.copytree(whole, tmp_path / "a")).scenarios
    after = rdsens.sweep(grown, tmp_path / "a", use_ray=False).scenarios
    assert after[after.family != "added"].seconds.tolist() == before.seconds.tolist()
    assert_same_tables(rdsens.sweep(grown, tmp_path / "b", use_ray=False).path, tmp_path / "a")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity = 500", "capacity = 501", "network.depots[I2].capacity was 500 and is now 501"),
        ("seed = 2025", "seed = 1", "seed was 2025 and is now 1"),
        ("steps = 11", "steps = 12", "families.risk.risk_lambda.steps"),
        ("[families.surge]", "[families.peak]", "families.surge was removed"),
    ],
)
def test_any_other_change_is_refused_by_name(swept, old, new, message, tmp_path):
    (tmp_path / "study.toml").write_text(EXAMPLE.read_text().replace(old, new))
    result = run("sweep", tmp_path / "study.toml", "--out", swept.path)
    assert result.exit_code == 2
    assert all(part in result.stderr for part in (message, "--overwrite", "--out"))


def test_overwrite_keeps_files_that_are_not_ours(whole, tmp_path):
    folder = shutil.copytree(whole, tmp_path / "copy")
    (folder / "notes.txt").write_text("mine")
    assert rdsens.sweep(example(), folder, use_ray=False, overwrite=True).done == 1
    assert len(pd.read_parquet(folder / "scenarios.parquet")) == 1
    assert (folder / "notes.txt").read_text() == "mine"


def test_two_sweeps_cannot_write_one_folder(tmp_path):
    with LocalFolder(tmp_path).locked():
        result = run("sweep", EXAMPLE, "--out", tmp_path)
    assert result.exit_code == 2 and "another rdsens is writing" in result.stderr


def test_a_scenario_that_raises_spares_its_batch_and_is_retried(whole, tmp_path, monkeypatch):
    solve, doomed = solving.solve, STUDY.solver_seed("f-0010")
    study = tmp_path / "study.toml"
    family = '[families.f]\nsamples = 40\ndemand = { uniform = [0.8, 1.5], per = "site" }'
    study.write_text(EXAMPLE.read_text().split("[families")[0] + family)
    command = "sweep", study, "--out", tmp_path / "out", "--no-ray", "--method", "exact"
    with monkeypatch.context() as patch:
        patch.setattr(
            solving, "solve", lambda p, s, seed=0: 1 / 0 if seed == doomed else solve(p, s, seed)
        )
        result = run(*command)
    assert result.exit_code == 1 and "f-0010: ZeroDivisionError" in result.stdout
    assert "1 scenario failed" in sentences(result.stdout)
    assert run(*command).exit_code == 0
    assert_same_tables(whole, tmp_path / "out")


@needs_private_ray
def test_a_scenario_that_kills_its_worker_fails_alone(whole, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONPATH", str(ROOT))
        patch.setattr(sweeping, "SweepJob", partial(Crashing, marker=str(tmp_path / "marker")))
        scenarios = rdsens.sweep(STUDY, tmp_path / "out", workers=2).scenarios
    (failed,) = scenarios[scenarios.status == "failed"].itertuples()
    assert failed.scenario == "f-0021" and "crashed" in failed.note and len(scenarios) == 41
    assert (tmp_path / "marker").exists()
    rdsens.sweep(STUDY, tmp_path / "out", use_ray=False)
    assert_same_tables(whole, tmp_path / "out")


def test_a_failed_write_is_a_clear_error_and_resumes(whole, tmp_path, monkeypatch):
    writes = iter(range(30))

    def fsync(_):
        if next(writes, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(rdsens.RunError, match="No space left"):
        patch.setattr(os, "fsync", fsync)
        rdsens.sweep(STUDY, tmp_path, use_ray=False)
    rdsens.sweep(STUDY, tmp_path, use_ray=False)
    assert_same_tables(whole, tmp_path)


def test_an_unreachable_cluster_fails_before_anything_is_written(tmp_path, monkeypatch):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held but not listening, so nobody else answers there
        monkeypatch.setenv("RAY_ADDRESS", f"127.0.0.1:{ours.getsockname()[1]}")
        result = run("sweep", EXAMPLE, "--out", tmp_path / "out")
    assert result.exit_code == 1 and "Cannot reach a Ray cluster" in result.stderr
    assert not (tmp_path / "out").exists()


def test_results_of_format_1_open_whole_and_resume(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format-1", tmp_path / "old")
    results = rdsens.open_results(folder)
    assert results.scenarios.shortage.tolist() == [0, 160]
    assert results.selections.cost[0] == 9676.25 and results.stress.shortage.max() > 0
    assert all(len(results.table(table)) for table in TABLES)
    for command in (["report"], ["show", "--point", 9], ["export", "--out", tmp_path / "csv"]):
        assert run(command[0], folder, *command[1:]).exit_code == 0
    study = example({"f": {"pe": [0.8]}, "new": {"demand": 1.2}}, solver={"population": 12})
    assert rdsens.sweep(study, folder, use_ray=False).done == 3


def test_results_of_format_2_open_whole_and_go_on(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format-2", tmp_path / "old")
    results = rdsens.open_results(folder)
    assert results.scenarios.shortage.tolist()[:4] == [0, 160, 0, 143] and results.done == 32
    assert results.selections.cost[0] == 9676.25
    stored = [file.stem for file in folder.glob("*.parquet")]
    assert len(stored) == 18 and all(len(results.table(table)) for table in stored)
    assert run("report", folder, "--html", tmp_path / "page.html").exit_code == 0
    report = " ".join(run("report", folder).stdout.split())
    assert report.startswith("An earlier release stored this advice")
    assert all(finding in report for finding in results.answer("recommend")["findings"])
    assert run("export", folder, "--out", tmp_path / "csv").exit_code == 0
    study = json.loads((folder / "study.json").read_text())
    study["families"]["new"] = {"demand": 1.2}
    assert rdsens.sweep(study, folder, use_ray=False).done == 33


def test_results_of_format_3_open_whole_and_go_on(tmp_path):
    """They are of `tests/two_coasts.py`, with its events and one row of damage as Parquet."""
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format-3", tmp_path / "old")
    results = rdsens.open_results(folder)
    storms = results.study.document()["families"]["storms"]
    assert [row["demand"]["Tents"] for row in storms["events"]] == [90, 60]
    assert storms["damage"] == [{"event": "Storm", "depot": "South", "lost": 0.5}]
    assert results.scenarios.demand_total.tolist() == [350, 350] and len(results.moves)
    assert run("report", folder, "--html", tmp_path / "page.html").exit_code == 0
    grown = results.study.document()
    grown["families"]["new"] = {"demand": 1.2, "weight": 0}
    assert rdsens.sweep(grown, folder, use_ray=False).done == 3
    assert len(list(folder.glob("study-tables/*"))) == 2


def test_a_newer_format_is_refused_and_kept(whole, tmp_path):
    manifest = shutil.copytree(whole, tmp_path / "new") / "manifest.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    for command in (["report"], ["sweep", EXAMPLE, "--overwrite", "--out"]):
        result = run(*command, manifest.parent)
        assert result.exit_code == 2 and "format version 99" in result.stderr
