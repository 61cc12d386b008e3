"""A first run compiles on two cores, and a private Ray starts only what it needs."""

import os
import subprocess
import sys

import psutil
import pytest

import rdsens
from rdsens.execution import head_start
from rdsens.execution.runner import Runner
from rdsens.execution.sweep import run_sweep, sweep_folder
from tests.helpers import example

SEARCH_ALONE = """
from numba.core.dispatcher import Dispatcher
from rdsens.solvers.nsga2 import operators, plans, thinning
from rdsens.solvers.solve import TOY, pack, warm_up

def loaded():
    kernels = (k for m in (operators, plans, thinning) for k in vars(m).values())
    return {k.__name__: len(k.signatures) for k in kernels if isinstance(k, Dispatcher)}

plans.compile_search(pack(TOY, TOY.demand))
before = loaded()
warm_up("nsga2")
print(*(name for name, count in loaded().items() if count != before[name]))
print(before["breed"], before["transport"])
"""


def test_the_search_is_compiled_whole_and_without_the_other_kernels():
    later, first = subprocess.check_output(
        [sys.executable, "-c", SEARCH_ALONE], text=True
    ).splitlines()
    assert set(later.split()) <= {"transport", "point_of", "flow_of"} and first == "1 0"


def helpers():
    return [p for p in psutil.Process().children() if head_start.__name__ in p.cmdline()]


@pytest.mark.parametrize(
    ("compiled", "address", "count"), [(False, None, 1), (True, None, 0), (False, "auto", 0)]
)
def test_a_helper_runs_only_while_it_is_of_use(compiled, address, count, monkeypatch):
    monkeypatch.setattr(head_start, "is_compiled", lambda name: compiled)
    with head_start.head_start(address):
        assert len(helpers()) == count
    assert not helpers()


def test_the_helper_ends_when_the_command_is_killed(tmp_path):
    command = [sys.executable, "-m", head_start.__name__]
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run(command, input=b"", env=cold, check=True, timeout=120)
    assert not list(tmp_path.rglob("*.ready"))


def test_a_private_ray_has_no_agents_and_no_runtime_environment(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_JOB_CONFIG_JSON_ENV_VAR", '{"runtime_env": {"env_vars": {"A": "b"}}}')
    study = rdsens.study_from(example().document() | {"families": {}})
    with Runner(workers=1) as runner:
        results = run_sweep(study, sweep_folder(study, tmp_path), runner, overwrite=False)
        scripts = [p.cmdline()[1:4] for p in psutil.Process().children(recursive=True)]
    names = [os.path.basename(word) for words in scripts for word in words]
    assert results.complete and names.count("agents.py") == 2
    assert not {"agent.py", "main.py"} & set(names)
