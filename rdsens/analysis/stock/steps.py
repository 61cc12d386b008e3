"""The few steps that give most of a recommendation's gain. A step is one pair of places."""

from collections import defaultdict

import numpy as np

from rdsens.analysis.findings.advice import Move, Step
from rdsens.model import Ints, Names, Network
from rdsens.solvers.placement.place import objective
from rdsens.solvers.placement.program import Program

_MOST_TRIED = 12  # the largest steps: each costs a pass over all scenarios
_MOST_SHOWN = 5


def key_steps(program: Program, network: Network, stock: Ints, moves: list[Move]) -> list[Step]:
    """Ranked by what each gains alone, though one may have to wait for another to make room."""
    origin = program.limits.origin
    by_places = defaultdict(list)
    for move in moves:
        by_places[move.from_, move.to].append(move)
    steps = [(own, _change(own, network.names)) for own in by_places.values()]
    steps.sort(key=lambda step: -(np.abs(step[1]) @ program.model.worth).max())
    waiting = sorted(steps[:_MOST_TRIED], key=lambda step: objective(program, origin + step[1]))

    start = objective(program, origin)
    whole_gain = start - objective(program, stock)  # none, if today's stock breaks a limit
    breaches = len(network.breaches(origin))
    shown: list[Step] = []
    held = origin
    while waiting and len(shown) < _MOST_SHOWN:
        fits = [len(network.breaches(held + change)) <= breaches for _, change in waiting]
        # Where none fits, as when two full depots swap, the best goes together with a later one.
        own, change = waiting.pop(fits.index(True) if any(fits) else 0)
        held = held + change
        step = Step(
            from_=[own[0].from_] if own[0].from_ else [],
            to=own[0].to,
            units={move.material: move.quantity for move in own},
            gain_so_far=(start - objective(program, held)) / whole_gain if whole_gain > 0 else None,
        )
        shown.append(step)
    return shown


def _change(moves: list[Move], names: Names) -> Ints:
    """(D, M) What these moves do to the stock."""
    change = np.zeros((len(names.depots), len(names.materials)), dtype=np.int64)
    for move in moves:
        material = names.materials.index(move.material)
        for depot, sign in ((move.from_, -1), (move.to, 1)):
            if depot is not None:
                change[names.depots.index(depot), material] += sign * move.quantity
    return change
