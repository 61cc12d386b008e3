"""Start an analysis only if it fits in memory, and with no more workers than fit beside it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rdsens.analysis.memory.fitting import NeedOf, shortfall, workers_that_fit
from rdsens.analysis.room import limits
from rdsens.analysis.scenario_set import is_small
from rdsens.errors import bad_input, explaining_memory
from rdsens.execution.machine import local_cores
from rdsens.execution.runner import Runner
from rdsens.report.memory import fewer_workers, shortfall_mend, shortfall_problem
from rdsens.results.parts import Part
from rdsens.study import Study
from rdsens.study.families.family import Family


@contextmanager
def within_memory(
    runner: Runner, command: str, need_of: NeedOf, study: Study, families: list[Family]
) -> Iterator[Runner]:
    """Enters the runner, or one like it with fewer workers. No answer depends on the workers."""
    with explaining_memory():
        room = limits()
        if lacking := shortfall(command, need_of, families, room):
            place = f'study "{study.name}"'
            raise bad_input(place, shortfall_problem(lacking), shortfall_mend(lacking))
        most = workers_that_fit(need_of(families), room)
        is_cramped = _wants_more_workers(runner, most, study, families)
        if is_cramped and most < 2:
            runner = Runner(use_ray=False, progress=runner.progress)
        elif is_cramped:
            runner = Runner(workers=most, progress=runner.progress)
        with runner:
            if is_cramped:
                runner.display.tell(fewer_workers(most))
            yield runner


def _wants_more_workers(runner: Runner, most: int, study: Study, families: list[Family]) -> bool:
    if not runner.use_ray or _joins_a_cluster(runner):
        return False
    if runner.workers is not None:
        return runner.workers > most
    if most >= (os.cpu_count() or 1):  # so there is no need to ask how many of them are ours
        return False
    if not most:
        return True
    # Small work stays in this process anyway, and naming its workers would send it to Ray.
    parts = [Part(family.name, 0, family.size) for family in families]
    return not is_small(study, parts) and local_cores() > most


def _joins_a_cluster(runner: Runner) -> bool:
    """Its workers are running already, and mostly on other machines."""
    address = runner.address or os.environ.get("RAY_ADDRESS") or "local"
    return address != "local" or ("ray" in sys.modules and sys.modules["ray"].is_initialized())
