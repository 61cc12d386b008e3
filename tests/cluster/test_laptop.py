"""Local sweeps on a host that has a network interface, and where every process can be counted."""

import random
import re
import time

import pytest

import rdsens
from tests.cluster.hosts import wait_for
from tests.cluster.trace import traced_on_loopback
from tests.helpers import EXAMPLE, assert_same_tables

pytestmark = pytest.mark.cluster
LONG = EXAMPLE.read_text().replace('"nsga2"', '"exact"').replace("samples = 50", "samples = 7000")
THEIR_RAY = """
import ray, rdsens
ray.init(num_cpus=2, _node_ip_address="192.0.2.9", include_dashboard=False)
results = rdsens.sweep("earthquake.toml", "theirs")
assert list(results.manifest["nodes"]) == ["192.0.2.9"]
assert rdsens.stress(results).equals(rdsens.stress(results, use_ray=False))
assert ray.get(ray.put(1)) == 1
"""


@pytest.fixture(scope="module")
def laptop(make_hosts):
    (laptop,) = make_hosts()
    (laptop.home / "long.toml").write_text(LONG)
    return laptop


def stored(folder):
    return len(list(folder.glob("scenarios.parquet/1-*")))


def signalled(laptop, out, signal, ready):
    """Run the long sweep, signal its driver alone once `ready` returns, and give its status."""
    with (laptop.home / "log").open("w") as log:
        command = f"echo $$ > pid; exec rdsens sweep long.toml --out {out}"
        sweep = laptop.start(command, stdout=log, stderr=log)
        ready()
        assert sweep.poll() is None
        laptop.run(f"kill -{signal} $(cat pid)")
        status = sweep.wait(60)
    laptop.wait_for_ray_to_end(15)
    return status


def test_twenty_kills_at_random_moments_lose_nothing(laptop, tmp_path):
    rng, folder = random.Random(0), laptop.home / "killed"

    def a_random_moment():
        before = stored(folder)
        if rng.random() < 0.6:  # while results arrive; otherwise while Ray starts
            wait_for(lambda: stored(folder) > before, 60, "a result")
        time.sleep(rng.uniform(0.3, 1.2) if stored(folder) > before else rng.uniform(0.5, 4))

    for _ in range(20):
        signalled(laptop, "killed", "KILL", a_random_moment)
    assert "partial" in laptop.run("rdsens report killed")
    assert "already stored" in laptop.run("rdsens sweep long.toml --out killed")
    assert_same_tables(
        rdsens.sweep(laptop.home / "long.toml", tmp_path, use_ray=False).path, folder
    )


@pytest.mark.parametrize("signal", ["INT", "TERM"])
def test_an_interrupt_saves_stops_ray_and_says_how_to_continue(laptop, signal):
    folder = laptop.home / signal
    status = signalled(
        laptop, signal, signal, lambda: wait_for(lambda: stored(folder), 60, "results")
    )
    log = (laptop.home / "log").read_text()
    assert status == 130 and "same command again" in log and "Traceback" not in log
    assert 0 < rdsens.open_results(folder).done < 14_000


def test_a_full_disk_gives_a_clear_error_and_a_folder_that_resumes(laptop, swept):
    laptop.run("mkdir small; mount -t tmpfs -o size=400k none small")
    sweep = "rdsens sweep earthquake.toml --out small/results"
    output = laptop.run(sweep, status=1)
    assert "No space left" in output and "Traceback" not in output
    laptop.run(f"mount -o remount,size=50m small; {sweep} && cp -r small/results resumed")
    assert_same_tables(swept.path, laptop.home / "resumed")


def test_a_sweep_stays_on_loopback_and_leaves_another_ray_alone(laptop):
    theirs = "RAY_AUTH_MODE=disabled ray"
    laptop.run(
        f"{theirs} start --head --num-cpus=1 --include-dashboard=false --disable-usage-stats"
    )
    servers = "pgrep -x 'raylet|gcs_server'; cat /tmp/ray/ray_current_cluster"
    before, ports = laptop.run(servers), set(re.findall(r":(\d+) ", laptop.run("ss -Hltn")))
    trace = traced_on_loopback(laptop, "rdsens sweep earthquake.toml")
    touched = [line for line in trace.splitlines() if any(f"htons({p})" in line for p in ports)]
    assert "6379" in ports and touched == []
    assert "/tmp/ray/" not in trace and laptop.run(servers) == before
    laptop.run(f"{theirs} status && {theirs} stop")


def test_a_ray_that_the_caller_started_is_used_and_left_running(laptop, swept):
    (laptop.home / "theirs.py").write_text(THEIR_RAY)
    laptop.run("python theirs.py")
    assert_same_tables(swept.path, laptop.home / "theirs")
    laptop.wait_for_ray_to_end(15)
