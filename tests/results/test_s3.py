import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from urllib.request import ProxyHandler, Request, build_opener

import pandas as pd
import pytest

import rdsens
from rdsens.results import lease
from rdsens.results.location import open_folder
from tests.helpers import TABLES, example, run

STUDY = example({"f": {"pe": [0.7, 0.8]}})


@pytest.fixture(scope="module", autouse=True)
def _server():
    """moto, on loopback, with dummy keys."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)]
    with pytest.MonkeyPatch.context() as patch:
        for name, value in {
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port}",
            "AWS_ACCESS_KEY_ID": "dummy",
            "AWS_SECRET_ACCESS_KEY": "dummy",
            "AWS_DEFAULT_REGION": "us-east-1",
            "AWS_EC2_METADATA_DISABLED": "true",
        }.items():
            patch.setenv(name, value)
        server = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        try:
            for _ in range(300):
                with socket.socket() as client:
                    if client.connect_ex(("127.0.0.1", port)) == 0:
                        break
                time.sleep(0.1)
            create = Request(f"http://127.0.0.1:{port}/relief", method="PUT")
            build_opener(ProxyHandler({})).open(create).close()
            yield
        finally:
            server.terminate()
            server.wait()


def test_every_command_works_on_a_bucket(tmp_path):
    rdsens.sweep(example(), "s3://relief/a b", use_ray=False)
    remote = rdsens.sweep(STUDY, "s3://relief/a b", use_ray=False)
    local = rdsens.sweep(STUDY, tmp_path / "local", use_ray=False)
    for table in TABLES:
        frames = (r.table(table).drop(columns="seconds", errors="ignore") for r in (remote, local))
        pd.testing.assert_frame_equal(*frames)
    for command in ("stress --no-ray", "report", "show", f"export --out {tmp_path}/x.xlsx"):
        assert run(*command.split(), remote.path).exit_code == 0
    assert len(remote.stress) == 12
    assert rdsens.sweep(example(), remote.path, use_ray=False, overwrite=True).done == 1


def test_a_prefix_that_holds_something_else_is_kept():
    open_folder("s3://relief/theirs").write({"notes.txt": b"mine"})
    with pytest.raises(rdsens.InputError, match="something other"):
        rdsens.sweep(STUDY, "s3://relief/theirs", use_ray=False, overwrite=True)
    assert run("report", "s3://relief/nothing").exit_code == 2
    with pytest.raises(rdsens.RunError, match="Cannot write to s3://absent/x"):
        rdsens.sweep(STUDY, "s3://key:secret@absent/x", use_ray=False)


def test_a_lease_keeps_a_second_writer_out_until_it_lapses(monkeypatch):
    folder = open_folder("s3://relief/leased")
    with folder.locked(), pytest.raises(rdsens.InputError, match="another rdsens"):
        rdsens.sweep(STUDY, "s3://relief/leased", use_ray=False)
    folder.write({".lock": json.dumps({"host": "elsewhere"}).encode()})
    with pytest.raises(rdsens.InputError, match="on elsewhere"):
        rdsens.sweep(STUDY, "s3://relief/leased", use_ray=False)
    monkeypatch.setattr(lease, "_EXPIRE", -2)
    assert rdsens.sweep(STUDY, "s3://relief/leased", use_ray=False).complete


@pytest.mark.parametrize("lapsed", [False, True])
def test_of_two_that_both_find_the_lease_free_one_wins(lapsed, monkeypatch):
    first, second = (open_folder(f"s3://relief/race-{lapsed}") for _ in range(2))
    if lapsed:
        first.write({".lock": b"{}"})
    monkeypatch.setattr(lease._Holder, "is_live", lambda holder: False)
    write, winner = lease.Lease._write, ExitStack()

    def overtaken(self, replacing):  # the other takes it between this one's look and its write
        monkeypatch.setattr(lease.Lease, "_write", write)
        winner.enter_context(second.locked())
        write(self, replacing)

    monkeypatch.setattr(lease.Lease, "_write", overtaken)
    with winner:
        with pytest.raises(rdsens.InputError, match="another rdsens"), first.locked():
            pass
        second._lease._renew()
        second.write({"mine": b""})
    assert first.files() == ["mine"]


def test_a_machine_with_our_host_name_is_another_machine():
    folder = open_folder("s3://relief/twin")
    twin = {"host": socket.gethostname(), "space": os.readlink("/proc/self/ns/pid"), "pid": "0"}
    folder.write({".lock": json.dumps(twin).encode()})
    with pytest.raises(rdsens.InputError, match="another rdsens"), folder.locked():
        pass
    folder.write({".lock": json.dumps(twin | {"space": lease._process_space()}).encode()})
    with folder.locked():  # a process of this machine that has ended
        assert json.loads(folder.read(".lock"))["pid"] == str(os.getpid())


def test_a_writer_that_slept_past_its_lease_stops(monkeypatch):
    sleeper, other = (open_folder("s3://relief/slept") for _ in range(2))
    with sleeper.locked():
        monkeypatch.setattr(lease, "_EXPIRE", -2)
        with other.locked(), pytest.raises(rdsens.RunError, match="taken over"):
            sleeper.write({"late": b""})
    assert other.files() == []
