"""The few steps that give most of a recommendation's gain, and the largest risk that it leaves."""

from collections import Counter, defaultdict

import numpy as np

from rdsens.analysis.describe import describe
from rdsens.analysis.findings.stock import Exposure, Move, Step
from rdsens.analysis.stock.context import Context
from rdsens.model import Ints, Names, Network
from rdsens.solvers.placement.dispatch import Performance
from rdsens.solvers.placement.place import objective
from rdsens.solvers.placement.program import Program

_MOST_TRIED = 12
_MOST_SHOWN = 5
_MOST_OF_THE_GAIN = 0.8  # where steps are many, no more are shown once they bring this share


def key_steps(program: Program, network: Network, stock: Ints, moves: list[Move]) -> list[Step]:
    """Ranked by what each gains alone. Where there are many, those to one depot are one step."""
    origin = program.limits.origin
    many = len({(move.from_, move.to) for move in moves}) > _MOST_SHOWN
    grouped = defaultdict(list)
    for move in moves:
        grouped[move.from_ is None if many else move.from_, move.to].append(move)
    groups = sorted(grouped.values(), key=lambda group: -sum(move.quantity for move in group))
    changes = [_change(group, network.names) for group in groups[:_MOST_TRIED]]
    start = objective(program, origin)
    if (whole_gain := start - objective(program, stock)) <= 0:
        return []

    def share_gained(held: Ints) -> float:
        return min((start - objective(program, held)) / whole_gain, 1)

    alone = [share_gained(origin + change) for change in changes]
    waiting = sorted(range(len(changes)), key=lambda n: -alone[n])
    waiting = [n for n in waiting if alone[n] > 0 or not many]
    steps: list[Step] = []
    held = origin
    while len(steps) < _MOST_SHOWN:
        # A step may have to wait for another to make room.
        breaches = len(network.breaches(origin))
        fitting = [n for n in waiting if len(network.breaches(held + changes[n])) <= breaches]
        if not fitting:
            break
        waiting.remove(fitting[0])
        held = held + changes[fitting[0]]
        so_far = share_gained(held)
        if many and steps and steps[-1].gain_so_far >= min(so_far, _MOST_OF_THE_GAIN):
            break
        steps.append(_step(groups[fitting[0]], so_far))
    return steps


def _step(moves: list[Move], gain_so_far: float) -> Step:
    units = Counter[str]()
    given = Counter[str]()
    for move in moves:
        units[move.material] += move.quantity
        given.update({move.from_: move.quantity} if move.from_ else {})
    givers = [depot for depot, _ in given.most_common()]
    return Step(from_=givers, to=moves[0].to, units=units, gain_so_far=max(gain_so_far, 0))


def _change(moves: list[Move], names: Names) -> Ints:
    """(D, M) What these moves do to the stock."""
    change = np.zeros((len(names.depots), len(names.materials)), dtype=np.int64)
    for move in moves:
        material = names.materials.index(move.material)
        for depot, sign in ((move.from_, -1), (move.to, 1)):
            if depot is not None:
                change[names.depots.index(depot), material] += sign * move.quantity
    return change


def exposure(context: Context, performance: Performance) -> Exposure | None:
    """The stored scenario with the largest shortage, and the material that weighs most in it."""
    stored = context.stored
    network = stored.study.network
    model = context.model
    harm = performance.short * (model.shortage_cost if model.priced.all() else model.worth)
    worst = int(np.argmax(harm.sum(axis=1) * (stored.chance > 0)))
    if not (harm[worst].any() and stored.chance[worst]):
        return None
    material = int(harm[worst].argmax())
    need = performance.need[worst]
    return Exposure(
        scenario=stored.names[worst],
        change=describe(stored.study.scenario(stored.names[worst])),
        material=network.names.materials[material],
        short=performance.short[worst, material],
        need=need[material],
        people=performance.short[worst, material] * network.people_per_unit[material],
        fills={
            network.names.materials[m]: performance.delivered[worst, m] / need[m]
            for m in np.flatnonzero(need)
        },
        worst_fill=performance.worst_fill[stored.chance > 0].min(),
    )


def site_need(context: Context) -> dict[str, float]:
    """Each site's share of all expected need, by worth."""
    sites = context.stored.study.network.names.sites
    need = np.zeros(len(sites))
    for block in context.stored.held.blocks:
        chance = context.stored.chance[block.span][block.batch.scenario]
        np.add.at(need, block.batch.site, block.batch.need @ context.model.worth * chance)
    return {sites[j]: need[j] / need.sum() for j in np.flatnonzero(need)}
