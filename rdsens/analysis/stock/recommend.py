"""`rdsens recommend`: one set of reserves for all scenarios."""

from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.chances import counted_parts, weighting
from rdsens.analysis.findings.stock import BudgetPoint, NewReserve, Recommendation, Rival
from rdsens.analysis.stock.advice import advice, optimal_for
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    SCALED,
    Candidates,
    baseline_weights,
    candidates_table,
    standing_candidates,
    stored_candidates,
)
from rdsens.analysis.stock.moves import moves
from rdsens.analysis.stock.placement import Planner
from rdsens.analysis.stock.risk import RISKS, solved_parts
from rdsens.analysis.stock.stress import over_limits, run_stress
from rdsens.analysis.stock.trial import Trial, summarise_trial
from rdsens.analysis.summary import reserve_rows
from rdsens.errors import bad_input, suggest
from rdsens.execution.runner import Runner
from rdsens.interrupts import aside
from rdsens.model import UNLIMITED, Ints, Network
from rdsens.results.parts import Part
from rdsens.results.reader import Results, as_results
from rdsens.results.schema import answer_file
from rdsens.results.writer import exclusive
from rdsens.solvers.placement.rounding import scaled_stock
from rdsens.solvers.placement.search import Placement
from rdsens.study import Study

_CURVE = (1.0, 1.1, 1.25, 1.5, 2.0, 4.0)
_MOST_FRESH = 2_000


