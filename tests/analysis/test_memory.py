"""The estimate of memory, the limits that it is held against, and what a refusal offers."""

import json
import re
import subprocess
import sys
import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import psutil
import pytest

import rdsens
from rdsens.analysis import free_memory
from rdsens.analysis.memory.need import Estimator, Need
from rdsens.analysis.scenario_set import draw_scenarios
from rdsens.analysis.validation import enough_draws
from rdsens.execution import cgroups
from rdsens.execution.runner import Runner
from rdsens.results.parts import Part
from tests.helpers import ROOT, run, sentences

GB = 10**9
SLOWER = {"uniform": [1, 2]}
HERE = {"use_ray": False}


def dense(families, depots=40, sites=50):
    """Every depot has a route to every site."""
    depot, site = np.indices((depots, sites)).reshape(2, -1)
    routes = {
        "depot": [f"D{i}" for i in depot],
        "site": [f"S{j}" for j in site],
        "hours": np.random.default_rng(0).integers(1, 41, len(depot)),
    }
    network = {
        "materials": ["Tents"],
        "sites": [{"name": f"S{j}", "demand": 10} for j in range(sites)],
        "routes": pd.DataFrame(routes),
    }
    return {"solver": {"method": "exact"}, "network": network, "families": families}


def storms(count):
    """Storm n strikes from 1 to 40 sites, and slows a route to each of the first half."""
    struck = [
        (n, (7 * n + k) % 50, k <= n % 40 / 2) for n in range(count) for k in range(n % 40 + 1)
    ]
    events = [{"event": f"E{n}", "site": f"S{j}", "demand": 5} for n, j, _ in struck]
    damage = [
        {"event": f"E{n}", "from": "D0", "to": f"S{j}", "slower": 2 + n}
        for n, j, is_slowed in struck
        if is_slowed
    ]
    return {"events": pd.DataFrame(events), "damage": pd.DataFrame(damage)}


def leave(monkeypatch, free, kind="machine"):
    """As if this process had so much more memory to take."""
    limit = free_memory.Limit(kind, size=free_memory.resident() + int(free), free=int(free))
    monkeypatch.setattr(free_memory, "_machine", lambda: limit)


@pytest.mark.parametrize(
    "family",
    [
        {"samples": 200, "travel_time": SLOWER},
        {"samples": 200, "demand": SLOWER},
        {"samples": 200, "close_route": {"probability": 0.005}},
        {"design": "sobol", "samples": 64, "demand": SLOWER, "travel_time": SLOWER},
        {"demand": np.linspace(1, 2, 50).tolist(), "travel_time": [1.5, 2, 3, 4]},
        storms(300),
    ],
    ids=["all routes", "no route", "a few routes", "sobol", "grid", "events"],
)
def test_the_estimate_of_held_scenarios_is_near_their_real_size(family):
    study = rdsens.study_from(dense({"f": family}))
    drawn = draw_scenarios(study, [Part("f", 0, study.sizes["f"])], Runner(**HERE))
    estimate = Estimator(study).stress([study.families["f"]]).held
    assert estimate == pytest.approx(drawn.bytes_held, rel=0.2)


def test_scenarios_that_are_not_held_give_the_same_answers_in_less_memory():
    study = rdsens.study_from(dense({"f": {"samples": 900, "travel_time": SLOWER}}, sites=20))
    surveys = {}
    peaks = {}
    for hold in (True, False):
        tracemalloc.start()
        drawn = draw_scenarios(study, [Part("f", 0, 900)], Runner(**HERE), hold=hold)
        surveys[hold] = drawn.survey
        peaks[hold] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    np.testing.assert_equal(vars(surveys[False]), vars(surveys[True]))
    assert peaks[False] < peaks[True] / 2


def test_a_second_fit_gives_the_same_advice_where_its_draws_cannot_all_be_held(
    tmp_path, monkeypatch
):
    study = dense({"f": {"samples": 4, "travel_time": {"uniform": [1, 9], "per": "route"}}}, 2, 3)
    study["network"]["routes"]["hours"] = 5
    study["network"]["depots"] = [{"name": "D0", "stock": 15}, {"name": "D1", "stock": 15}]
    results = rdsens.sweep(study | {"seed": 2}, tmp_path, **HERE)
    rdsens.recommend(results, **HERE)
    roomy = results.answer("recommend")
    assert roomy["scenarios_used"] == 32

    monkeypatch.setattr(enough_draws, "free_memory", lambda: 0)
    rdsens.recommend(results, **HERE)
    assert results.answer("recommend") == roomy


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    """200 depots and 250 sites, in 2,500 scenarios that each change every route."""
    folder = tmp_path_factory.mktemp("case")
    make = ROOT / "tests/cases/faults/advise-memory/make.py"
    subprocess.run([sys.executable, make], cwd=folder, check=True)
    return folder


