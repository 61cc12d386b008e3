"""Compile the kernels of placed stock, or load them."""

from math import inf

import numpy as np

from rdsens.solvers.kernel_time import usage
from rdsens.solvers.placement.batch import block_of
from rdsens.solvers.placement.dispatch import deliveries, dispatch
from rdsens.solvers.placement.hindsight import hindsight
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.recourse import Transportation
from rdsens.solvers.solve import TOY


def warm_up_placement() -> None:
    with usage.repeated(inf):
        _run_each_kernel()


def _run_each_kernel() -> None:
    block = block_of(0, [(TOY, np.ones(2))])
    stock = np.array([[3], [4]])
    one = np.ones(1)
    model = CostModel(
        weights=np.ones(3),
        worth=one,
        holding_cost=TOY.holding_cost,
        opening_cost=np.zeros(2),
        price=one,
        shortage_hours=one,
        shortage_cost=one,
        priced=one > 0,
        surcharge=one,
    )
    dispatch(block, [stock], model)
    hindsight(block.batch, model, size=one)(stock, deliveries(block, stock, model))
    Transportation(model).planes(block, stock, wanted=one > 0)
