"""Start an analysis only if it fits in memory, and with no more workers than fit beside it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rdsens.analysis.free_memory import limits
from rdsens.analysis.memory.fitting import NeedOf, shortfall, workers_that_fit
from rdsens.errors import bad_input, explaining_memory
from rdsens.execution.runner import Runner
from rdsens.report.memory import shortfall_fix, shortfall_problem
from rdsens.study import Study
from rdsens.study.families.family import Family


@contextmanager
def within_memory(
    runner: Runner,
    command: str,
    need_of: NeedOf,
    study: Study,
    families: list[Family],
    takes_alone: Callable[[str], bool] = lambda family: True,
) -> Iterator[None]:
    """Enter the runner if the command fits in memory, or else raise `InputError`.

    `takes_alone` returns whether the command would accept `--family NAME`.
    """
    with explaining_memory():
        memory_limits = limits()
        if lacking := shortfall(command, need_of, families, memory_limits):
            offered = list(filter(takes_alone, lacking.families_that_fit))
            lacking = lacking.model_copy(update={"families_that_fit": offered})
            place = f'study "{study.name}"'
            raise bad_input(place, shortfall_problem(lacking), shortfall_fix(lacking))
        runner.workers_that_fit = workers_that_fit(need_of(families), memory_limits)
        with runner:
            yield
