"""The supported points of a broken front: those that some weighted sum reaches."""

import numpy as np

from rdsens.model import Floats, dot
from rdsens.solvers.front.cells import cell_of
from rdsens.solvers.siting.milp import Milp, Optimum

_SAME = 1e-7


def supported(
    milp: Milp, start: list[Optimum], span: Floats, most: int
) -> tuple[list[Optimum], list[Optimum]]:
    """Up to `most` points, beginning with those of `start`; and every probe, for its bound.

    This is the dual Benson method of `corners`, with an integer program as its probe.
    """
    kept: list[Optimum] = []
    probes: dict[tuple[float, ...], Optimum] = {}

    def error(probe: Optimum) -> float:
        return float(min(dot(o.found.point - probe.found.point, probe.weights) for o in kept))

    def keep(optimum: Optimum) -> None:
        kept.append(optimum)
        for vertex in cell_of(np.array([o.found.point / span for o in kept]), len(kept) - 1):
            if (key := tuple(vertex.round(9).tolist())) not in probes:
                probes[key] = milp.best(vertex / span, break_ties=False)

    for optimum in start:
        keep(optimum)
    used: set[tuple[float, ...]] = set()
    while len(kept) < most and (left := [key for key in probes if key not in used]):
        key = max(left, key=lambda key: round(error(probes[key]), 9))
        if error(probes[key]) <= _SAME:
            break
        used.add(key)
        # Only where a weight is zero can a tie hide a plan that dominates this one.
        probe = probes[key] if min(key) > 0 else milp.best(probes[key].weights)
        if error(probe) > _SAME:
            keep(probe)
    return kept, list(probes.values())
