"""Assemble a `Solution` from the plans that a solver found."""

from dataclasses import dataclass, field

import numpy as np

from rdsens.model import SENSE, Bools, Floats
from rdsens.solvers.front.quality import Bound
from rdsens.solvers.front.scale import DIGITS
from rdsens.solvers.solution import STRATEGIES, Generation, Plans, Solution
from rdsens.solvers.transport.packed import Flow, Packed, plan_of
from rdsens.solvers.transport.rationing import Ration


@dataclass(frozen=True, eq=False)
class Front:
    flows: list[Flow]
    points: Floats  # (N, 3) minimised objectives
    corner: Bools  # (N,) whether the point is a corner
    chosen: list[int]  # the point of each strategy
    first: list[int]  # points that do not depend on the seed, the selections leading


@dataclass(frozen=True, eq=False)
class Yardstick:
    """Measures points against the true front, or against a bound on it."""

    bound: Bound
    volume: float  # the hypervolume of that front or bound
    exact: bool  # whether it is the true front
    history: list[Generation] = field(default_factory=list)

    def share(self, points: Floats) -> float:
        return min(self.bound.scale.hypervolume(points) / self.volume, 1.0)

    def record(self, repeat: int, points: Floats) -> None:
        """Add a generation's front to the history."""
        gap = self.bound.gap(points)
        last = self.history[-1:]
        number = last[0].generation + 1 if last and last[0].repeat == repeat else 1
        self.history.append(
            Generation(
                repeat=repeat,
                generation=number,
                points=len(points),
                hypervolume=self.share(points),
                mean_gap=gap.mean(),
                max_gap=gap.max(),
            )
        )


def repeat_seeds(seed: int, repeats: int) -> list[tuple[int, int]]:
    """Return the number of each run, from 1, and its seed."""
    return list(enumerate(np.random.SeedSequence(seed).generate_state(repeats).tolist(), start=1))


def assemble(
    packed: Packed,
    shares: Ration,
    front: Front,
    yardstick: Yardstick,
    weights: Floats,
    *,
    corners: int,
    mip_gap: float | None = None,
) -> Solution:
    scale = yardstick.bound.scale
    # The selections come first, so that not even their numbers depend on the seed.
    ascending = np.lexsort(np.round(scale.apply(front.points), DIGITS).T[::-1]).tolist()
    order = list(dict.fromkeys([*front.first, *ascending]))
    points = front.points[order]
    flows = [front.flows[n] for n in order]
    shipments = np.concatenate([f[0] for f in flows]), np.concatenate([f[1] for f in flows])
    # True corners have no gap, and measuring thousands against every plane would be quadratic.
    on_front = yardstick.exact and mip_gap is None and front.corner.all()
    gap = np.zeros(len(points)) if on_front else yardstick.bound.gap(points)
    return Solution(
        delivered=shares.delivered,
        cause=shares.cause,
        objectives=points * SENSE + 0.0,  # adding zero turns -0.0 into 0.0
        plans=Plans(plan_of(packed, shipments), np.cumsum([0, *(len(f[0]) for f in flows)])),
        gap=gap,
        score=scale.score(points, weights),
        corner=front.corner[order],
        selections=dict(zip(STRATEGIES, np.argsort(order)[front.chosen].tolist(), strict=True)),
        ranges=scale.span,
        corners=corners,
        hypervolume=yardstick.share(points),
        exact=yardstick.exact,
        mip_gap=mip_gap,
        history=yardstick.history,
    )
