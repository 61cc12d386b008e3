"""Each special method of placing and scoring, against the general one that would replace it."""

import tempfile
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any
from unittest.mock import patch

import rdsens
from benchmarks.events import SPEND, event_study
from benchmarks.openings import opening_study
from benchmarks.timing import duration, table, timed
from rdsens.analysis.stock.context import Context
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.analysis.stock.request import Request
from rdsens.execution.runner import Runner
from rdsens.solvers.evaluation import hindsight
from rdsens.solvers.placement.benders import integers
from rdsens.solvers.placement.benders.decomposition import Decomposition


def methods() -> None:
    def in_steps(self: Decomposition, best: Any, gap: float, cutoff: float) -> Any:
        return self.descend_in_steps(best, gap, cutoff=cutoff)

    cases = {
        "the trust region": (
            event_study(2_000, money=True, by_volume=False),
            _place,
            patch.object(Decomposition, "_descend_in_boxes", in_steps),
        ),
        "branch and bound over depots": (
            opening_study(6, 10, 2, samples=30),
            _recommend,
            patch.object(integers, "MOST_SWITCHES", 0),
        ),
        "the kernel for hindsight among few depots": (
            opening_study(6, 10, 2, samples=400),
            _recommend,
            patch.object(hindsight, "MOST_DEPOTS", 0),
        ),
    }
    rows = ([name, *_compared(*case)] for name, case in cases.items())
    table("Special methods", ["method", "with it", "without it", "ratio"], rows)


def _compared(
    study: dict[str, Any],
    work: Callable[[rdsens.Results], None],
    without: AbstractContextManager[Any],
) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        run = partial(work, rdsens.sweep(study, folder, use_ray=False))
        run()  # compiles
        special, _ = timed(run)
        with without:
            general, _ = timed(run)
    return [duration(special), duration(general), f"{general / special:.1f}×"]


def _place(results: rdsens.Results) -> None:
    context = Context.of(results, None, Runner(use_ray=False), spending=True)
    optimiser = Optimiser(context.stored, context.model, results.study.network.stock)
    optimiser.place(Request(spend=SPEND), thorough=True)


def _recommend(results: rdsens.Results) -> None:
    rdsens.recommend(results, use_ray=False)
