import os
import subprocess
import sys
import venv

import pytest

from tests.helpers import ROOT

pytestmark = pytest.mark.slow


def test_it_works_outside_the_checkout_from_a_wheel_and_from_git(tmp_path):
    def call(*command, cwd=tmp_path):
        done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    call(sys.executable, "-m", "pip", "wheel", "--no-deps", ROOT)
    venv.create(tmp_path / "env", with_pip=True)
    pip, rdsens = tmp_path / "env/bin/pip", tmp_path / "env/bin/rdsens"
    install = [pip, "install", "--no-compile", "-c", ROOT / "constraints.txt"]

    call(*install, next(tmp_path.glob("*.whl")))
    call(rdsens, "init", "--tables", "wheel")
    assert "This assumes that" in call(rdsens, "advise", "study.toml", cwd=tmp_path / "wheel")
    # A plain install, with no extra, must be able to reach S3.
    call(tmp_path / "env/bin/python", "-c", "import rdsens.results.bucket_destination")
    call(pip, "uninstall", "--yes", "rdsens")

    call(*install, f"git+file://{ROOT}")
    call(rdsens, "init", "--workbook", "git")
    advice = call(rdsens, "advise", "relief.toml", "--no-ray", cwd=tmp_path / "git")
    assert "Two shipments bring supplies 5.1 hours sooner" in advice
    assert (tmp_path / "wheel/synthetic.html").exists() and (tmp_path / "git/relief.html").exists()


def make_install(folder, uv_script, **settings):
    uv = folder / "uv/bin/uv"
    uv.parent.mkdir(parents=True)
    uv.write_text(f"#!/bin/sh\n{uv_script}\n")
    uv.chmod(0o755)
    command = ["make", f"PYTHON={sys.executable}", f"VENV={folder}", f"{folder}/has-rdsens"]
    settings = os.environ | {"MAKEFLAGS": ""} | settings
    return subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)


def test_make_installs_with_pip_where_uv_fails(tmp_path):
    done = make_install(tmp_path, f"touch {tmp_path}/tried; exit 1")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "tried").exists()
    assert b"sweep" in subprocess.check_output([tmp_path / "bin/rdsens", "--help"])


def test_make_does_not_go_around_pips_index(tmp_path):
    done = make_install(tmp_path, "exit 0", PIP_NO_INDEX="1", PIP_FIND_LINKS=str(tmp_path))
    assert done.returncode != 0
    assert "No matching distribution" in done.stderr
    assert not (tmp_path / "has-rdsens").exists()
