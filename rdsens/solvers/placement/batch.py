"""Scenarios laid out for the kernels that dispatch from placed stock.

The transportation kernel moves integers, and stock may be fractional while it is being placed. So
amounts are in steps: a unit is the largest power of two that keeps every sum exact in a float.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from math import frexp, ldexp
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Bools, Floats, Ints, Problem
from rdsens.model.arrays import Amounts
from rdsens.model.loading import DAY
from rdsens.model.problem import what_survives
from rdsens.model.restocking import runs_of
from rdsens.solvers.jit import within

_EXACT_BITS = 50  # of a float's 53, which leaves room for sums

Reply = TypeVar("Reply")


class Batch(NamedTuple):
    """N scenarios. Each of the R rows is a site that needs something in one of them.

    A site's routes from all depots are its approach. Most scenarios leave most approaches as they
    are, so rows share them: there are A in all. A row has one for each of the V modes, and its
    `approach` takes each depot's fastest. A study with no modes has V = 1.
    """

    first_row: Ints  # (N + 1,) where each scenario's rows begin
    scenario: Ints  # (R,)
    site: Ints  # (R,)
    need: Ints  # (R, M) units
    deadline: Floats  # (R,) hours; 0 for none
    approach: Ints  # (R,)
    by_mode: Ints  # (R, V) approaches
    delay: Floats  # (A, D) hours past the deadline, as the sweep counts them
    hours: Floats  # (A, D) of lead time and travel
    cost: Floats  # (A, D) money for a unit of weight
    safety: Floats  # (A, D) 0 to 1
    usable: Bools  # (A, D)
    free_hours: Floats  # (A, 1) travel that costs nothing
    weight: Floats  # (N, M) of one unit
    kept: Floats  # (N, D) the share of each depot's stock that survives
    capacity: Floats  # (N, D)
    must_open: Bools  # (N, D)
    loading: Floats  # (N, D, M) units a day; (0, D, M) where no depot has a limit
    vehicles: Floats  # (N, V, D) infinite where unlimited; (0, V, D) where all are
    lead_time: Floats  # (N, V, D) hours, and likewise empty
    loads: Floats  # (V, M) the share of a vehicle that a unit fills; infinite if it does not fit
    wave: Floats  # (1,) hours between departures
    cutoff: Floats  # (1,) hours, where there are waves. Late routes are not usable anyway
    day: Floats  # (N,) as in `model/restocking.py`; empty where no scenario shares a run
    restock: Floats  # (1,) days
    depot_key: Ints  # (D,) the keys break ties
    site_key: Ints  # (R,)
    material_key: Ints  # (M,)


@dataclass(frozen=True, eq=False)
class Block:
    """Some of the scenarios. How they are cut into blocks never depends on the workers."""

    start: int  # its first scenario's place among all
    arrays: Batch
    # Where each scenario's last dispatch ended, which `ask` may update: the (M, nodes) trees of
    # `recourse/trees.py`, or the bases of `recourse/linear.py`.
    starts: NDArray[Any] | None = None

    @property
    def batch(self) -> Batch:
        # Ray hands arrays out read-only, and numba would compile again for the other kind.
        for array in self.arrays:
            array.flags.writeable = False
        return self.arrays

    @property
    def span(self) -> slice:
        return slice(self.start, self.start + len(self.arrays.kept))


class Scenarios(Protocol):
    """Blocks, wherever they are held: in this process, or on Ray."""

    @property
    def blocks(self) -> list[Block]: ...

    def ask(self, question: Callable[..., Reply], *arguments: Any) -> list[Reply]:
        """Return `question(block, *arguments)` for each block, in order."""


def block_of(
    start: int,
    scenarios: Iterable[tuple[Problem, Floats]],
    day: Floats | None = None,
    restock: float = 0.0,
) -> Block:
    """Build a block from each scenario's problem and the (D,) share of stock that survives."""
    approaches: dict[bytes, int] = {}
    columns = []
    loading = []
    fleets = []
    for problem, kept in scenarios:
        sites = np.flatnonzero(problem.demand.any(axis=1))
        approach = [
            approaches.setdefault(routes, len(approaches))
            for routes in approaches_to(sites, problem)
        ]
        must_open = problem.siting.must_open if problem.siting else np.zeros(len(kept), bool)
        transport = problem.transport
        of_sites = np.array(approach, dtype=np.int64).reshape(_approaches_of_a_site(problem), -1).T
        of_rows = (sites, problem.demand[sites], of_sites)
        columns.append((*of_rows, problem.weight, kept, problem.capacity, must_open))
        if problem.loading:
            loading.append(problem.loading.daily_units)
        if transport and np.isfinite(transport.vehicles).any():
            fleets.append((transport.vehicles, transport.lead_time))
    site, need, shared, weight, survives, capacity, opened = zip(*columns, strict=True)
    table = np.frombuffer(b"".join(approaches)).reshape(-1, 6, len(kept))
    delay, hours, cost, safety, usable, free_hours = table.transpose(1, 0, 2)
    depot_keys, site_keys, material_keys = problem.names.keys
    # These are the study's, so any scenario's will do.
    deadline = np.zeros(len(site_keys)) if problem.deadline is None else problem.deadline
    wave, cutoff = 0.0, np.inf
    if problem.loading:
        wave, cutoff = problem.loading.interval, problem.loading.cutoff
    elif transport and fleets:
        wave, cutoff = transport.wave, transport.cutoff
    loads = transport.loads if transport else np.zeros((1, len(material_keys)))
    vehicles, lead_time = np.reshape(fleets, (-1, 2, len(loads), len(kept))).swapaxes(0, 1)
    of_sites = np.concatenate(shared)
    batch = Batch(
        first_row=np.cumsum([0, *map(len, site)]),
        scenario=np.repeat(np.arange(len(site)), list(map(len, site))),
        site=np.concatenate(site),
        need=np.concatenate(need),
        deadline=deadline[np.concatenate(site)],
        approach=of_sites[:, 0],
        by_mode=of_sites[:, -len(loads) :],
        delay=delay,
        hours=hours,
        cost=cost,
        safety=safety,
        usable=usable > 0,
        free_hours=free_hours[:, :1],
        weight=np.array(weight, dtype=float),
        kept=np.array(survives, dtype=float),
        capacity=np.array(capacity, dtype=float),
        must_open=np.array(opened),
        loading=np.reshape(loading, (-1, len(depot_keys), len(material_keys))),
        vehicles=vehicles,
        lead_time=lead_time,
        loads=loads,
        wave=np.array([wave]),
        cutoff=np.array([cutoff]),
        day=np.empty(0) if day is None else day,
        restock=np.array([restock]),
        depot_key=depot_keys,
        site_key=site_keys[np.concatenate(site)],
        material_key=material_keys,
    )
    return Block(start, Batch._make(np.array(array, order="C") for array in batch))