def recommend(
    results: Results | str | PathLike[str],
    *,
    risk: str = "mean",
    budget: float = 1.0,
    family: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> pd.DataFrame:
    """Find the reserves with the least shortage, then the best weighted objective.

    `risk` is "mean", "cvar" or "worst". `budget` caps each material's total, as a multiple of
    today's stock, or of baseline demand where there is none. Returns the recommended rows of the
    `candidates` table, and stores them; `results.answer("recommend")` has the summary.
    """
    if risk not in RISKS:
        raise bad_input("--risk", f'there is no "{risk}"', suggest(risk, RISKS))
    if not 0 < budget <= 1e6:
        raise bad_input("--budget", f"{budget} is out of range", "Use a multiple such as 1.2.")
    results, runner = as_results(results), Runner(workers, address, use_ray, progress)
    parts, candidates = counted_parts(solved_parts(results, family)), standing_candidates(results)
    network = results.study.network
    with runner, exclusive(results.folder):
        with runner.status("Placing stock"):
            fit = aside(lambda: _fit(results, parts, candidates, risk, budget))
        candidates[RECOMMENDED] = stock = fit.curve[budget].stock
        candidates[SCALED] = _scaled_plan(network, candidates["weighted"], stock)
        validation = _validate(results, parts, candidates, fit, runner)
        answer = _answer(results, parts, candidates, fit, validation, family)
        results.folder.delete(answer_file("recommend"))
        run_stress(results, stored_candidates(results) | candidates, family, runner, [])
        answers.save(results, answer, {"validation": validation.table})
    return candidates_table({RECOMMENDED: stock}, network.names)


@dataclass(frozen=True, eq=False)
class _Fit:
    risk: str
    budget: float
    origin: str  # the candidate that moves start from
    curve: dict[float, Placement]  # by budget
    scenarios_used: int


@dataclass(frozen=True, eq=False)
class _Validation:
    table: pd.DataFrame
    rivals: list[Rival]
    curve: list[BudgetPoint]
    redrawn: list[str]


def _today(network: Network) -> Ints:
    """(M,) Each material's stock."""
    return np.zeros(len(network.weight), int) if network.stock is None else network.stock.sum(0)


def _limit(network: Network, multiple: float) -> Ints:
    basis = np.where(_today(network) > 0, _today(network), network.demand.sum(axis=0))
    return np.floor(np.minimum(multiple * basis * (1 + 1e-15), UNLIMITED)).astype(np.int64)


def _fit(
    results: Results, parts: list[Part], candidates: Candidates, risk: str, budget: float
) -> _Fit:
    network, origin = results.study.network, CURRENT if CURRENT in candidates else "weighted"
    most = _limit(network, max(*_CURVE, budget))
    weights = baseline_weights(results)
    planner = Planner(results.study, parts, weights, risk, candidates[origin], most)
    curve = {
        times: planner.place(_limit(network, times), search=times == budget)
        for times in sorted({*_CURVE, budget})
    }
    return _Fit(risk, budget, origin, curve, len(planner.parts))


def _scaled_plan(network: Network, plan: Ints, stock: Ints) -> Ints:
    used = network.siting.opened(plan)
    room = network.capacity * (used | (network.siting.max_open == len(used)))
    return scaled_stock(plan, stock.sum(axis=0), room, network.size)


def _validate(
    results: Results, parts: list[Part], candidates: Candidates, fit: _Fit, runner: Runner
) -> _Validation:
    network, limit = results.study.network, _limit(results.study.network, fit.budget)
    compared = {name: candidates[name] for name in (RECOMMENDED, SCALED, "weighted", fit.origin)}
    tried = compared | {repr(times): placed.stock for times, placed in fit.curve.items()}
    fresh, fresh_parts, redrawn = _fresh_draws(results.study, parts)
    table = Trial(fresh, tried, baseline_weights(results)).table(fresh_parts, runner)
    rivals = {}
    for score in summarise_trial(fresh, table, fresh_parts, tried):
        held = tried[score.candidate]
        allowed = bool((held.sum(axis=0) <= limit).all()) and not network.breaches(held)
        rivals[score.candidate] = Rival(**dict(score), allowed=allowed)
    return _Validation(
        table[table.candidate.isin(list(compared))],
        [rivals[name] for name in compared],
        [BudgetPoint(**dict(rivals[repr(times)]), budget=times) for times in fit.curve],
        redrawn,
    )


def _answer(
    results: Results,
    parts: list[Part],
    candidates: Candidates,
    fit: _Fit,
    validation: _Validation,
    family: str | None,
) -> Recommendation:
    network, before, stock = results.study.network, candidates[fit.origin], candidates[RECOMMENDED]
    materials = network.names.materials
    answer = Recommendation(
        findings=[],
        optimal_for="",
        risk=fit.risk,
        budget=fit.budget,
        family=family,
        complete=results.complete and not results.failed,
        weighting=weighting(results.study, parts),
        scenarios=sum(part.size for part in parts),
        scenarios_used=fit.scenarios_used,
        proven=fit.curve[fit.budget].proven,
        limits=dict(zip(materials, _limit(network, fit.budget), strict=True)),
        limited_by_demand=[materials[a] for a in np.flatnonzero(_today(network) == 0)],
        reserves=[
            NewReserve(**dict(row), before=held.sum())
            for row, held in zip(reserve_rows(network, stock), before, strict=True)
        ],
        moves_from=fit.origin,
        moves=moves(before, stock, network.names),
        fresh_families=validation.redrawn,
        candidates=validation.rivals,
        curve=validation.curve,
    )
    findings = [*over_limits(network), *advice(answer)]
    return answer.model_copy(update={"findings": findings, "optimal_for": optimal_for(answer)})


def _fresh_draws(study: Study, parts: list[Part]) -> tuple[Study, list[Part], list[str]]:
    """The study with its sampled families drawn anew: stock fitted to draws flatters itself."""
    names = list(dict.fromkeys(part.family for part in parts))
    redrawn = {
        n: study.families[n].redrawn(_MOST_FRESH) for n in names if study.families[n].samples
    }
    fresh = [
        part
        for name in names
        for part in (
            [Part(name, 0, redrawn[name].size)]
            if name in redrawn
            else [part for part in parts if part.family == name]
        )
    ]
    return replace(study, families=study.families | redrawn), fresh, list(redrawn)
