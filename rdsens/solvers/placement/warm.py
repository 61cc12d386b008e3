"""Compile the kernels of placed stock, or load them."""

from functools import cache

import numpy as np

from rdsens.solvers.jit import once
from rdsens.solvers.placement.batch import block_of
from rdsens.solvers.placement.dispatch import dispatch
from rdsens.solvers.placement.slopes import Pricing, Rationing, summed
from rdsens.solvers.placement.terms import Terms
from rdsens.solvers.solve import TOY


@cache
def warm_up_placement() -> None:
    def work() -> None:
        block, stock, one = block_of(0, [(TOY, np.ones(2))]), np.array([[3], [4]]), np.ones(1)
        terms = Terms(np.ones(3), one, np.zeros((2, 1)), np.zeros(2), one, None, one, stock[0])
        dispatch(block, stock, terms, regret=True)
        for question in (Rationing(one), Pricing(terms.weights, one, stock)):
            summed(block, question, stock, one, 1, False)

    once("placement", work)
