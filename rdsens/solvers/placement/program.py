"""The two-stage program: place stock once, then dispatch in each scenario."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from rdsens.model import UNLIMITED, Floats, Ints, Network, Problem
from rdsens.solvers.highs import Builder, Goal, Model, unit_of
from rdsens.solvers.placement.fixed_stock import best_per_unit
from rdsens.solvers.siting.milp import tie_to_depots
from rdsens.solvers.solve import warm_up

TAIL = 0.1
"""CVaR is the mean over this share of the scenarios, the worst by weight."""

Outcome = tuple[Problem, Floats]
"""A scenario's problem, and the (D,) share of its stock that each depot keeps."""


@dataclass(frozen=True, eq=False)
class TwoStage:
    model: Model
    reserve: Ints  # (D, M) columns
    opened: Ints  # (D,) columns; none where depots open freely
    budget: Ints  # (M,) rows
    goals: list[Goal]


def two_stage(
    network: Network,
    scenarios: Iterable[Outcome],
    probability: Floats,
    weights: Floats,
    risk: str,
    reference: Ints,
    most: Ints,
    nodes: int,
) -> TwoStage:
    """The goals are shortage, the weighted objective, then distance from the `reference` stock.

    Under a risk other than the mean, the objective counts as regret: less what hindsight pays for
    as many units. Its raw tail would only be the largest or the smallest disaster. The tail of each
    is followed by its mean, or the other scenarios would be free to deliver nothing. `most` is
    (M,): no budget will be larger.
    """
    lp = Builder()
    reserve = lp.columns(network.holding_cost.shape, whole=True)
    limited = network.capacity < UNLIMITED  # with none, each material is a program of its own
    lp.link(
        lp.rows(limited.sum(), upper=network.capacity[limited])[:, None],
        reserve[limited],
        1 if network.size is None else network.size,
    )
    budget = lp.rows(reserve.shape[1])
    lp.link(budget, reserve)

    drawn = list(scenarios)
    shortages, objectives = zip(*(_dispatch(lp, reserve, s, weights) for s in drawn), strict=True)
    holding = Goal(reserve.ravel(), weights[1] * network.holding_cost.ravel())
    size = unit_of(Goal.total([holding, *objectives]).values)
    holding, objectives = holding * (1 / size), tuple(goal * (1 / size) for goal in objectives)

    opened, siting = np.empty(0, dtype=np.int64), network.siting
    if siting.is_a_choice:
        opened = lp.columns(len(reserve), siting.must_open, 1, whole=True)
        lp.link(lp.rows(1, upper=siting.max_open), opened)
        depot, material = np.indices(reserve.shape).reshape(2, -1)
        room = (
            np.minimum(network.capacity, most.sum())
            if network.size is None
            else np.full(len(reserve), most.sum())
        )
        tie_to_depots(lp, reserve.ravel(), opened, depot, most[material], room)
        holding = Goal.total([holding, Goal(opened, weights[1] * siting.opening_cost / size)])

    apart = lp.columns(reserve.shape)
    for sign in (1, -1):
        rows = lp.rows(reserve.shape, lower=sign * reference)
        lp.link(rows, apart)
        lp.link(rows, reserve, sign)

    def mean(losses: tuple[Goal, ...]) -> Goal:
        return Goal.total(loss * p for loss, p in zip(losses, probability, strict=True))

    firsts, seconds = [mean(shortages)], [mean(objectives)]
    if risk != "mean":
        warm_up("exact")
        rates = [best_per_unit(problem, weights, nodes) / size for problem, _ in drawn]
        regrets = [
            Goal.total([loss, Goal(loss.columns, np.full(len(loss.columns), -rate))])
            for loss, rate in zip(objectives, rates, strict=True)
        ]
        firsts.insert(0, _tail(lp, shortages, probability, risk))
        seconds.insert(0, _tail(lp, regrets, probability, risk))
    first = [goal * len(drawn) for goal in firsts]
    others = [Goal.total([goal, holding]) * len(drawn) for goal in seconds]
    nearest = Goal(apart.ravel(), np.ones(apart.size))
    return TwoStage(lp.model(), reserve, opened, budget, [*first, *others, nearest])


def _dispatch(lp: Builder, reserve: Ints, scenario: Outcome, weights: Floats) -> tuple[Goal, Goal]:
    """Add one scenario. Returns its shortage, and its weighted objective but for holding.

    Sites that the same depots reach are short by the same share, as under fair rationing.
    """
    problem, surviving = scenario
    usable = problem.usable & (surviving > 0)[:, None]
    site, material = problem.demand.nonzero()
    demand = problem.demand[site, material]
    reach = np.unique(usable.T, axis=0, return_inverse=True)[1].ravel()
    group = np.unique(reach[site] * reserve.shape[1] + material, return_inverse=True)[1]
    need = np.bincount(group, demand)
    short = lp.columns(len(need), upper=need)
    met = lp.rows(len(demand), lower=demand, upper=demand)
    lp.link(met, short[group], demand / need[group])

    depot, k = usable[:, site].nonzero()
    sent = lp.columns(len(k), upper=demand[k])
    lp.link(met[k], sent)
    stocked = lp.rows(reserve.shape, upper=0)
    lp.link(stocked[depot, material[k]], sent)
    shrunk = (surviving > 0) & (surviving < 1)
    lp.link(stocked[~shrunk], reserve[~shrunk], -surviving[~shrunk, None])
    left = lp.columns(reserve[shrunk].shape, whole=True)  # what survives is rounded down
    rounded = lp.rows(left.shape, upper=0)
    lp.link(stocked[shrunk], left, -1)
    lp.link(rounded, left)
    lp.link(rounded, reserve[shrunk], -surviving[shrunk, None])
    route = depot, site[k]
    carriage = problem.route_cost[route] * problem.weight[material[k]]
    unit = weights @ np.array([problem.delay[route], carriage, -problem.safety[route]])
    return Goal(short, np.ones(len(short))), Goal(sent, unit)


def _tail(lp: Builder, losses: Sequence[Goal], probability: Floats, risk: str) -> Goal:
    """CVaR after Rockafellar and Uryasev (2000). With no excess allowed, it is the worst loss."""
    level = lp.columns(1, lower=-np.inf)
    excess = lp.columns(len(losses), upper=np.inf if risk == "cvar" else 0)
    rows = lp.rows(len(losses), upper=0)
    lp.link(rows, level, -1)
    lp.link(rows, excess, -1)
    for row, loss in zip(rows, losses, strict=True):
        lp.link(row, loss.columns, loss.values)
    return Goal(np.r_[level, excess], np.r_[1, probability / TAIL])
