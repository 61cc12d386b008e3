"""Solve every scenario of a study, and store the results as they arrive."""

from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

from rdsens.execution.runner import Runner
from rdsens.interrupts import noting
from rdsens.results.encode import PartRows
from rdsens.results.folder import Folder
from rdsens.results.location import open_folder
from rdsens.results.naming import HOME, default_folder
from rdsens.results.overlap import overlapped
from rdsens.results.parts import Part, slug
from rdsens.results.reader import Results
from rdsens.results.receipt import Fingerprints
from rdsens.results.writer import Writer, open_writer
from rdsens.solvers.kernel_time import working_clock
from rdsens.study import Study
from rdsens.study.edits import Stated
from rdsens.study.load import as_study
from rdsens.words import first_few

Files = dict[str, bytes]


def sweep(
    study: Study | Mapping[str, Any] | str | PathLike[str],
    out: str | PathLike[str] | None = None,
    *,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    method: str | None = None,
    seed: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
    set: Stated = None,
) -> Results:
    """Solve every scenario of a study, and store the tables.

    Scenarios that the folder already holds are not solved again. One that fails is recorded with
    the status "failed", and counted in `Results.failed`.

    Args:
        study: A `Study`, the path of a study file, or a dict as for `study_from`.
        out: A folder, or an address such as "s3://bucket/key". Left out: results/NAME, or with
            `set` a folder that is named after the edit.
        workers: How many cores to use. Left out: all.
        address: A running Ray cluster, as "HOST:PORT" or "auto". Left out: a Ray that the caller
            has started, or `RAY_ADDRESS`, or else a private Ray.
        use_ray: False does the same work in this process, which is quicker for a small study.
        method, seed, set: Change the study for this run, as in `load_study`.
        overwrite: Remove the results that `out` holds, and solve anew.
        progress: Show progress and notices on stderr.

    Returns:
        The stored `Results`.

    Raises:
        InputError: The study is wrong, or `out` holds something else.
        RunError: The work could not be finished. What had finished is kept.
    """
    runner = Runner(workers, address, use_ray, progress)
    study = as_study(study, seed=seed, method=method, set=set)
    folder = sweep_folder(study, out)
    opened = open_sweep(study, folder, runner, overwrite=overwrite, any_family=bool(study.edits))
    with continuing(folder, overwrite), runner, opened as writer:
        solve_parts(writer, writer.pending, runner)
        writer.finish(runner.nodes)
        return Results(folder)


def sweep_folder(study: Study, out: str | PathLike[str] | None) -> Folder:
    return open_folder(default_folder(study) if out is None else out)


def continuing(folder: Folder, overwrite: bool) -> AbstractContextManager[None]:
    """Return a context that, on an interrupt, tells the user how to resume."""
    again = "Run the same command again" + (", without --overwrite," if overwrite else "")
    return noting(f"What had finished is saved in {folder}. {again} to continue.")


@contextmanager
def open_sweep(
    study: Study, folder: Folder, runner: Runner, *, overwrite: bool, any_family: bool
) -> Iterator[Writer]:
    """Lock the folder, and yield the writer of its sweep. The keywords are `open_writer`'s."""
    others = [*folder.neighbours(), open_folder(f"{HOME}/{slug(study.name)}")]
    with open_writer(
        folder, study, overwrite=overwrite, others=others, any_family=any_family
    ) as writer:
        for notice in _what_is_taken_up(writer):
            runner.display.tell(notice)
        yield writer


def solve_parts(writer: Writer, parts: list[Part], runner: Runner, stage: str = "Solving") -> None:
    """Solve these of the writer's pending parts, and store them. The caller holds the runner."""
    if parts:
        runner.display.begin(stage)
    job = SweepJob(writer.study, writer.fingerprints)
    with overlapped(writer.store, writer.folder.writers) as store:
        runner.run(job, parts, store, "", writer.folder.batch_rate)


def _what_is_taken_up(writer: Writer) -> Iterator[str]:
    size = writer.study.size
    stored = size - sum(part.size for part in writer.pending)
    if writer.repaired:
        yield f"Repairing the folder: {first_few(writer.repaired)}."
    if writer.harmless_edits:
        yield (
            f"The sweep is reused, as this cannot change it: {first_few(writer.harmless_edits)}. "
            "Any advice that was stored here is dropped; another --out would keep it."
        )
    if stored and writer.copied_from:
        yield f"{stored:,} of {size:,} scenarios are reused from {writer.copied_from}."
    elif stored:
        yield f"{stored:,} of {size:,} scenarios are already stored."
    elif elsewhere := writer.folder.misplaced_results():
        yield f"A key is used as written, so this sweep does not continue the one in {elsewhere}."


@dataclass(frozen=True)
class SweepJob:
    study: Study
    fingerprints: Fingerprints

    def run(self, part: Part) -> list[tuple[Part, Files]]:
        from rdsens.solvers.solve import solve  # imported late, so only solvers load numba

        study, settings = self.study, self.study.settings
        outputs: list[tuple[Part, Files]] = []
        rows, start = PartRows(study), part.start

        def close(stop: int) -> None:
            if stop > start:
                outputs.append(self._encoded(Part(part.family, start, stop), rows))

        for index in range(part.start, part.stop):
            began = working_clock()
            scenario = study.scenario_at(part.family, index)
            try:
                problem = scenario.problem()
                solution = solve(problem, settings, study.solver_seed(scenario.name))
            except Exception as error:  # recorded with its reason, and the rest go on
                close(index)
                reason = f"{type(error).__name__}: {error}"
                outputs += self.crashed(Part(part.family, index, index + 1), reason)
                rows, start = PartRows(study), index + 1
            else:
                rows.add(scenario, problem, solution, working_clock() - began)
                if scenario.shock:
                    rows.add_event(scenario, *study.families[part.family].stands_for(index))
        close(part.stop)
        return outputs

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Files]]:
        rows = PartRows(self.study)
        rows.add_failure(self.study.scenario_at(part.family, part.start), reason)
        return [self._encoded(replace(part, failed=True), rows)]

    def _encoded(self, part: Part, rows: PartRows) -> tuple[Part, Files]:
        return part, rows.encode(part, self.fingerprints[part.family])
