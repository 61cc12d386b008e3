"""What a private Ray takes of machines that are imitated here."""

import os
import shutil
import sys
from types import SimpleNamespace

import psutil
import pytest

from rdsens.execution import cgroups, machine

MIB = 2**20
GIB = 2**30


@pytest.fixture
def limit(tmp_path, monkeypatch):
    """Sets a container's limits, on a machine of 8 cores and 100 GiB."""
    (tmp_path / "own").write_text("3:cpu,cpuacct:/job/step\n0::/job/step\n")
    monkeypatch.setattr(cgroups, "_OF_THIS_PROCESS", tmp_path / "own")
    monkeypatch.setattr(cgroups, "_ROOT", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(8))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=100 * GIB))

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return write


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 8),
        ({"cpu.max": "max 100000"}, 8),
        ({"cpu.max": "250000 100000"}, 2),
        ({"cpu.max": "50000 100000"}, 1),
        ({"job/cpu.max": "400000 100000"}, 4),
        ({"cpu.max": "1600000 100000"}, 8),
        ({"cpu/cpu.cfs_quota_us": 300000, "cpu/cpu.cfs_period_us": 100000}, 3),
        ({"cpu/cpu.cfs_quota_us": -1, "cpu/cpu.cfs_period_us": 100000}, 8),
    ],
)
def test_cores_heed_affinity_and_a_containers_limit(limit, files, cores):
    limit(files)
    assert machine.local_cores() == cores


@pytest.mark.parametrize(
    ("system", "memory", "shared", "work", "store"),
    [
        ("linux", "max", 50 * GIB, 0, 256 * MIB),
        ("linux", "max", 50 * GIB, 5 * GIB, 10 * GIB + 256 * MIB),
        ("linux", "max", 50 * GIB, 40 * GIB, 30 * GIB),
        ("linux", 10 * GIB, 50 * GIB, 40 * GIB, 3 * GIB),
        ("linux", 200 * MIB, 50 * GIB, 0, 80 * MIB),
        ("linux", "max", 1080 * MIB, 40 * GIB, 1000 * MIB),
        ("linux", "max", 64 * MIB, 40 * GIB, 8 * GIB),
        ("darwin", "max", 0, 40 * GIB, 2 * GIB),
        ("win32", "max", 0, 40 * GIB, 30 * GIB),
    ],
)
def test_the_store_suits_the_work_and_the_machine(
    limit, system, memory, shared, work, store, monkeypatch
):
    limit({"job/memory.max": memory, "job/memory.current": 0, "job/memory.stat": "anon 0"})
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=shared))
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        size = machine.store_size(workers=2, work=work)
    assert size == store
