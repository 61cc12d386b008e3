"""What Windows and macOS do differently, imitated here."""

import fcntl
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import rdsens
from rdsens.execution import driver_pool, janitor
from rdsens.results import export
from rdsens.results.disk import LocalFolder
from tests.helpers import ROOT, run


def test_the_janitor_knows_its_processes_by_windows_paths(monkeypatch):
    folder, killed = r"C:\Temp\rdsens-a", []

    def process(name, *words):
        return SimpleNamespace(cmdline=lambda: words, kill=lambda: killed.append(name))

    processes = [
        process("ours", "raylet.exe", rf"--temp_dir={folder}\session"),
        process("another's", "raylet.exe", rf"--temp_dir={folder}b\session"),
    ]
    monkeypatch.setattr(psutil, "process_iter", lambda: [] if killed else processes)
    janitor.clean_up(folder)
    assert killed == ["ours"]


def test_the_janitor_outlives_a_ctrl_c_that_reaches_it(tmp_path, monkeypatch):
    (folder := tmp_path / "ray").mkdir()
    with subprocess.Popen(
        [sys.executable, "-P", janitor.__file__, folder], stdin=subprocess.PIPE
    ) as child:

        def ignores_it():
            ignored = Path(f"/proc/{child.pid}/status").read_text().split("SigIgn:")[1].split()[0]
            return int(ignored, 16) >> signal.SIGINT - 1 & 1

        for _ in range(200):
            time.sleep(0 if ignores_it() else 0.05)
        child.send_signal(signal.SIGINT)
    assert child.returncode == 0 and not folder.exists()
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    assert driver_pool.apart() == {"creationflags": 512}


@pytest.mark.parametrize("tries", [3, 99])
def test_a_file_that_a_virus_scanner_holds(tries, tmp_path, monkeypatch):
    refusals, error = iter(range(tries)), PermissionError(13, "It is used by another process")
    error.winerror = 32

    def replace(*paths):
        if next(refusals, None) is not None:
            raise error
        os.replace(*paths)

    monkeypatch.setattr(Path, "replace", replace)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    if tries == 3:
        LocalFolder(tmp_path).write({"a": b"1"})
    else:
        with pytest.raises(PermissionError):
            LocalFolder(tmp_path).write({"a": b"1"})
    assert os.listdir(tmp_path) == (["a"] if tries == 3 else [])


def test_an_export_is_made_in_its_own_folder_whose_permissions_it_inherits(
    swept, tmp_path, monkeypatch
):
    made, write = [], export._csv
    monkeypatch.setattr(export, "_csv", lambda *own: made.append(own[-1].parent) or write(*own))
    (file,) = rdsens.export(swept, tmp_path / "s.csv", tables=["scenarios"])
    assert made == [tmp_path] and list(tmp_path.iterdir()) == [file]


def test_printed_commands_suit_cmd(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("rdsens.paths.sys", SimpleNamespace(platform="win32"))
    assert 'advise "my study/earthquake.toml"' in run("init", "my study").stdout
    assert "'{" not in run("stress", "--help").stdout


@pytest.mark.parametrize("refused", [False, True])
def test_macos_is_asked_for_a_full_sync(refused, tmp_path, monkeypatch):
    calls = []

    def control(descriptor, command):
        calls.append(command)
        if refused:
            raise OSError("not on this drive")

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: calls.append("fsync"))
    LocalFolder(tmp_path).write({"a": b"1"})
    assert calls == ([51, "fsync"] if refused else [51])


def test_the_files_that_macos_leaves_beside_the_source_change_no_digest(tmp_path):
    source = shutil.copytree(ROOT / "rdsens", tmp_path / "rdsens")
    code = (
        "from rdsens.execution.worker import installed; from rdsens.solvers import kernel_cache;"
        "print(installed(), kernel_cache.cache_folder(), kernel_cache.__file__)"
    )
    before = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    (source / "solvers" / "._jit.py").write_bytes(b"\x00\x05\x16\x07\xff\xb0\n@compiled")
    after = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert after == before and str(source) in after
