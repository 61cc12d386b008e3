"""Kernels run as Python until compiling them pays, and give the same bits either way."""

import os
import subprocess
import sys
from itertools import count
from unittest.mock import Mock

import numba
import numpy as np
import pandas as pd
import pytest

import rdsens
from benchmarks.events import event_study
from benchmarks.openings import opening_study
from rdsens.analysis.recommend import curves
from rdsens.execution.runner import Runner
from rdsens.solvers import jit, kernel_cache
from rdsens.solvers.kernel_time import usage
from rdsens.solvers.solve import solve
from rdsens.solvers.transport.kernel import transport
from tests.helpers import ROOT, example, example_document

FEW = {"population": 12, "generations": 3, "max_corners": 6}
SURGE = {"surge": {"demand": [0.8, 1.6]}}


def events(**settings):
    return event_study(3, shape=(3, 6, 2), struck=3, **settings)


def by_volume():
    study = events(money=True)
    return study | {"solver": FEW | {"method": "nsga2"}}


def loading():
    study = events(money=False, by_volume=False)
    study["network"]["depots"]["loading_weight"] = 10_000
    study["model"] |= {"wave": 8, "cutoff": 24}
    return study


STUDIES = {
    "NSGA-II": lambda: example_document(SURGE, solver=FEW),
    "NSGA-II from random plans": lambda: example_document(
        SURGE, solver=FEW | {"warm_start": False}
    ),
    "damage and prices of shortage": lambda: events(money=True, by_volume=False),
    "volume": by_volume,
    "loading": loading,
    "opening costs": lambda: opening_study(3, 3, 1, samples=2),
    "trees": lambda: events(money=True, by_volume=False),
}


def never_compile(monkeypatch):
    """Even the kernels that this process has loaded then run as Python. Returns those run."""
    called = set()

    def as_python(kernel, *arguments, **keywords):
        called.add(kernel)
        return kernel._run_as_python(kernel._signature.bind(*arguments, **keywords).args)

    monkeypatch.setattr(jit._Kernel, "__call__", as_python)
    return called


def stored_tables(study, folder):
    rdsens.sweep(study, folder, use_ray=False)
    rdsens.recommend(folder, use_ray=False)
    tables = {path.name: pd.read_parquet(path) for path in sorted(folder.glob("*.parquet"))}
    return {name: table.drop(columns="seconds", errors="ignore") for name, table in tables.items()}


@pytest.mark.slow
@pytest.mark.parametrize("kind", STUDIES)
def test_compiled_and_uncompiled_runs_store_the_same_tables(kind, tmp_path, monkeypatch):
    monkeypatch.setattr(curves, "_BUDGETS", (1.0, 1.5))  # more points take the same kernels
    monkeypatch.setattr(curves, "_MOVES", ())
    monkeypatch.setattr(curves, "_SHORTAGE_PRICES", ())
    if kind == "trees":  # as in a large study
        monkeypatch.setattr("rdsens.analysis.scenario_set._WORTH_TREES", 0)
    compiled = stored_tables(STUDIES[kind](), tmp_path / "compiled")
    called = never_compile(monkeypatch)
    uncompiled = stored_tables(STUDIES[kind](), tmp_path / "uncompiled")
    assert called
    assert list(compiled) == list(uncompiled) and "stress.parquet" in compiled
    for name, table in compiled.items():
        pd.testing.assert_frame_equal(table, uncompiled[name], check_exact=True, obj=name)


def test_prices_estimated_in_single_precision_are_the_same_uncompiled(monkeypatch):
    rng = np.random.default_rng(0)
    cost = rng.random((160, 8)) + np.arange(8)
    demand = rng.integers(1, 50, 160)
    capacity = np.full(8, demand.sum() // 8 + 1)

    def solved():
        price = np.zeros(8)
        return np.concatenate([*transport(cost, demand, 0 * capacity, capacity, price), price])

    compiled = solved()
    never_compile(monkeypatch)
    assert solved().tobytes() == compiled.tobytes()


def test_uncompiled_breeding_leaves_the_callers_random_numbers_alone(monkeypatch):
    never_compile(monkeypatch)
    study = example(solver=FEW)
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    solve(study.scenario().problem(), study.settings)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


def test_a_small_study_compiles_nothing(tmp_path):
    settings = os.environ | {
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
        "RDSENS_COMPILE": "",
        "PYTHONPATH": str(ROOT),
    }
    for command in ("init --workbook", "check relief.toml", "advise relief.toml --no-ray"):
        arguments = [sys.executable, "-m", "rdsens", *command.split()]
        subprocess.run(arguments, cwd=tmp_path, env=settings, check=True, capture_output=True)
    assert list(tmp_path.rglob("*.ledger")) and not list(tmp_path.rglob("*.nbc"))


def first_of(values):
    return values[0]


@pytest.fixture
def new_kernel(tmp_path, monkeypatch):
    """Makes the kernel as a new process would. It takes 1 s as Python, and 9.5 s to compile."""
    monkeypatch.delenv("RDSENS_COMPILE")
    monkeypatch.setattr(numba.config, "DISABLE_JIT", False)
    for module in (jit, kernel_cache):
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(type(usage), "unclaimed_seconds", count().__next__)
    monkeypatch.setattr(jit._Kernel, "_seconds_to_compile", 9.5)
    return lambda: jit.compiled(first_of)


def calls_as_python(kernel, most, size=1):
    for calls in range(most):
        assert kernel(np.ones(size)) == 1
        if kernel.signatures:
            return calls
    return most


def test_a_kernel_is_compiled_once_it_has_cost_as_much_over_all_runs(new_kernel):
    assert calls_as_python(new_kernel(), most=7) == 7
    assert calls_as_python(new_kernel(), most=7) == 4  # the first run's last call is not counted
    assert calls_as_python(new_kernel(), most=7) == 0


def test_a_kernel_that_another_processor_compiled_is_not_ready(new_kernel, monkeypatch):
    kernel = new_kernel()
    assert calls_as_python(kernel, most=7, size=100_000) == 0
    other = Mock(return_value=("another", "processor", ""))
    monkeypatch.setattr(type(kernel.targetctx.codegen()), "magic_tuple", other)
    assert calls_as_python(new_kernel(), most=3) == 3


def test_a_large_call_is_compiled_at_once(new_kernel):
    assert calls_as_python(new_kernel(), most=7, size=100_000) == 0


def test_a_kernel_is_compiled_early_if_much_work_is_to_come(new_kernel):
    with usage.repeated(100):
        assert calls_as_python(new_kernel(), most=7) == 1


def test_work_goes_on_while_another_process_compiles(new_kernel):
    kernel = new_kernel()
    with jit.FileLock(kernel._file("lock")):
        assert calls_as_python(kernel, most=20) == 20
    assert calls_as_python(kernel, most=1) == 0


def test_compiling_says_so_and_loading_does_not(new_kernel, capsys):
    for said in ("Compiling the solver for this machine. Later runs skip this.\n", ""):
        with Runner(use_ray=False, progress=True):
            new_kernel()(np.ones(100_000))
        assert capsys.readouterr().err == said
