"""The old ends of Ray's range. The other tests here run on its newest, which is the pinned one."""

import json
import re
import shutil
import subprocess
import sys
from importlib.metadata import version

import pytest

import rdsens
from rdsens.execution import confinement
from tests.cluster.hosts import REQUESTS, wait_for
from tests.cluster.trace import traced_on_loopback
from tests.helpers import EXAMPLE, ROOT, assert_same_tables

pytestmark = pytest.mark.cluster
OLDEST_CLUSTER = "2.10.0"
OLDEST_PRIVATE = "{}.{}.0".format(*confinement.OLDEST)
STRESS = "rdsens stress {} --workers 2 --json > stress.json"


@pytest.fixture(scope="module")
def hosts(make_hosts):
    return make_hosts("head", "worker")


def with_ray(release, *hosts):
    """Put that Ray before the pinned one, and give the words that make a command use it."""
    folder = hosts[0].home / release
    install = [sys.executable, "-m", "pip", "install", "-q", "--no-compile", "--no-deps"]
    subprocess.run([*install, "--target", folder, f"ray=={release}"], check=True)
    for host in hosts[1:]:
        subprocess.run(["cp", "-al", folder, host.home], check=True)
    return f"env PYTHONPATH=/mnt/{release}"


def assert_same_answers(host, out, swept):
    assert_same_tables(swept.path, host.home / out)
    # On the same host, as the last digit of a command's own sums depends on its BLAS.
    host.run(f"rdsens stress {out} --no-ray --json > without_ray.json")
    on_ray = json.loads((host.home / "stress.json").read_text())
    assert on_ray == json.loads((host.home / "without_ray.json").read_text())


def test_these_are_the_ends_of_the_range_that_is_promised():
    promised = re.search(r'"ray>=([\d.]+),<([\d.]+)"', (ROOT / "pyproject.toml").read_text())
    major, minor = confinement.NEWEST
    assert OLDEST_CLUSTER in (promised[1], f"{promised[1]}.0")
    assert promised[2] == f"{major}.{minor + 1}"
    assert version("ray").startswith(f"{major}.{minor}.")


def test_the_oldest_private_ray_stays_on_loopback(hosts, swept):
    laptop = hosts[0]
    words = with_ray(OLDEST_PRIVATE, laptop)
    laptop.run("mount -o remount,size=64m /dev/shm")  # as in Docker: too small for any store
    both = f"rdsens sweep earthquake.toml --out old && {STRESS.format('old')}"
    traced_on_loopback(laptop, f"{words} RAY_AUTH_MODE=disabled sh -c '{both}'")
    assert_same_answers(laptop, "old", swept)
    manifest = rdsens.open_results(laptop.home / "old").manifest
    assert manifest["versions"]["ray"] == OLDEST_PRIVATE and manifest["nodes"] == {"127.0.0.1": 139}
    laptop.wait_for_ray_to_end(15)


@pytest.fixture(scope="module")
def old(hosts):
    """Starts a cluster of the oldest Ray, and gives the words that make a command use that Ray."""
    _, head, worker = hosts
    words = with_ray(OLDEST_CLUSTER, head, worker)
    for host in (head, worker):
        host.use_this_checkout()
    shutil.copy(EXAMPLE, head.home)
    start = f"{words} python -m ray.scripts.scripts start --disable-usage-stats"
    head.run(f"{start} --head --num-cpus=0 --include-dashboard=false")
    worker.run(f"{start} --address={head.address}:6379")
    return words


def test_the_oldest_cluster_is_joined(hosts, old, swept):
    _, head, worker = hosts
    head.run(f"{old} rdsens sweep earthquake.toml --address auto --out joined")
    head.run(f"{old} RAY_ADDRESS={head.address}:6379 {STRESS.format('joined')}")
    assert_same_answers(head, "joined", swept)
    assert rdsens.open_results(head.home / "joined").manifest["nodes"] == {worker.address: 139}


def test_local_work_runs_without_the_oldest_ray(hosts, old):
    output = hosts[1].run(f"{old} rdsens sweep earthquake.toml --method exact --out alone")
    assert "Working without Ray" in output and f"Ray {OLDEST_CLUSTER}" in output


def test_a_killed_sweep_releases_the_cores_that_it_asked_for(hosts, old):
    head = hosts[1]
    parts = head.home / "killed/scenarios.parquet"
    sweep = head.start(
        f"echo $$ > pid; exec {old} rdsens sweep earthquake.toml --address auto --out killed"
    )
    wait_for(lambda: list(parts.glob("*.parquet")), 120, "the first results")
    head.run("kill -KILL $(cat pid)")
    assert sweep.wait(60) != 0
    wait_for(lambda: "execution.driver" not in head.run("ps -eo args="), 60, "its driver to end")
    (head.home / "requests.py.txt").write_text(REQUESTS)
    assert "REQUESTED b'[]'" in head.run(f"{old} python < requests.py.txt")


def test_a_cluster_of_another_version_is_refused_with_the_fix(hosts, old):
    head = hosts[1]
    command = "rdsens sweep earthquake.toml --address auto --out unwritten"
    output = head.run(command, status=1, seconds=120)
    assert f"the same version of Ray as here, {version('ray')}" in output
    assert not (head.home / "unwritten").exists()
