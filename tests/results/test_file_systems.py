"""Disks that are full, or that have no locks."""

import errno
import fcntl
import os
from unittest.mock import Mock

import pytest

import rdsens
from rdsens.results import durable
from rdsens.results.disk import LocalFolder
from rdsens.solvers import jit
from tests.helpers import ROOT, example

STUDY = ROOT / "tests" / "cases" / "faults" / "full-disk-drops-advice" / "study.toml"


@pytest.mark.parametrize("files_that_fit", [0, 3])
@pytest.mark.parametrize("command", ["recommend", "stress", "sensitivity"])
def test_a_full_disk_keeps_the_old_answers(command, files_that_fit, tmp_path, monkeypatch):
    results = rdsens.sweep(STUDY, tmp_path, use_ray=False)
    rdsens.recommend(results, use_ray=False)
    if command == "sensitivity":
        rdsens.sensitivity(results, use_ray=False)
    before = {file: file.read_bytes() for file in tmp_path.iterdir() if file.is_file()}
    full = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr(durable, "sync", Mock(side_effect=[*[None] * files_that_fit, full]))
    asked = {"budget": 2} if command == "recommend" else {}
    with pytest.raises(rdsens.RunError, match="What was stored is intact"):
        getattr(rdsens, command)(tmp_path, use_ray=False, **asked)
    assert {file: file.read_bytes() for file in tmp_path.iterdir() if file.is_file()} == before


@pytest.fixture(params=[errno.ENOLCK, 524, errno.ENOSYS])
def _without_locks(request, monkeypatch):
    refusal = OSError(request.param, os.strerror(request.param))
    monkeypatch.setattr(fcntl, "flock", Mock(side_effect=refusal))


@pytest.mark.usefixtures("_without_locks")
def test_without_locks_a_file_keeps_a_second_writer_out(tmp_path):
    with LocalFolder(tmp_path).locked(), pytest.raises(rdsens.InputError, match="lock-held"):
        rdsens.sweep(example(), tmp_path, use_ray=False, method="exact")
    assert rdsens.sweep(example(), tmp_path, use_ray=False, method="exact").complete


@pytest.mark.usefixtures("_without_locks")
def test_without_locks_a_kernel_is_compiled(tmp_path, monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr(jit, "cache_folder", lambda: tmp_path)
    kernel = jit.compiled(double)
    assert not kernel._is_locked()
    assert kernel(2) == 4 and kernel.signatures
