"""What the other benchmarks leave out: compiling the kernels once, and loading them after."""

import os
import tempfile

from benchmarks.timing import duration, fresh, table, timed


def compilation() -> None:
    with tempfile.TemporaryDirectory() as cache:
        row = [duration(fresh(_warm_up, cache)) for _ in range(2)]
    table("Compilation", ["first run", "later runs"], [list(row)])


def _warm_up(cache: str) -> float:
    os.environ["NUMBA_CACHE_DIR"] = cache
    from rdsens.solvers.solve import warm_up

    return timed(warm_up, "nsga2")[0]