def merged(batches: list[Batch]) -> Batch:
    """Concatenate the scenarios of batches from one study."""
    shifted = []
    rows = scenarios = approaches = 0
    for batch in batches:
        renumbered = batch._replace(
            first_row=batch.first_row[:-1] + rows,
            scenario=batch.scenario + scenarios,
            approach=batch.approach + approaches,
            by_mode=batch.by_mode + approaches,
        )
        if not batch.day.size and any(other.day.size for other in batches):
            renumbered = renumbered._replace(day=np.full(len(batch.kept), np.nan))
        shifted.append(renumbered)
        rows += len(batch.site)
        scenarios += len(batch.kept)
        approaches += len(batch.hours)
    whole = Batch._make(np.concatenate(arrays) for arrays in zip(*shifted, strict=True))
    of_the_study = ("loads", "wave", "cutoff", "depot_key", "material_key")
    return whole._replace(
        first_row=np.append(whole.first_row, rows),
        restock=whole.restock.max(keepdims=True),
        **{name: getattr(batches[0], name) for name in of_the_study},
    )


def picked(batch: Batch, scenarios: Ints) -> Batch:
    """Return a batch of only these scenarios, whose indices must ascend."""
    rows = np.isin(batch.scenario, scenarios)
    approaches = np.union1d(batch.approach[rows], batch.by_mode[rows])
    counts = np.diff(batch.first_row)[scenarios]
    of_rows = ("site", "need", "deadline", "site_key")
    by_approach = ("delay", "hours", "cost", "safety", "usable", "free_hours")
    of_scenarios = ["weight", "kept", "capacity", "must_open"]
    of_scenarios += [
        name for name in ("loading", "vehicles", "lead_time", "day") if getattr(batch, name).size
    ]
    return batch._replace(
        first_row=np.cumsum([0, *counts]),
        scenario=np.repeat(np.arange(len(scenarios)), counts),
        approach=np.searchsorted(approaches, batch.approach[rows]),
        by_mode=np.searchsorted(approaches, batch.by_mode[rows]),
        **{name: getattr(batch, name)[rows] for name in of_rows},
        **{name: getattr(batch, name)[approaches] for name in by_approach},
        **{name: getattr(batch, name)[scenarios] for name in of_scenarios},
    )


def each_mode(batch: Batch) -> Iterator[Batch]:
    """Yield the batch as if it had only one of its modes, with the vehicles as a limit on loading.

    That is a relaxation: a depot's vehicles carry each material alone, and return within a wave.
    """
    for mode, loads in enumerate(batch.loads):
        loading, usable = batch.loading, batch.usable
        if batch.vehicles.size:
            usable = usable & batch.vehicles[:, mode].any(axis=0)
            carried = np.full((*batch.kept.shape, len(loads)), np.inf)
            is_carried = (loads > 0) & np.isfinite(batch.vehicles[:, mode, :, None])
            np.divide(batch.vehicles[:, mode, :, None], loads, out=carried, where=is_carried)
            loading = np.ceil(carried) * DAY / batch.wave[0]
            if batch.loading.size:
                loading = np.minimum(loading, batch.loading)
        approach = batch.by_mode[:, mode].copy()
        yield Block(0, batch._replace(approach=approach, usable=usable, loading=loading)).batch


