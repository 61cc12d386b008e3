"""`recommend` on two hosts, of which one is lost."""

import pytest

import rdsens
from benchmarks.events import event_study
from tests.cluster.hosts import wait_for

pytestmark = pytest.mark.cluster
START = "RAY_AUTH_MODE=disabled ray start --disable-usage-stats"
TABLES = ("candidates", "stress", "coverage", "moves", "ranges", "held_out", "marginal")


def answer_in(folder):
    results = rdsens.open_results(folder)
    return [results.answer("recommend"), *(results.table(name).to_csv() for name in TABLES)]


def seconds_worked(host):
    """By its Ray workers."""
    lines = host.run("ps -eo times=,args=").splitlines()
    return sum(int(line.split()[0]) for line in lines if line.split()[1].startswith("ray::"))


def test_a_host_killed_in_the_middle_of_recommend_changes_no_answer(make_hosts):
    _, head, *workers = make_hosts("head", "first", "second")
    folder = head.home / "results"
    # Large enough for the scenarios to keep their trees, and for the rounds to keep to a box.
    rdsens.sweep(event_study(500, money=True, by_volume=False), folder, use_ray=False)
    head.use_this_checkout()
    head.run(f"{START} --head --num-cpus=0 --include-dashboard=false")
    for host in workers:
        host.use_this_checkout()
        host.run(f"{START} --num-cpus=1 --address={head.address}:6379")

    command = head.start(
        "RAY_AUTH_MODE=disabled rdsens recommend results --spend 500000 --address auto > log 2>&1"
    )
    # A worker takes a few seconds to start, so by now both have answered many questions.
    wait_for(lambda: all(seconds_worked(host) >= 6 for host in workers), 300, "both hosts to work")
    assert command.poll() is None and not (folder / "ranges.parquet").exists()  # stored last
    workers[1].kill()
    assert command.wait(600) == 0, (head.home / "log").read_text()

    on_the_cluster = answer_in(folder)
    head.run("rdsens recommend results --spend 500000 --no-ray")
    assert on_the_cluster == answer_in(folder)
