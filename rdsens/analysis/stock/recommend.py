"""`rdsens recommend`: one set of reserves for all scenarios."""

from dataclasses import dataclass, replace
from os import PathLike

import numpy as np
import pandas as pd

from rdsens.analysis import answers
from rdsens.analysis.chances import counted_parts, weighting
from rdsens.analysis.findings.stock import (
    BudgetPoint,
    CurvePoint,
    Gain,
    NewReserve,
    Recommendation,
    Rival,
)
from rdsens.analysis.outcomes import reserve_rows, stock_moved
from rdsens.analysis.stock.advice import in_words
from rdsens.analysis.stock.bench import Bench
from rdsens.analysis.stock.candidates import (
    CURRENT,
    RECOMMENDED,
    SCALED,
    Candidates,
    candidates_table,
    standing_candidates,
    stored_candidates,
)
from rdsens.analysis.stock.cases import draw_cases
from rdsens.analysis.stock.curves import Curve, curves
from rdsens.analysis.stock.fitting import Fitter
from rdsens.analysis.stock.gains import honest_gain
from rdsens.analysis.stock.highlights import exposure, key_steps, site_need
from rdsens.analysis.stock.moves import moves
from rdsens.analysis.stock.noise import is_sampled, redrawn
from rdsens.analysis.stock.request import DEFAULT_BUDGET, Request
from rdsens.analysis.stock.scores import Trial, mean_hours, need_met
from rdsens.analysis.stock.stress import over_limits, sample_of, store_stress
from rdsens.errors import bad_input
from rdsens.execution.runner import Runner
from rdsens.model import Ints, Network
from rdsens.results.reader import Results, as_results
from rdsens.results.schema import answer_file
from rdsens.results.writer import exclusive
from rdsens.solvers.placement.dispatch import fare
from rdsens.solvers.placement.planner import GAP, Placement
from rdsens.solvers.placement.rounding import scaled_stock
from rdsens.solvers.placement.slopes import forget
from rdsens.words import percent


def recommend(
    results: Results | str | PathLike[str],
    *,
    risk: str = "mean",
    budget: float = DEFAULT_BUDGET,
    spend: float | None = None,
    move: float | None = None,
    release: bool = False,
    shortage_price: float | None = None,
    family: str | None = None,
    workers: int | None = None,
    address: str | None = None,
    use_ray: bool = True,
    progress: bool = False,
) -> pd.DataFrame:
    """Find the reserves with the least shortage, the most even fill, then the best objective.

    `risk` is "mean", "cvar" or "worst". `budget` caps each material's total, as a multiple of
    today's stock, or of baseline demand where there is none. `spend` shares money among the
    materials instead. `move` caps the share of each that moves, and `release` lets stock go.
    Returns the recommended rows of the `candidates` table, and stores them;
    `results.answer("recommend")` has the summary.
    """
    results, runner = as_results(results), Runner(workers, address, use_ray, progress)
    request = Request(risk, budget, spend, move, release, shortage_price).checked(
        results.study.network
    )
    with runner, exclusive(results.folder):
        stock = run_recommend(results, request, family, runner)
    return candidates_table({RECOMMENDED: stock}, results.study.network.names)


@dataclass(frozen=True, eq=False)
class _Found:
    request: Request
    fitter: Fitter
    origin: str  # the candidate that moves start from
    placed: Placement
    gain: Gain
    by_budget: Curve
    by_move: Curve
    by_price: Curve


def run_recommend(results: Results, request: Request, family: str | None, runner: Runner) -> Ints:
    """The caller holds the runner, and the folder's lock."""
    candidates, network = standing_candidates(results), results.study.network
    bench = Bench.set_up(results, family, runner, spending=request.spend is not None)
    found = _find(bench, request.settled(network, bench.terms), candidates)
    candidates[RECOMMENDED] = stock = found.placed.stock
    candidates[SCALED] = _scaled_plan(network, candidates["weighted"], stock)
    every = stored_candidates(results) | candidates
    rivals = {name: every[name] for name in (RECOMMENDED, SCALED, "weighted", found.origin)}
    points = {repr(each): own for each, own in found.by_budget.items()}

    if any(is_sampled(results.study.families[part.family]) for part in bench.cases.parts):
        fresh = draw_cases(
            *redrawn(results.study, counted_parts(bench.cases.parts), "fresh"), runner, quietly=True
        )
        stored, tested = bench.trial(bench.cases, every), bench.trial(fresh, rivals | points)
    else:
        stored = tested = bench.trial(bench.cases, every | points)
    answer = in_words(_answer(bench, found, stored, tested, list(rivals)), over_limits(network))
    answer = answer.model_copy(update={"asked": request.key()})
    validation = tested.table(rivals)[np.tile(tested.cases.counted, len(rivals))]
    results.folder.delete(answer_file("recommend"))
    store_stress(bench, stored, list(every), [])
    tables = {
        "validation": validation,
        "moves": pd.DataFrame([move.to_json() for move in answer.moves]),
    }
    answers.save(results, answer, tables)
    return stock