def under_ulimit(kilobytes, command, folder):
    script = f'ulimit -v {kilobytes} && exec "$0" -m rdsens {command}'
    arguments = ["sh", "-c", script, sys.executable]
    return subprocess.run(arguments, cwd=folder, capture_output=True, text=True)


def test_what_cannot_fit_under_ulimit_is_refused_before_the_sweep(case):
    refused = under_ulimit(3_000_000, "advise study.toml", case)
    assert refused.returncode == 2 and not (case / "results").exists()
    # The routes alone: (2,500 stored + 2,000 new scenarios) x 50,000 routes x 33 bytes is 7.4 GB.
    needed = re.search(r"advise needs about ([\d.]+) GB.* under `ulimit -v`", refused.stderr)
    assert 7.4 < float(needed[1]) < 9


@pytest.mark.slow
def test_each_fix_works_under_a_real_ulimit(tmp_path):
    routes = dense({}, depots=100, sites=100)["network"]["routes"]
    routes.to_csv(tmp_path / "routes.csv", index=False)
    sites = ", ".join(f'{{ name = "S{j}", demand = 10 }}' for j in range(100))

    def advise(samples, kilobytes):
        (tmp_path / "study.toml").write_text(
            f'solver.method = "exact"\n[network]\nmaterials = ["Tents"]\nsites = [{sites}]\n'
            f'routes = "routes.csv"\n[families.slow]\nsamples = {samples}\n'
            "travel_time = { uniform = [1, 2] }\n"
        )
        return under_ulimit(kilobytes, "advise study.toml --overwrite --workers 2", tmp_path)

    refusal = advise(90, 1_700_000).stderr
    fewer = re.search(r"Set samples = (\d+) in family slow", refusal)[1]
    higher = re.search(r"`ulimit -v (\d+)`", refusal)[1]
    for followed in (advise(fewer, 1_700_000), advise(90, higher)):
        assert followed.returncode == 0, followed.stderr
        assert "in one process: there is too little memory" in followed.stderr


def test_check_gives_the_estimate_and_each_fix_lifts_the_refusal(monkeypatch):
    families = {
        "slow": {"samples": 20_000, "travel_time": SLOWER},
        "grid": {"design": "grid", "travel_time": np.linspace(1, 2, 9_000).tolist()},
        "surge": {"samples": 5_000, "demand": SLOWER},
    }
    leave(monkeypatch, 0.7 * GB)
    found = rdsens.check(dense(families))["memory"]
    # 29,000 scenarios x 2,000 routes x 33 bytes is 1.9 GB.
    assert found["recommend"] > found["stress"] > 1.9 * GB > found["sensitivity"]
    fixes = found["shortfall"]
    assert fixes["families_that_fit"] == ["surge"] and fixes["stated_grids"] == ["grid"]
    assert list(fixes["samples"]) == ["slow", "grid"]

    fewer = {
        name: families[name] | {"samples": samples, "design": "lhs"}
        for name, samples in fixes["samples"].items()
    }
    assert rdsens.check(dense(families | fewer))["memory"]["shortfall"] is None
    leave(monkeypatch, fixes["enough_memory"] - free_memory.resident() + 0.25 * GB)
    assert rdsens.check(dense(families))["memory"]["shortfall"] is None


@pytest.mark.parametrize("command", ["recommend", "stress", "sensitivity"])
def test_an_analysis_that_cannot_fit_is_refused_and_stores_nothing(command, swept, monkeypatch):
    before = swept.folder.files()
    monkeypatch.setenv("RDSENS_MEMORY_GB", "0.1")
    refused = run(command, swept.path)
    assert refused.exit_code == 2 and swept.folder.files() == before
    assert f"{command} needs about" in refused.stderr
    assert "Set RDSENS_MEMORY_GB=" in refused.stderr


def test_check_prints_the_estimate_and_still_passes_a_study_that_can_be_swept(monkeypatch):
    study = ROOT / "scenarios" / "earthquake.toml"
    monkeypatch.setenv("RDSENS_MEMORY_GB", "0.1")
    checked = run("check", study)
    assert checked.exit_code == 0
    assert re.search(r"0\.\d+ GB for recommend.*would be refused", sentences(checked.stdout))
    assert json.loads(run("check", study, "--json").stdout)["memory"]["limit"] == "stated"
    monkeypatch.setenv("RDSENS_MEMORY_GB", "plenty")
    assert "not an amount of memory" in run("check", study).stderr


def test_a_partial_sweep_is_sized_by_what_it_has_solved():
    study = rdsens.study_from(dense({"f": {"travel_time": np.linspace(1, 2, 1_000).tolist()}}))
    tenth = Estimator(study, solved={"f": 100})
    assert tenth.stress(tenth.families(None)).held == pytest.approx(100 * 2_000 * 33, rel=0.1)


