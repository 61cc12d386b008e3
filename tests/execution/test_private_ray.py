"""A private Ray amid what users' machines do to it. tests/cluster traces its addresses."""

import json
import os
import subprocess
import sys
import tempfile

import numpy as np
import psutil
import pytest

import rdsens
from rdsens.execution import local
from rdsens.execution.for_each import ForEach
from rdsens.execution.runner import Runner
from rdsens.results.parts import Part
from rdsens.solvers.placement.batch import Block
from tests.execution import faults
from tests.execution.versions import needs_private_ray
from tests.helpers import ROOT, example, run

MIB = 2**20
SHOCKS = {"samples": 40, "demand": {"uniform": [0.8, 1.5], "per": "site"}}
STUDY = example({"f": SHOCKS}, solver={"method": "exact"})
RARE_LOSS = ROOT / "tests" / "cases" / "advice" / "rare-loss" / "study.toml"
ONE = [Part("", 0, 1)]


def on_a_worker(runner, work):
    (output,) = runner.each(ForEach(work, "run the test's task"), ONE, "")
    return output


def raylets():
    return [child for child in psutil.Process().children(True) if child.name() == "raylet"]


def flag_of(process, name):
    (value,) = (word.partition("=")[2] for word in process.cmdline() if word.startswith(f"{name}="))
    return value


def python(code, *arguments, **environment):
    """In a process of its own, whose death or stdout the test can see."""
    return subprocess.run(
        [sys.executable, "-c", code, *map(str, arguments)],
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )


