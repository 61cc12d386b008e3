"""Each special method of placing and scoring, against the general method that would replace it."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from math import inf
from typing import Any
from unittest.mock import patch

from rdsens.solvers.evaluation import hindsight
from rdsens.solvers.placement import place
from rdsens.solvers.placement.benders import integers
from rdsens.solvers.placement.benders.decomposition import Decomposition
from rdsens.solvers.placement.ranges import find

Switch = Callable[[], AbstractContextManager[Any]]


def _in_steps(self, best, gap, cutoff):
    return self.descend_in_steps(best, gap, cutoff=cutoff)


OFF: dict[str, Switch] = {
    "boxes": partial(patch.object, Decomposition, "_descend_in_boxes", _in_steps),
    "sample": partial(patch.object, place, "WORTH_A_SAMPLE", inf),
    "branching": partial(patch.object, integers, "MOST_SWITCHES", 0),
    "few_depots": partial(patch.object, hindsight, "MOST_DEPOTS", 0),
    "whole ranges": partial(patch.object, find, "_WHOLE_WORK", 0),
}