def _find(bench: Bench, request: Request, candidates: Candidates) -> _Found:
    origin, step = CURRENT if CURRENT in candidates else "weighted", "Placing stock"
    with bench.runner.status(step) as bar:

        def begin(title: str) -> None:
            nonlocal step
            bar.say(step := title)

        fitter = Fitter(
            bench,
            request.risk,
            candidates[origin],
            lambda gap: bar.say(f"{step}: gap {percent(gap, 2)}"),
        )
        try:
            if (placed := fitter.place(request, thorough=True)) is None:
                what = "today's stock breaks the study's limits, and too little of it may move"
                raise bad_input("--move", what, "Allow a larger share, or mend the limits.")
            gain = honest_gain(fitter, request, placed.stock, begin)
            return _Found(
                request, fitter, origin, placed, gain, *curves(fitter, request, placed, begin)
            )
        finally:
            forget()


def _scaled_plan(network: Network, plan: Ints, stock: Ints) -> Ints:
    used = network.siting.opened(plan)
    room = network.capacity * (used | (network.siting.max_open == len(used)))
    return scaled_stock(plan, stock.sum(axis=0), room, network.size)


def _answer(
    bench: Bench, found: _Found, stored: Trial, tested: Trial, rivals: list[str]
) -> Recommendation:
    results, terms, request, stock = bench.results, bench.terms, found.request, found.placed.stock
    network, before = results.study.network, found.fitter.origin
    limits, least, materials = (
        found.fitter.limits(request),
        bench.least_shortage(tested.cases),
        network.names.materials,
    )
    unkept = replace(limits, least=0 * limits.least, kept_room=0)
    changes = moves(before, stock, network)
    bought = np.maximum(stock.sum(axis=0) - terms.today, 0)

    def rival(name: str, shown: str = "") -> Rival:
        score = tested.score(name, least).model_copy(update={"candidate": shown or name})
        return Rival(**dict(score), allowed=bool(unkept.allow(tested.candidates[name])))

    return Recommendation(
        findings=[],
        optimal_for="",
        risk=request.risk,
        budget=request.budget or 1.0,
        family=bench.family,
        complete=results.complete and not results.failed,
        weighting=weighting(results.study, counted_parts(bench.cases.parts)),
        scenarios=bench.cases.counted.sum(),
        scenarios_used=bench.cases.counted.sum(),
        proven=found.placed.gap <= GAP,
        limits=dict(zip(materials, limits.most, strict=True)),
        limited_by_demand=[
            materials[a] for a in np.flatnonzero(terms.today == 0) if request.budget
        ],
        reserves=[
            NewReserve(**dict(row), before=held.sum())
            for row, held in zip(reserve_rows(network, stock), before, strict=True)
        ],
        moves_from=found.origin,
        moves=changes,
        fresh_families=[
            name
            for name in dict.fromkeys(bench.cases.families.tolist())
            if is_sampled(results.study.families[name])
        ],
        candidates=list(map(rival, rivals)),
        curve=[
            BudgetPoint(
                **dict(rival(repr(each), repr(each.budget or each.spend))),
                budget=each.budget or 1.0,
                spend=each.spend,
            )
            for each in found.by_budget
        ],
        gap=found.placed.gap,
        capped=request.budget is not None,
        spend=request.spend,
        move=request.move,
        release=request.release,
        money_leads=terms.shortage_cost is not None,
        gave_way_at=found.placed.price,
        purchases=network.term("price")[bought > 0] @ bought[bought > 0],
        money_per_hour=terms.weights[0] / terms.weights[1] if terms.weights[:2].all() else None,
        scaled=results.study.settings.scaled,
        gain=found.gain,
        shortage_price=request.shortage_price,
        forced=not unkept.allow(before),
        steps=key_steps(bench, before, stock, changes),
        exposure=exposure(bench, stored.fared[RECOMMENDED]),
        site_need=site_need(bench),
        sample=sample_of(tested.cases),
        coverage=[row for name in (found.origin, RECOMMENDED) for row in tested.coverage(name)],
        move_curve=_points(
            tested, before, {each.move or 0: own for each, own in found.by_move.items()}
        ),
        price_curve=_points(
            tested, before, {each.shortage_price or 0: own for each, own in found.by_price.items()}
        ),
    )


def _points(tested: Trial, before: Ints, curve: dict[float, Ints]) -> list[CurvePoint]:
    cases, chance, terms = tested.cases, tested.cases.chance, tested.terms
    points = []
    for (setting, stock), own in zip(
        curve.items(), fare(cases.held, list(curve.values()), terms), strict=True
    ):
        units = chance @ own.delivered
        hours = np.divide(
            chance @ own.hours, units, out=np.full(len(units), np.nan), where=units > 0
        )
        points.append(
            CurvePoint(
                setting=setting,
                moved=int(stock_moved(before, stock)) / max(before.sum(), 1),
                need_met=need_met(own, chance, terms),
                hours=mean_hours(own, chance),
                hours_by_material=dict(
                    zip(cases.study.network.names.materials, hours, strict=True)
                ),
            )
        )
    return points
