"""Network, plan, objectives and feasibility."""

from rdsens.model.arrays import Bools, Floats, Ints, dot
from rdsens.model.network import UNLIMITED, Names, Network, Siting
from rdsens.model.plan import Objectives, Plan, evaluate, violations
from rdsens.model.problem import OBJECTIVES, SENSE, Problem

__all__ = [
    "OBJECTIVES",
    "SENSE",
    "UNLIMITED",
    "Bools",
    "Floats",
    "Ints",
    "Names",
    "Network",
    "Objectives",
    "Plan",
    "Problem",
    "Siting",
    "dot",
    "evaluate",
    "violations",
]
