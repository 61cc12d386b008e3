"""Branch and bound over a few switches, such as open depots, on a program that stays warm.

HiGHS starts each integer program from nothing, and spends most of its time on cuts and heuristics
that a dozen switches do not need. Here a node is a few steps of the dual simplex method, and one
tree serves however many cuts are added on the way (Quesada and Grossmann, 1992).
"""

import heapq
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from rdsens.model import Floats, Ints
from rdsens.solvers.highs import Answer, Incremental
from rdsens.solvers.placement.rounding import NEARLY_WHOLE

MOST_SWITCHES = 12
"""With more, the tree can grow faster than HiGHS's, which has those cuts."""


class Branching:
    """A best-first search tree. A node is the (2, switches) bounds on the switches."""

    def __init__(self, highs: Incremental, switches: Ints, limits: Floats) -> None:
        self._highs = highs
        self._switches = switches
        self._limits = limits
        self._numbers = count()  # of equal bounds, the older node is first
        self._waiting: list[tuple[float, int, Floats]] = []
        self._unsolved = np.inf  # the least bound of a node that HiGHS failed on
        self._wait(-np.inf, limits)

    @property
    def bound(self) -> float:
        """Return a lower bound on the program's value over the settings not yet yielded."""
        return min(self._waiting[0][0] if self._waiting else np.inf, self._unsolved)

    def settings(self, cutoff: Callable[[], float]) -> Iterator[Answer]:
        """Yield the optimum at each integer setting that may be under the cutoff, least first.

        Between one and the next, rows may be added to the program and the cutoff may fall.
        """
        while self._waiting and self._waiting[0][0] < cutoff():
            bound, _, node = heapq.heappop(self._waiting)
            self._highs.set_bounds(self._switches, node)
            answer = self._highs.solve_node()
            self._highs.set_bounds(self._switches, self._limits)
            if answer is None:
                self._unsolved = min(self._unsolved, bound)
                continue
            if answer.bound == np.inf:
                continue
            setting = answer.values[self._switches]
            fraction = np.abs(setting - setting.round())
            if fraction.max() > NEARLY_WHOLE:
                for value in (0, 1):
                    self._wait(answer.bound, _with(node, int(fraction.argmax()), value))
            elif answer.bound > bound and answer.bound >= min(self.bound, cutoff()):
                # Another node may hold a better setting. This one waits only if its bound rose.
                self._wait(answer.bound, node)
            else:
                self._wait_for_all_but(setting.round(), answer.bound, node)
                yield answer

    def _wait_for_all_but(self, setting: Floats, bound: float, node: Floats) -> None:
        """Split the rest of the node by the first free switch at which a setting differs."""
        for switch in np.flatnonzero(node[0] < node[1]).tolist():
            self._wait(bound, _with(node, switch, 1 - setting[switch]))
            node = _with(node, switch, setting[switch])

    def _wait(self, bound: float, node: Floats) -> None:
        heapq.heappush(self._waiting, (bound, next(self._numbers), node))


def _with(node: Floats, switch: int, value: float) -> Floats:
    child = node.copy()
    child[:, switch] = value
    return child
