"""The script behind `make test-lowest`, on a made-up project."""

import shutil
import subprocess
import sys

import pytest

from tests.helpers import ROOT

THIS_PYTHON = f"{sys.version_info.major}.{sys.version_info.minor}"
PINS = "# A comment\nMade_Up==9.0\nllvmlite==9.0\npytest==9.0\n"


def lowest(action, folder, *dependencies, python=THIS_PYTHON):
    """Runs the script where made-up 2.1.0 and outline 3.0 are installed."""
    (folder / ".ci").mkdir()
    script = shutil.copy(ROOT / ".ci/lowest.py", folder / ".ci")
    for name, version in {"made_up": "2.1.0", "outline": "3.0"}.items():
        record = folder / ".ci" / f"{name}-{version}.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")
    (folder / "constraints.txt").write_text(PINS)
    (folder / "pyproject.toml").write_text(
        f"""
        [project]
        requires-python = ">={python},<4"
        dependencies = {list(dependencies)}
        [project.optional-dependencies]
        cluster = ["made-up[more]"]
        coast = ["outline>=3"]
        test = ["pytest>=8"]
        """
    )
    return subprocess.run([sys.executable, script, action], capture_output=True, text=True)


@pytest.mark.parametrize("allowed", [">=2.1", "~=2.1", "==2.1", ">=2.1,<3", "<3, !=2.2, >= 2.1"])
def test_a_floor_replaces_its_pin_and_test_tools_keep_theirs(allowed, tmp_path):
    done = lowest("constraints", tmp_path, f"made-up{allowed}")
    assert done.stdout.split() == ["made-up==2.1", "outline==3", "pytest==9.0"]


@pytest.mark.parametrize("requirement", ["other", "other<3", "other>2"])
def test_a_dependency_with_no_floor_is_refused(requirement, tmp_path):
    done = lowest("constraints", tmp_path, "made-up>=2.1", requirement)
    assert done.returncode == 1
    assert f"'{requirement}' has no lowest version" in done.stderr


def test_the_check_passes_at_the_floors(tmp_path):
    assert lowest("check", tmp_path, "made-up>=2.1").returncode == 0


def test_the_check_names_all_that_is_not_at_its_floor(tmp_path):
    done = lowest("check", tmp_path, "made-up>=2", "absent>=1", python="3.1")
    assert done.returncode == 1
    assert done.stderr.splitlines()[:-1] == [
        "made-up is 2.1.0, but the lowest that pyproject.toml allows is 2.",
        "absent is not installed, but the lowest that pyproject.toml allows is 1.",
        f"Python is {THIS_PYTHON}, but the lowest that pyproject.toml allows is 3.1.",
    ]