def approaches_to(sites: Ints, problem: Problem) -> list[bytes]:
    """Return the sites' approaches as bytes, so that identical ones compare equal.

    With several modes, those by the fastest come first, and then those by each mode.
    """
    free_hours = 0 if problem.free_hours is None else problem.free_hours[sites]
    if transport := problem.transport:
        figures = [transport.delay, transport.hours, transport.cost, transport.safety]
        usable = transport.usable[:, :, sites]
    else:
        hours = problem.delay if problem.hours is None else problem.hours
        figures = [problem.delay, hours, problem.route_cost, problem.safety]
        usable = problem.usable[None, :, sites]
    # (6, V, D, sites), in the order of `Batch`. A route that cannot be used may have no figures,
    # and NaN would spread through every sum.
    routes = np.array(
        [
            *(np.where(usable, figure[..., sites], 0.0) for figure in figures),
            usable,
            np.broadcast_to(free_hours, usable.shape),
        ]
    )
    if len(usable) > 1:
        fastest = np.where(usable, routes[1], np.inf).argmin(axis=0)
        routes = np.hstack([np.take_along_axis(routes, fastest[None, None], axis=1), routes])
    return [site.tobytes() for mode in routes.transpose(1, 3, 0, 2) for site in mode]


def _approaches_of_a_site(problem: Problem) -> int:
    modes = len(problem.transport.loads) if problem.transport else 1
    return modes + (modes > 1)


def people_per_unit(batch: Batch, kit: Floats) -> Floats:
    """Return the (R, M) people whom a unit of the (M,) `kit` serves; 0 where none is needed.

    A material that only some of a site's people need serves them all in that proportion.
    """
    covers = batch.need * kit
    is_for_all = (covers > 0) & (covers >= covers.max(axis=1, keepdims=True) - kit.max())
    in_need = covers.min(axis=1, where=is_for_all, initial=np.inf, keepdims=True)
    in_proportion = np.where(covers > 0, in_need / np.maximum(batch.need, 1), 0)
    return np.where(is_for_all, kit, in_proportion)


def people_with(batch: Batch, units: Ints, kit: Floats) -> Floats:
    """Return the (R,) people whom (R, M) units give all that their site needs of the (M,) `kit`."""
    serves = people_per_unit(batch, kit)
    people = (units * serves).min(axis=1, where=serves > 0, initial=np.inf)
    return np.where(serves.any(axis=1), people, 0)


def by_scenario(batch: Batch, figures: Amounts, join: np.ufunc = np.add, empty: float = 0) -> Any:
    """Return the (N, ...) sums, or other `join`, of (R, ...) figures over each scenario's rows."""
    sums = np.full((len(batch.kept), *figures.shape[1:]), empty, dtype=figures.dtype)
    has_rows = batch.first_row[:-1] < batch.first_row[1:]
    sums[has_rows] = join.reduceat(figures, batch.first_row[:-1][has_rows], dtype=figures.dtype)
    return sums


def by_row(batch: Batch, row: Ints, material: Ints, units: Ints) -> Ints:
    """Return the (R, M) sums of the units. With one index, `np.add.at` is ten times as quick."""
    sums = np.zeros(batch.need.size, np.int64)
    np.add.at(sums, row * batch.need.shape[1] + material, units)
    return sums.reshape(batch.need.shape)


def reach_of(batch: Batch) -> Bools:
    """Return (R, D): whether stock at the depot survives, and has a route to the row's site."""
    return np.asarray(batch.usable[batch.approach] & (batch.kept[batch.scenario] > 0))


def surviving(batch: Batch, stock: Amounts) -> Floats:
    """Return the (N, D, M) survivors of (D, M) or (N, D, M) stock, whole if it is."""
    if stock.dtype.kind == "i":
        return what_survives(stock, batch.kept[:, :, None]).astype(float)
    return np.asarray(stock * batch.kept[:, :, None])


@within
def rows_with(amounts: Ints, batch: Batch, scenario: int, material: int) -> tuple[Ints, int]:
    """Return the scenario's rows with any of the material in (R, M) `amounts`, and their total."""
    first = batch.first_row[scenario]
    wanted = amounts[first : batch.first_row[scenario + 1], material]
    return first + np.flatnonzero(wanted), wanted.sum()


@within
def steps_per_unit(units: float) -> float:
    return ldexp(1.0, _EXACT_BITS - frexp(float(units))[1])


def run_sums(batch: Batch, figures: Amounts, join: np.ufunc = np.add) -> Any:
    """Return for each scenario the sum, or other `join`, of (N, ...) figures over its run."""
    if not batch.day.size:
        return figures
    run, _ = runs_of(batch.day, batch.restock[0])
    sums = np.full((run.max() + 1, *figures.shape[1:]), join.identity, dtype=figures.dtype)
    join.at(sums, run, figures)
    return sums[run]
