"""`rdsens recommend`: one set of reserves for all scenarios."""

from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd

from rdsens.analysis.data import Data, plain
from rdsens.analysis.stock.advice import advice, optimal_for
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    SCALED,
    Candidates,
    baseline_weights,
    candidates_table,
    scaled_stock,
    standing_candidates,
    stored_candidates,
)
from rdsens.analysis.stock.moves import moves
from rdsens.analysis.stock.placement import Planner
from rdsens.analysis.stock.risk import RISKS, counted_parts, solved_parts, weighting
from rdsens.analysis.stock.stress import over_limits, run_stress
from rdsens.analysis.stock.trial import Trial, summarise_trial
from rdsens.analysis.summary import reserve_rows
from rdsens.errors import bad_input, suggest
from rdsens.execution.runner import Runner
from rdsens.model import UNLIMITED, Ints
from rdsens.results.answers import store_answer
from rdsens.results.parts import Part
from rdsens.results.reader import Results, as_results
from rdsens.results.schema import answer_file
from rdsens.results.writer import exclusive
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
    study, network = results.study, results.study.network
    parts, candidates = counted_parts(solved_parts(results, family)), standing_candidates(results)
    weights, origin = baseline_weights(results), CURRENT if CURRENT in candidates else "weighted"
    today = (
        np.zeros(len(network.weight), int) if network.stock is None else network.stock.sum(axis=0)
    )
    basis = np.where(today > 0, today, network.demand.sum(axis=0))

    def limit(multiple: float) -> Ints:
        return np.floor(np.minimum(multiple * basis * (1 + 1e-15), UNLIMITED)).astype(np.int64)

    with runner, exclusive(results.folder):
        with runner.status("Placing stock"):
            planner = Planner(
                study, parts, weights, risk, candidates[origin], limit(max(*_CURVE, budget))
            )
            placement = planner.place(limit(budget))
            curve = {
                times: placement if times == budget else planner.place(limit(times), search=False)
                for times in sorted({*_CURVE, budget})
            }
        stock = candidates[RECOMMENDED] = placement.stock
        used = network.siting.opened(candidates["weighted"])
        room = network.capacity * (used | (network.siting.max_open == len(used)))
        candidates[SCALED] = scaled_stock(candidates["weighted"], stock.sum(axis=0), room)

        compared = {n: candidates[n] for n in (RECOMMENDED, SCALED, "weighted", origin)}
        points: Candidates = {repr(times): placed.stock for times, placed in curve.items()}
        fresh, fresh_parts, redrawn = _fresh_draws(study, parts)
        tried = compared | points
        table = Trial(fresh, tried, weights).table(fresh_parts, runner)
        scores = {row["candidate"]: row for row in summarise_trial(table, fresh_parts, tried)}
        for name, held in tried.items():
            scores[name]["allowed"] = (
                held.sum(axis=0) <= limit(budget)
            ).all() and not network.breaches(held)

        summary: Data = plain(
            {
                "risk": risk,
                "budget": budget,
                "family": family,
                "complete": results.complete and not results.failed,
                "weighting": weighting(parts),
                "scenarios": sum(part.size for part in parts),
                "scenarios_used": len(planner.parts),
                "proven": placement.proven,
                "limits": dict(zip(network.names.materials, limit(budget), strict=True)),
                "limited_by_demand": [
                    network.names.materials[a] for a in np.flatnonzero(today == 0)
                ],
                "reserves": [
                    row | {"before": before.sum()}
                    for row, before in zip(
                        reserve_rows(network, stock), candidates[origin], strict=True
                    )
                ],
                "moves_from": origin,
                "moves": moves(candidates[origin], stock, network.names),
                "fresh_families": redrawn,
                "candidates": [scores[name] for name in compared],
                "curve": [scores[repr(times)] | {"budget": times} for times in curve],
            }
        )
        summary = {
            "findings": [*over_limits(network), *advice(summary)],
            "optimal_for": optimal_for(summary),
            **summary,
        }
        results.folder.delete(answer_file("recommend"))
        run_stress(results, stored_candidates(results) | candidates, family, runner, [])
        validation = table[table.candidate.isin(list(compared))]
        store_answer(results, "recommend", summary, {"validation": validation})
    return candidates_table({RECOMMENDED: stock}, network.names)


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
