"""Batches that grow with the cluster, writes that overlap, and a report in little memory."""

import threading

import numpy as np
import pytest

from rdsens.analysis.scenario_values import ScenarioValues
from rdsens.execution.job import Batches
from rdsens.results.overlap import overlapped
from rdsens.results.parts import Part


@pytest.mark.parametrize(("cores", "seconds"), [(2, 1), (20, 1), (1000, 50), (10**5, 60)])
def test_batches_grow_with_the_cluster_and_cover_everything_once(cores, seconds):
    batches, taken = Batches([Part("f", 0, 3000 * cores * seconds)], rate=20), []
    while batches.left and len(taken) < 5000:
        taken.append(batches.take(cores))
        batches.timed(taken[-1], taken[-1].size / 100)
    assert max(part.size for part in taken) == pytest.approx(100 * seconds, abs=1)
    assert [part.start for part in taken] == [0, *(part.stop for part in taken[:-1])]


def test_writes_overlap_up_to_a_limit_and_all_end():
    together, open_now, counts = threading.Barrier(3, timeout=20), [], []

    def write(number):
        open_now.append(number)
        counts.append(len(open_now))
        together.wait()
        open_now.remove(number)

    with overlapped(write, 3) as begin:
        for number in range(9):
            begin(number)
    assert len(counts) == 9 and max(counts) == 3 and not open_now


@pytest.mark.parametrize("failing", [0, 8])
def test_no_failed_write_goes_unnoticed(failing):
    with pytest.raises(ZeroDivisionError), overlapped(lambda n: 1 / (n - failing), 3) as begin:
        for number in range(9):
            begin(number)


@pytest.mark.parametrize("seed", range(20))
def test_a_column_gives_back_what_it_was_given(seed):
    rng = np.random.default_rng(seed)
    pool = [[0, 127, 128, -128, 2**15, 2**31, 10**15], [np.nan, 0.5]][seed % 2]
    shape = (3, 2)[: 1 + seed % 3 // 2]
    pieces = [rng.choice(pool[: rng.integers(1, len(pool) + 1)], shape) for _ in range(4)]
    column = ScenarioValues(12)
    for piece in pieces:
        column.add(piece)
    np.testing.assert_array_equal(column.values, np.concatenate(pieces))
