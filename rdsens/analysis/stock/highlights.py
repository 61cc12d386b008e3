"""The few steps that give most of a recommendation's gain, and the largest risk that it leaves."""

from collections import Counter, defaultdict

import numpy as np

from rdsens.analysis.describe import describe
from rdsens.analysis.findings.stock import Exposure, Move, Step
from rdsens.analysis.stock.bench import Bench
from rdsens.analysis.stock.scores import money_of
from rdsens.execution.held import HeldHere
from rdsens.model import SENSE, Floats, Ints
from rdsens.solvers.placement.batch import owners
from rdsens.solvers.placement.dispatch import Fared, fare

_ENOUGH = 400  # scenarios, to rank steps by and to give their share of the gain
_TRIED, _SHOWN, _MOST_OF_IT = 12, 5, 0.8


def key_steps(bench: Bench, before: Ints, after: Ints, moves: list[Move]) -> list[Step]:
    """Each is ranked by what it gains alone. Where there are many, those to one depot are one."""
    network, lanes = bench.results.study.network, defaultdict(list)
    many = len({(move.from_, move.to) for move in moves}) > _SHOWN
    for move in moves:
        lanes[move.from_ is None if many else move.from_, move.to].append(move)
    own = sorted(lanes.values(), key=lambda lane: -sum(move.quantity for move in lane))[:_TRIED]
    changes = [_change(lane, bench) for lane in own]
    step = max(len(bench.cases.chance) // _ENOUGH, 1)
    start, end, *alone = _losses(bench, [before, after, *(before + c for c in changes)], step)
    # Shortage and the weighted objective count alike, where each gains by more than rounding.
    if not (gains := start - end > 1e-3 * np.abs(start)).any():
        return []

    def share(losses: Floats) -> float:
        return float(np.minimum((start - losses)[gains] / (start - end)[gains], 1).mean())

    chosen, stocks = list[list[Move]](), [before]
    waiting = sorted(range(len(own)), key=lambda n: -share(alone[n]))
    waiting = [n for n in waiting if share(alone[n]) > 0 or not many]

    def fits(n: int) -> bool:
        return len(network.breaches(stocks[-1] + changes[n])) <= len(network.breaches(before))

    # A step may have to wait for another to make room.
    while len(chosen) < _SHOWN and (first := next(filter(fits, waiting), None)) is not None:
        waiting.remove(first)
        chosen.append(own[first])
        stocks.append(stocks[-1] + changes[first])
    steps: list[Step] = []
    for lane, so_far in zip(chosen, map(share, _losses(bench, stocks[1:], step)), strict=True):
        if many and steps and steps[-1].gain_so_far >= min(so_far, _MOST_OF_IT):
            break
        units, sources = Counter[str](), Counter[str]()
        for move in lane:
            units[move.material] += move.quantity
            sources.update({move.from_: move.quantity} if move.from_ else {})
        givers = [depot for depot, _ in sources.most_common()]
        steps.append(Step(from_=givers, to=lane[0].to, units=units, gain_so_far=max(so_far, 0)))
    return steps


def _change(lane: list[Move], bench: Bench) -> Ints:
    names = bench.results.study.network.names
    change = np.zeros((len(names.depots), len(names.materials)), dtype=np.int64)
    for move in lane:
        for depot, sign in ((move.from_, -1), (move.to, 1)):
            if depot is not None:
                change[names.depots.index(depot), names.materials.index(move.material)] += (
                    sign * move.quantity
                )
    return change


def _losses(bench: Bench, stocks: list[Ints], step: int) -> list[Floats]:
    """The shortage and the weighted objective of each, over every `step`th block of scenarios."""
    held = bench.cases.held if step == 1 else HeldHere(bench.cases.held.blocks[::step])
    chance = np.concatenate([bench.cases.chance[block.span] for block in held.blocks])
    terms, losses = bench.terms, []
    for stock, own in zip(stocks, fare(held, stocks, terms) if stocks else [], strict=True):
        point = own.objectives() * SENSE
        point[:, 1] = money_of(own, stock, terms)
        short = float(chance @ own.short @ terms.worth) if terms.shortage_cost is None else 0.0
        losses.append(np.array([short, chance @ point @ terms.weights]))
    return losses


def exposure(bench: Bench, fared: Fared) -> Exposure | None:
    """The stored scenario with the largest shortage, and the material that weighs most in it."""
    cases, terms, network = bench.cases, bench.terms, bench.results.study.network
    harm: Floats = fared.short * (
        terms.worth if terms.shortage_cost is None else terms.shortage_cost
    )
    worst = int(np.argmax(harm.sum(axis=1) * (cases.chance > 0)))
    if not (harm[worst].any() and cases.chance[worst]):
        return None
    material = int(harm[worst].argmax())
    return Exposure(
        scenario=cases.names[worst],
        change=describe(cases.study.scenario(cases.names[worst])),
        material=network.names.materials[material],
        short=fared.short[worst, material],
        need=fared.need[worst, material],
        people=fared.short[worst, material] * network.people_per_unit[material],
        fills={
            name: got / need
            for name, got, need in zip(
                network.names.materials, fared.delivered[worst], fared.need[worst], strict=True
            )
            if need
        },
        worst_fill=fared.worst_fill[cases.chance > 0].min(),
    )


def site_need(bench: Bench) -> dict[str, float]:
    """Each site's share of all expected need, by priority."""
    names = bench.results.study.network.names
    order, need = np.argsort(names.keys[1]), np.zeros(len(names.sites))
    for block in bench.cases.held.blocks:
        batch, chance = block.batch, bench.cases.chance[block.span]
        site = order[np.searchsorted(names.keys[1], batch.site_key, sorter=order)]
        np.add.at(need, site, batch.need @ bench.terms.worth * chance[owners(batch)])
    return {names.sites[j]: need[j] / need.sum() for j in np.flatnonzero(need)}
