"""Commands in a process of their own, amid what real machines do to them."""

import errno
import os
import shutil
import subprocess
import sys
import tomllib
from unittest.mock import Mock

import numba
import pytest

import rdsens
from rdsens.solvers import jit
from tests.helpers import EXAMPLE, ROOT, assert_same_tables, example

SMALL = EXAMPLE.read_text().split("[families")[0].replace('"nsga2"', '"exact"')
ASCII = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}


def shell(folder, command, **environment):
    """`rdsens` in the command is this checkout's."""
    script = f'rdsens() {{ "{sys.executable}" -m rdsens "$@"; }}; {command}'
    done = subprocess.run(
        ["sh", "-c", script],
        cwd=folder,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert "Traceback" not in done.stderr and "Exception ignored" not in done.stderr, done.stderr
    return done


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study.toml").write_text(SMALL)
    return tmp_path


def test_no_file_of_the_current_folder_is_imported(folder):
    for name in ("pandas", "numpy", "numba", "typer", "ray", "difflib", "json", "scipy", "psutil"):
        (folder / f"{name}.py").write_text(f"open({str(folder / 'ran')!r}, 'a').write(__name__)")
    assert shell(folder, "rdsens sweep study.toml --workers 1").returncode == 0
    assert not (folder / "ran").exists()


@pytest.mark.slow
def test_two_threads_each_have_a_private_ray(tmp_path):
    """Without a route out, in case one should start a Ray that is not private."""
    code = """if True:
        import os, sys, rdsens
        from concurrent.futures import ThreadPoolExecutor
        from rdsens.execution import local
        before, confined, tokens = dict(os.environ), local.confined_environment, []
        def watched(inherited):
            settings = confined(inherited)
            tokens.append(settings["RAY_AUTH_TOKEN"])
            return settings
        local.confined_environment = watched
        with ThreadPoolExecutor(2) as pool:
            done = list(pool.map(lambda out: rdsens.sweep("study.toml", out, workers=1), "ab"))
        assert len(set(tokens)) == 2 and dict(os.environ) == before
        assert "ray" not in sys.modules and all(results.complete for results in done)
    """
    (tmp_path / "study.toml").write_text(SMALL)
    (tmp_path / "two.py").write_text(code)
    done = shell(tmp_path, offline(f"{sys.executable} two.py"))
    assert done.returncode == 0, done.stderr
    assert_same_tables(tmp_path / "a", tmp_path / "b")


def offline(command):
    return f"unshare --map-root-user --net sh -c 'ip link set lo up && {command}'"


@pytest.mark.slow
def test_a_stale_cluster_file_is_named(folder):
    (folder / "ray").mkdir()
    (folder / "ray" / "ray_current_cluster").write_text("127.0.0.1:6379")
    command = f"{sys.executable} -m rdsens sweep study.toml --address auto"
    alone = offline(command).replace("--net", "--net --pid --fork --mount-proc")
    done = shell(folder, alone, RAY_TMPDIR=str(folder))
    assert done.returncode == 1 and "ray_current_cluster is left from" in done.stderr
    assert "token" not in done.stderr


def test_too_few_file_handles(folder):
    done = shell(folder, "ulimit -n 40; rdsens sweep study.toml")
    assert done.returncode == 1 and "ulimit -n" in done.stderr and "--no-ray" in done.stderr


@pytest.mark.parametrize("command", ["--version", "--help", "init new", "report {} --json"])
def test_a_full_stdout(swept, folder, command):
    done = shell(folder, f"rdsens {command.format(swept.path)} > /dev/full")
    assert done.returncode == 1 and done.stderr.count("No space left") == 1


def test_an_ascii_locale_with_accented_names(tmp_path):
    (tmp_path / "matériel.csv").write_text("name\nA1\nA2\nA3\n")
    text = SMALL.replace('name = "earthquake"', "").replace("I1", "Dépôt")
    text = text.replace('["A1", "A2", "A3"]', '"matériel.csv"') + '[families."crûe"]\npe = 0.8'
    assert "matériel" in text
    (tmp_path / "côte.toml").write_text(text, encoding="utf-8")
    commands = (
        "rdsens sweep côte.toml --no-ray && rdsens report results/côte --family crûe --html é"
    )
    done = shell(tmp_path, commands, **ASCII)
    assert done.returncode == 0, done.stderr
    assert "Dépôt" in (tmp_path / "é").read_text(encoding="utf-8")
    assert rdsens.open_results(tmp_path / "results" / "côte").study.name == "côte"


def test_a_tilde_is_the_home_folder(folder, monkeypatch):
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.chdir(folder)
    rdsens.sweep("~/study.toml", "~/res", use_ray=False)
    rdsens.export("~/res", "~/csv"), rdsens.init("~/new")
    assert {"study.toml", "res", "csv", "new"} <= set(os.listdir(folder))
    assert not (folder / "~").exists()


@pytest.mark.parametrize("name", ["desktop.ini", "Thumbs.db", ".gitkeep", "._res", ".DS_Store"])
def test_a_folder_with_only_a_systems_file_is_empty(name, tmp_path):
    (tmp_path / name).write_text("theirs")
    assert rdsens.sweep(example(), tmp_path, use_ray=False, method="exact").complete
    assert (tmp_path / name).read_text() == "theirs"


@pytest.mark.parametrize("harm", ["nbi", "nbc"])
@pytest.mark.parametrize(("kept", "added"), [(0, b""), (40, b""), (0, b"cno_such\nmodule\n.")])
def test_a_damaged_kernel_cache_is_rebuilt(harm, kept, added, tmp_path, monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    assert jit.compiled(double)(2) == 4
    (file,) = tmp_path.rglob(f"*.{harm}")
    file.write_bytes(file.read_bytes()[:kept] + added)
    assert jit.compiled(double)(3) == 6
    again = jit.compiled(double)
    assert again(4) == 8 and again.stats.cache_hits


def test_a_kernel_that_cannot_be_saved_still_runs(tmp_path, monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    callers_folder = numba.config.CACHE_DIR
    kernel = jit.compiled(double)
    assert callers_folder == numba.config.CACHE_DIR
    monkeypatch.setattr(os, "replace", Mock(side_effect=OSError(errno.ENOSPC, "No space left")))
    assert kernel(2) == 4 and kernel.signatures
    assert not list(tmp_path.rglob("*.nbc"))


def test_a_kernel_runs_where_no_folder_can_be_made(tmp_path, monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(os, "makedirs", Mock(side_effect=OSError(errno.ENOSPC, "No space left")))
    assert jit.compiled(double)(2) == 4


def test_a_read_only_home_keeps_one_private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "/proc/nowhere")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    find = jit.cache_folder.__wrapped__
    assert find() == find() and len(os.listdir(tmp_path)) == 1
    shared = find().parent
    shared.chmod(0o777)  # others could now plant code there
    assert shared not in find().parents


@pytest.mark.slow
def test_the_oldest_typer_with_the_newest_click(swept, tmp_path):
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    oldest = next(need for need in needs if need.startswith("typer")).replace(">=", "==")
    install = [sys.executable, "-m", "pip", "install", "-q", "--target", tmp_path, oldest, "click"]
    subprocess.run(install, check=True, capture_output=True)
    path = {"PYTHONPATH": f"{tmp_path}{os.pathsep}{ROOT}"}
    for command, status in {
        "--help": 0,
        "sweep --help": 0,
        "sweep": 2,
        f"show {swept.path} --point 3": 0,
        f"stress {swept.path} --workers 0": 2,
    }.items():
        done = shell(ROOT, f"rdsens {command}", **path)
        assert done.returncode == status and "Warning" not in done.stderr


@pytest.mark.parametrize("file", ["solvers/placement/risk.py", "model/problem.py"])
def test_a_change_to_a_file_with_no_kernel_changes_the_kernel_cache(file, tmp_path):
    """A kernel may take a constant or a helper from it."""
    source = shutil.copytree(ROOT / "rdsens", tmp_path / "rdsens")
    code = "from rdsens.solvers.kernel_cache import cache_folder; print(cache_folder())"
    command = [sys.executable, "-c", code]
    settings = {"cwd": tmp_path, "env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}}
    before = subprocess.check_output(command, **settings)
    (source / file).write_bytes((source / file).read_bytes() + b"LIMIT = 2\n")
    assert subprocess.check_output(command, **settings) != before


def test_each_install_has_its_own_kernel_cache(tmp_path):
    """numba compiles for each, so one must not find the kernels marked as ready by another."""
    code = "from rdsens.solvers.kernel_cache import cache_folder; print(cache_folder())"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    folders = set()
    for install in (tmp_path / "first", tmp_path / "second"):
        shutil.copytree(ROOT / "rdsens", install / "rdsens")
        folders.add(
            subprocess.check_output([sys.executable, "-c", code], cwd=install, env=environment)
        )
    assert len(folders) == 2


def test_another_numba_or_python_has_its_own_kernel_cache(tmp_path, monkeypatch):
    """Or it would find the kernels marked as ready, and compile them with no lock."""
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    find = jit.cache_folder.__wrapped__
    folders = {find()}
    (tmp_path / "numba-0.1.dist-info").mkdir()
    (tmp_path / "numba-0.1.dist-info/METADATA").write_text("Name: numba\nVersion: 0.1\n")
    monkeypatch.syspath_prepend(tmp_path)
    folders.add(find())
    with monkeypatch.context() as patch:
        patch.setattr(sys.implementation, "cache_tag", "cpython-399")
        folders.add(find())
    assert len(folders) == 3