@needs_private_ray
def test_an_inherited_setting_does_not_turn_the_token_off(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    monkeypatch.setenv("RAY_JOB_CONFIG_JSON_ENV_VAR", '{"runtime_env": {"env_vars": {"A": "b"}}}')
    with Runner(workers=1) as runner:
        settings = on_a_worker(runner, faults.settings)
        address = flag_of(*raylets(), "--gcs-address")
        token = settings["RAY_AUTH_TOKEN"]
        assert not faults.is_let_in(address, RAY_AUTH_MODE="disabled")
        assert faults.is_let_in(address, RAY_AUTH_MODE="token", RAY_AUTH_TOKEN=token)
        assert os.environ["RAY_AUTH_MODE"] == "disabled" and "RAY_AUTH_TOKEN" not in os.environ
    assert "A" not in settings


@needs_private_ray
def test_a_temporary_folder_with_a_non_latin_name(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    # Few characters, but many bytes. pytest's own folders are too long to show that.
    with tempfile.TemporaryDirectory(prefix="临时 文件夹名", dir="/tmp") as folder:
        monkeypatch.setenv("TMPDIR", folder)
        monkeypatch.setattr(tempfile, "tempdir", folder)
        with Runner(workers=1) as runner:
            assert on_a_worker(runner, faults.settings)["TMPDIR"] == folder
            used = flag_of(*raylets(), "--temp_dir")
        assert not os.path.exists(used) and not os.listdir(folder)


@pytest.mark.parametrize(
    ("name", "suits"), [("plain", True), ("a b", False), ("é", False), ("x" * 11, False)]
)
def test_ray_gets_the_users_temporary_folder_only_if_its_name_suits(name, suits, monkeypatch):
    with tempfile.TemporaryDirectory(prefix=name, dir="/tmp") as theirs:
        monkeypatch.setattr(tempfile, "tempdir", theirs)
        folder = local._new_folder()
        os.rmdir(folder)
    assert os.path.dirname(folder) == (theirs if suits else "/tmp")


@needs_private_ray
def test_a_message_from_ray_stays_out_of_the_json(tmp_path):
    """Ray reports a worker's death to its driver's stdout."""
    results = rdsens.sweep(STUDY, tmp_path / "out", use_ray=False)
    code = """if True:
        import functools, sys
        from rdsens.analysis import scenario_set
        from rdsens.cli.main import main
        from tests.execution.faults import drawing_after_a_death
        scenario_set._block = functools.partial(drawing_after_a_death, sys.argv.pop(1))
        main()
    """
    done = python(code, tmp_path / "died", "stress", results.path, "--workers", 1, "--json")
    assert done.returncode == 0 and (tmp_path / "died").exists(), done.stderr
    assert json.loads(done.stdout)


@needs_private_ray
def test_a_dead_raylet_is_an_error_that_the_caller_outlives(tmp_path):
    code = """if True:
        import sys, rdsens
        from rdsens.execution import sweep
        from tests.execution.faults import KillingTheRaylet
        from tests.execution.test_private_ray import STUDY
        sweep.SweepJob = KillingTheRaylet
        try:
            rdsens.sweep(STUDY, sys.argv[1], workers=1)
        except rdsens.RunError as error:
            print(error)
    """
    done = python(code, tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("Ray stopped on this machine") and "--no-ray" in done.stdout
    saved = rdsens.open_results(tmp_path)
    assert 0 < saved.done < STUDY.size and not saved.failed
    assert rdsens.sweep(STUDY, tmp_path, use_ray=False).complete


@needs_private_ray
def test_the_object_store_grows_with_the_work_and_keeps_what_it_held(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    with Runner(workers=1) as runner:
        on_a_worker(runner, faults.settings)
        small = runner.hold([Block(0, np.arange(5))])
        before = int(flag_of(*raylets(), "--object_store_memory"))
        large = runner.hold([Block(0, np.ones(150 * MIB, np.uint8))])
        after = int(flag_of(*raylets(), "--object_store_memory"))
        assert before < 150 * MIB < after
        assert small.ask(faults.sum_of) == [10] and large.ask(faults.sum_of) == [150 * MIB]


def imitate_ray(folder, version, node="class Node:\n    start_api_server = None"):
    """A Ray that only reports being started. The driver's process finds it before the real one."""
    (folder / "ray" / "_private").mkdir(parents=True)
    (folder / "ray" / "_private" / "node.py").write_text(node)
    (folder / "ray" / "_private" / "parameter.py").write_text("class RayParams: pass")
    (folder / "ray" / "__init__.py").write_text(
        f"__version__ = {version!r}\ndef init(**options): raise OSError('it was started.')"
    )
    return str(folder)


@pytest.mark.parametrize(
    "ray",
    [["2.53.0"], ["2.62.0"], ["3.0.0.dev0"], ["2.61.1", "class Node: pass"]],
    ids=["too old", "too new", "nightly", "changed inside"],
)
def test_a_ray_that_cannot_be_kept_private_is_not_started(ray, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", imitate_ray(tmp_path, *ray))
    result = run("sweep", RARE_LOSS, "--out", tmp_path / "out", "--workers", 2)
    assert result.exit_code == 0 and rdsens.open_results(tmp_path / "out").complete
    assert result.stderr.count("Working without Ray") == 1 and f"Ray {ray[0]} " in result.stderr
    assert 'pip install "ray>=2.54,<2.62"' in result.stderr


def test_a_program_is_told_too_and_its_analysis_goes_on(tmp_path, monkeypatch, caplog):
    results = rdsens.sweep(STUDY, tmp_path / "out", use_ray=False)
    expected = rdsens.stress(results, use_ray=False)
    monkeypatch.setenv("PYTHONPATH", imitate_ray(tmp_path, "2.62.0"))
    assert rdsens.stress(results, workers=2).equals(expected)
    assert caplog.text.count("Working without Ray") == 1


@pytest.mark.parametrize(
    ("last_line", "reason"), [("", "OSError: it was started."), ("1 / 0", "ZeroDivisionError")]
)
def test_a_ray_that_fails_to_start_says_why(last_line, reason, tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", imitate_ray(tmp_path, "2.61.0"))
    with (tmp_path / "ray" / "__init__.py").open("a") as source:
        source.write(f"\n{last_line}")
    (tmp_path / "sitecustomize.py").write_text("print('Welcome', end='', flush=True)")
    result = run("sweep", RARE_LOSS, "--out", tmp_path / "out")
    assert result.exit_code == 1 and f"Cannot start Ray on this machine: {reason}" in result.stderr
