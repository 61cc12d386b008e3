"""Scenarios laid out for the kernels that dispatch from placed stock."""

import uuid
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from rdsens.model import Bools, Floats, Ints, Problem

DELAY, CARRIAGE, SAFETY, HOURS = range(4)

Reply = TypeVar("Reply")


class Batch(NamedTuple):
    """N scenarios, with R rows in all: one for each site that needs anything."""

    first: Ints  # (N + 1,) where each scenario's rows begin
    need: Ints  # (R, M)
    site_key: Ints  # (R,) breaks ties
    way: Ints  # (R,) its place in the next two, which scenarios share where they can
    routes: Floats  # (W, 4, D) delay, cost per unit of weight, safety and hours
    usable: Bools  # (W, D)
    weight: Floats  # (N, M)
    kept: Floats  # (N, D) the share of each depot's stock that survives
    capacity: Floats  # (N, D)
    depot_key: Ints  # (D,)
    material_key: Ints  # (M,)


@dataclass(frozen=True, eq=False)
class Block:
    """Some of the scenarios. How they are cut into blocks never depends on the workers."""

    start: int  # its first scenario's place among all
    arrays: Batch
    must_open: Bools  # (N, D)
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def batch(self) -> Batch:
        for array in self.arrays:  # as Ray hands them out; numba would compile for each kind
            array.flags.writeable = False
        return self.arrays

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.must_open))


class Scenarios(Protocol):
    """Blocks, wherever they are held."""

    @property
    def blocks(self) -> list[Block]: ...

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        """`question(block, *arguments)` for each block, in order."""


def block_of(start: int, scenarios: Iterable[tuple[Problem, Floats]]) -> Block:
    """Each scenario is its problem, and the (D,) share of its stock that each depot keeps."""
    own: dict[str, list[Any]] = defaultdict(list)
    usual, ways = None, 0
    for problem, kept in scenarios:
        sites = np.flatnonzero(problem.demand.any(axis=1))
        hours = problem.delay if problem.hours is None else problem.hours
        figures = [problem.delay, problem.route_cost, problem.safety, hours, problem.usable]
        table = np.stack([figure[:, sites].T for figure in figures], axis=1)
        if usual is None:  # each site's routes as they were first met, and their place
            usual = (
                np.empty((len(problem.demand), *table.shape[1:])),
                np.full(len(problem.demand), -1),
            )
        way = usual[1][sites]
        unseen = way < 0
        new = unseen | (usual[0][sites] != table).any(axis=(1, 2))
        way[new], ways = ways + np.arange(new.sum()), ways + int(new.sum())
        usual[0][sites[unseen]], usual[1][sites[unseen]] = table[unseen], way[unseen]
        for key, value in {
            "sites": sites,
            "need": problem.demand[sites],
            "way": way,
            "table": table[new],
            "weight": problem.weight,
            "kept": kept,
            "capacity": problem.capacity,
            "must_open": problem.siting.must_open if problem.siting else np.zeros(len(kept), bool),
        }.items():
            own[key].append(value)
    table, (depot_keys, site_keys, material_keys) = np.concatenate(own["table"]), problem.names.keys
    batch = Batch(
        first=np.cumsum([0, *map(len, own["sites"])]),
        need=np.concatenate(own["need"]),
        site_key=site_keys[np.concatenate(own["sites"])],
        way=np.concatenate(own["way"]),
        routes=np.ascontiguousarray(table[:, :4]),
        usable=table[:, 4].astype(bool),
        weight=np.array(own["weight"], dtype=float),
        kept=np.array(own["kept"], dtype=float),
        capacity=np.array(own["capacity"], dtype=float),
        depot_key=depot_keys.copy(),
        material_key=material_keys.copy(),
    )
    return Block(start, Batch._make(map(np.ascontiguousarray, batch)), np.array(own["must_open"]))


def needs_of(block: Block) -> Ints:
    """(N, M) Each scenario's whole need."""
    total = np.cumsum(np.pad(block.batch.need, ((1, 0), (0, 0))), axis=0)
    return np.asarray(np.diff(total[block.batch.first], axis=0))


def owners(batch: Batch) -> Ints:
    """(R,) Each row's scenario."""
    return np.repeat(np.arange(len(batch.kept)), np.diff(batch.first))


def unit_costs(batch: Batch, weights: Floats, material: int) -> Floats:
    """(R, D) The weighted cost of sending a unit; infinite off usable routes."""
    routes = batch.routes[batch.way]
    carriage = routes[:, CARRIAGE] * batch.weight[owners(batch), material, None]
    cost = weights[0] * routes[:, DELAY] + weights[1] * carriage - weights[2] * routes[:, SAFETY]
    return np.where(batch.usable[batch.way], cost, np.inf)
