"""The search among neighbouring cells finds what comparing with every corner finds."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.networks import generate
from rdsens.solvers.front import corners
from rdsens.solvers.transport.packed import pack
from tests.oracle import Lp


@pytest.mark.parametrize("seed", range(24))
def test_the_same_corners_with_and_without_it(seed, monkeypatch):
    problem = generate(3 + seed % 4, 6 + seed % 5, 2, room=1.05 + seed % 3 / 4, seed=seed)
    if seed % 2:  # many ties, so that many cells meet in one probe
        coarse = {"delay": problem.delay.round(), "safety": problem.safety.round(1)}
        costs = {key: getattr(problem, key).round() for key in ("route_cost", "holding_cost")}
        problem = replace(problem, **coarse, **costs)
    found = []
    for few in (3, 10**6):
        monkeypatch.setattr(corners, "_FEW", few)
        found.append(corners.find_corners(pack(problem, problem.demand), 10**5))
    assert found[0].complete and len(found[0].points) > 10
    np.testing.assert_allclose(*(sorted(own.points.round(6).tolist()) for own in found))
    weights = np.random.default_rng(seed).dirichlet(np.ones(3))
    assert (found[0].points @ weights).min() == pytest.approx(Lp(problem).minimise(weights))
