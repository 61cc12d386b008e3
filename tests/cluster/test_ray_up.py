"""A real `ray up clusters/ssh.yaml`. The tests share one cluster, and run in order."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import rdsens
from tests.cluster.hosts import REQUESTS, wait_for
from tests.helpers import ROOT, assert_same_tables

pytestmark = pytest.mark.cluster
FIRST, SECOND = rdsens.__version__, "99.0"
SWEEP = "~/rdsens-env/bin/rdsens sweep earthquake.toml --address auto"


def release(laptop, version):
    """`make wheel` on a copy of the project with that version."""
    source = laptop.home / f"source-{version}"
    shutil.copytree(
        ROOT / "rdsens", source / "rdsens", ignore=shutil.ignore_patterns("__pycache__")
    )
    for file in ("LICENSE", "Makefile", "README.md", "constraints.txt", "pyproject.toml"):
        text = (ROOT / file).read_text()
        (source / file).write_text(text.replace(f'version = "{FIRST}"', f'version = "{version}"'))
    subprocess.run(["make", "wheel", f"VENV={sys.prefix}"], cwd=source, check=True)
    shutil.rmtree(laptop.home / "dist", ignore_errors=True)
    (source / "dist").rename(laptop.home / "dist")


@pytest.fixture(scope="module")
def cluster(make_hosts):
    laptop, head, *workers = hosts = make_hosts("head", "first", "second")
    for host in (head, *workers):
        host.seed_environment()
    release(laptop, FIRST)
    config = (ROOT / "clusters/ssh.yaml").read_text()
    (laptop.home / "ssh.yaml").write_text(config.replace("ssh_user: ubuntu", "ssh_user: root"))
    laptop.run("RAY_UP_enable_autoscaler_v2=0 ray up -y ssh.yaml")
    laptop.run("ray rsync-up ssh.yaml earthquake.toml earthquake.toml")
    (head.home / "requests.py.txt").write_text(REQUESTS)
    return hosts


def cores(head):
    code = "import ray; ray.init('auto'); print('CORES', ray.cluster_resources().get('CPU', 0))"
    return float(head.run(f'~/rdsens-env/bin/python -c "{code}"').split("CORES")[1].split()[0])


def test_a_sweep_waits_on_a_head_with_no_cpus_for_workers_to_join(cluster, swept):
    laptop, head, *_ = cluster
    laptop.run("ray exec ssh.yaml 'rdsens sweep earthquake.toml --address auto --out early'")
    assert_same_tables(swept.path, head.home / "early")
    assert "REQUESTED b'[]'" in head.run("~/rdsens-env/bin/python < requests.py.txt")


def test_a_submitted_job_runs_on_both_workers_and_gives_the_laptops_tables(cluster, swept):
    laptop, head, *workers = cluster
    for worker in workers:
        wait_for(lambda w=worker: "raylet" in str(w.ray_processes()), 300, "the workers")
    wait_for(lambda: cores(head) >= 2, 120, "their cores")
    (laptop.home / "job").mkdir()
    shutil.copy(laptop.home / "earthquake.toml", laptop.home / "job")
    tunnel = laptop.start("exec ray dashboard ssh.yaml", stdout=subprocess.DEVNULL)
    wait_for(lambda: ":8265" in laptop.run("ss -ltn"), 60, "the tunnel")
    laptop.run(
        "ray job submit --address http://127.0.0.1:8265 --working-dir job -- "
        "rdsens sweep earthquake.toml --out /mnt/results"
    )
    laptop.run("ray rsync-down ssh.yaml /mnt/results/ results/")
    assert_same_tables(swept.path, laptop.home / "results")
    nodes = json.loads((laptop.home / "results/manifest.json").read_text())["nodes"]
    assert set(nodes) == {worker.address for worker in workers} and sum(nodes.values()) == 139
    assert not list(workers[0].home.glob("*.toml"))
    assert "127.0.0.1:8265" in head.run("ss -ltn")
    tunnel.kill()  # what it started ends with its host
    tunnel.wait()


def test_analyses_run_on_the_cluster_too(cluster):
    output = cluster[1].run("~/rdsens-env/bin/rdsens stress results --address auto")
    assert "Does the stock hold?" in output


@pytest.mark.parametrize("setting", ["HOME=/tmp", "RAY_AUTH_TOKEN=wrong"])
def test_a_missing_or_wrong_token_fails_fast(cluster, setting):
    head = cluster[1]
    command = SWEEP.replace("~", "/mnt").replace("auto", f"{head.address}:6379")
    output = head.run(f"{setting} {command} --out unwritten", status=1, seconds=45)
    assert "authentication token" in output and "Traceback" not in output
    assert not (head.home / "unwritten").exists()


def test_a_driver_outside_the_cluster_is_told_where_to_run(cluster):
    laptop, head, *_ = cluster
    command = f"rdsens sweep earthquake.toml --address {head.address}:6379 --out outside"
    assert "on a node of the cluster" in laptop.run(command, status=1, seconds=60)


def test_another_version_on_the_workers_fails_fast(cluster):
    head = cluster[1]
    (source,) = head.home.glob("rdsens-env/lib/*/site-packages/rdsens/words.py")
    original = source.read_text()
    source.write_text(original + "# changed\n")
    try:
        output = head.run(f"{SWEEP} --out mixed", status=1, seconds=60)
    finally:
        source.write_text(original)
    assert "another rdsens version" in output
    assert "REQUESTED b'[]'" in head.run("~/rdsens-env/bin/python < requests.py.txt")


def test_a_second_release_replaces_the_first_on_every_host(cluster, swept):
    laptop, head, *workers = cluster
    release(laptop, SECOND)
    laptop.run("RAY_UP_enable_autoscaler_v2=0 ray up -y ssh.yaml")
    for host in (head, *workers):
        installed = f"rdsens-env/lib/*/site-packages/rdsens-{SECOND}.dist-info"
        wait_for(lambda h=host, i=installed: list(h.home.glob(i)), 300, "the upgrade")
        assert len(list(host.home.glob("rdsens-dist/*.whl"))) == 2
    wait_for(lambda: cores(head) >= 2 * min(os.cpu_count(), 2), 300, "both workers")
    head.run(f"{SWEEP} --out upgraded")
    assert_same_tables(swept.path, head.home / "upgraded")
    assert (
        json.loads((head.home / "upgraded/manifest.json").read_text())["versions"]["rdsens"]
        == SECOND
    )


def test_a_worker_host_killed_midway_loses_nothing(cluster, swept):
    _, head, _, second = cluster
    sweep, parts = head.start(f"{SWEEP} --out survived"), head.home / "survived/scenarios.parquet"
    wait_for(lambda: len(list(parts.glob("1-*"))) >= 8, 120, "the first results")
    second.kill()
    assert json.loads((parts.parent / "manifest.json").read_text())["state"] == "partial"
    assert sweep.wait(400) == 0
    assert_same_tables(swept.path, head.home / "survived")


def test_taking_the_cluster_down_leaves_nothing_running(cluster):
    laptop, head, first, _ = cluster
    config = laptop.home / "ssh.yaml"
    config.write_text(config.read_text().replace(", 192.0.2.12]", "]"))  # that host is gone
    laptop.run("ray down -y ssh.yaml")
    head.wait_for_ray_to_end(30)
    first.run("~/rdsens-env/bin/ray stop")  # as docs/scale.md says: `ray down` leaves this undone
    first.wait_for_ray_to_end(30)