@pytest.mark.parametrize(
    ("free", "flags", "workers"),
    [
        (100, [], 64),
        (2, [], 4),
        (2, ["--workers", "3"], 3),
        (2, ["--workers", "8", "--address", "local"], 4),
        (0.5, [], None),
    ],
)
def test_no_more_workers_start_than_there_is_memory_for(
    free, flags, workers, tmp_path, monkeypatch
):
    """The study is small, but its sweep is sent to Ray all the same."""
    started = []

    def private_ray(workers, store_size):
        started.append(workers)
        raise rdsens.RunError("That is all that this test needs to see.")

    monkeypatch.setattr("rdsens.execution.runner.private_ray", private_ray)
    monkeypatch.setattr("rdsens.execution.runner.local_cores", lambda: 64)
    monkeypatch.setenv("RAY_ADDRESS", "no address" if "local" in flags else "")
    monkeypatch.chdir(tmp_path)
    leave(monkeypatch, free * GB)
    monkeypatch.setattr("rdsens.commands.advise._WORTH_RAY", 0)
    said = run("advise", ROOT / "tests/cases/advice/rare-loss/study.toml", *flags).stderr
    assert started == ([workers] if workers else [])
    assert ("memory for only 4 workers" in said) == (workers == 4)
    assert ("Working without Ray" in said) == (workers is None)


def test_sensitivity_offers_no_family_that_it_would_refuse(tmp_path, monkeypatch):
    families = {
        "slow": {"samples": 40, "travel_time": SLOWER},
        "surge": {"samples": 40, "demand": SLOWER},
        "grid": {"demand": [1.5, 2]},
    }
    results = rdsens.sweep(dense(families, depots=2, sites=2), tmp_path, **HERE)
    need = Need(started=0, held=0, kept=0, work=0)
    monkeypatch.setattr(
        Estimator, "sensitivity", lambda _, chosen, **__: replace(need, held=len(chosen) * GB)
    )
    leave(monkeypatch, 2 * GB)
    with pytest.raises(rdsens.InputError, match=r"with --family slow or --family surge\."):
        rdsens.sensitivity(results, **HERE)


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_memory_that_runs_out_anyway_is_an_error_with_a_fix(error, swept, monkeypatch):
    def fail(*_):
        raise error

    monkeypatch.setattr("rdsens.analysis.scenario_set.block_of", fail)
    monkeypatch.setattr("rdsens.report.summary.summary_of", fail)
    for failed in (run("stress", swept.path, "--no-ray"), run("report", swept.path)):
        assert failed.exit_code == 1 and "Error: Memory ran out." in failed.stderr
    with pytest.raises(rdsens.RunError, match="rdsens check") as caught:
        rdsens.recommend(swept, **HERE)
    assert isinstance(caught.value, MemoryError)


V2 = ("memory.max", "memory.current", "active_file 100\ninactive_file 200\nanon 400\n")
V1 = (
    "memory.limit_in_bytes",
    "memory.usage_in_bytes",
    "inactive_file 1\ntotal_active_file 100\ntotal_inactive_file 200\n",
)


@pytest.mark.parametrize(
    ("line", "groups", "files"),
    [
        ("0::/job/step", {"job": "1000", "job/step": "max"}, V2),
        ("0::/", {".": "1000"}, V2),
        ("4:cpu,memory:/job/step", {"memory/job": "1000", "memory/job/step": "9000"}, V1),
        ("4:memory:/docker/as-the-host-names-it", {"memory": "1000"}, V1),
    ],
)
def test_a_cgroup_leaves_its_limit_less_what_is_used_and_not_cache(
    line, groups, files, tmp_path, monkeypatch
):
    limit_file, usage_file, counts = files
    for name, limit in groups.items():
        (group := tmp_path / name).mkdir(parents=True, exist_ok=True)
        (group / limit_file).write_text(f"{limit}\n")
        (group / usage_file).write_text("700\n")
        (group / "memory.stat").write_text(counts)
    (tmp_path / "own").write_text(f"1:cpu:/other\n{line}\n")
    monkeypatch.setattr(cgroups, "_OF_THIS_PROCESS", tmp_path / "own")
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    assert free_memory.free_memory() == 1000 - 700 + 100 + 200


@pytest.mark.parametrize(("system", "free"), [("win32", 3), ("darwin", 15)])
def test_windows_and_macos_have_only_the_machines_limit(system, free, tmp_path, monkeypatch):
    for module in ("rdsens.analysis.free_memory", "rdsens.ulimits"):
        monkeypatch.setattr(f"{module}.sys", SimpleNamespace(platform=system))
    monkeypatch.setitem(sys.modules, "resource", None)  # importing it then fails
    monkeypatch.setattr(cgroups, "_OF_THIS_PROCESS", tmp_path / "absent")
    monkeypatch.setattr(free_memory, "resident", lambda: GB)
    machine = SimpleNamespace(total=16 * GB, available=2 * GB)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: machine)
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(free=GB))
    assert free_memory.limits() == [free_memory.Limit("machine", 16 * GB, free * GB)]
