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
    for name, source in {
        "wheel": next(tmp_path.glob("*.whl")),
        "git": f"git+file://{ROOT}",
    }.items():
        call(pip, "install", "--no-compile", "-c", ROOT / "constraints.txt", source)
        call(rdsens, "init", name)
        assert "139 scenarios" in call(rdsens, "sweep", "earthquake.toml", cwd=tmp_path / name)
        call(pip, "uninstall", "--yes", "rdsens")
