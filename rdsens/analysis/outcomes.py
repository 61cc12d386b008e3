"""One row per scenario, reduced from the tables part by part so that memory stays small."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from rdsens.analysis.chances import chances, report_weights
from rdsens.analysis.findings.stock import Reserve
from rdsens.analysis.scenario_values import ScenarioValues
from rdsens.model import OBJECTIVES, UNLIMITED, Ints, Names, Network
from rdsens.results.parts import Part
from rdsens.results.reader import Results
from rdsens.solvers.solution import STRATEGIES
from rdsens.study import BASELINE, Study

_STATUSES = ["ok", "short", "failed"]
_COUNTS = ("shortage", "demand_total")


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The outcome of each scenario.

    `frame` has each status, shortage and total demand, the weighted plan's objectives, and:

    moved: its `stock_moved` from the baseline's; changed: whether its dispatch differs from that;
    plans: a fingerprint of the dispatch of all four strategies.
    chance: its weight within its family; weight: its weight among all that are here.
    number: its index within its family. Names and notes would take most of the memory.
    """

    frame: pd.DataFrame
    held: Ints  # (scenarios, D) the weighted plan's total reserve at each depot


def stock_moved(before: Ints, after: Ints) -> Ints:
    """Return the units that change depot between two (..., D, M) reserves, net of total changes."""
    change = after - before
    gained, lost = np.maximum(change, 0).sum(axis=-2), np.maximum(-change, 0).sum(axis=-2)
    return np.asarray(np.minimum(gained, lost).sum(axis=-1))


def stock_digest(stock: Ints) -> str:
    return blake2b(stock.astype("<i8").tobytes(), digest_size=8).hexdigest()


def positions(table: pa.Table, column: str, names: Sequence[str] | pa.Array) -> Ints:
    known = names if isinstance(names, pa.Array) else pa.array(names, pa.string())
    return np.asarray(pc.index_in(table[column], value_set=known).to_numpy(), dtype=np.int64)


def baseline_reserves(results: Results) -> Ints | None:
    """Return the strategies' (4, D, M) reserves, or None if the baseline has not been solved."""
    if not (parts := [part for part in results.parts_of(BASELINE) if not part.failed]):
        return None
    table = next(results.pieces("reserves", parts))
    return np.asarray(_reserves(table, pa.array([BASELINE]), results.study.network.names)[0])


def reserve_rows(network: Network, held: Ints) -> list[Reserve]:
    names = network.names
    return [
        Reserve(
            depot=depot,
            capacity=None if capacity == UNLIMITED else capacity,
            total=row.sum(),
            materials=dict(zip(names.materials, row, strict=True)),
        )
        for depot, capacity, row in zip(names.depots, network.capacity, held, strict=True)
    ]


def names_of(rows: pd.DataFrame, study: Study) -> list[str]:
    """Return the scenario names of rows of `Outcomes.frame`."""
    return list(map(study.name_at, rows.family.tolist(), rows.number.tolist()))


def read_outcomes(results: Results, family: str | None = None) -> Outcomes:
    parts, study, baseline = results.parts_of(family), results.study, baseline_reserves(results)
    first = None if baseline is None else _reduce(results, results.parts_of(BASELINE)[0], None)
    keys = ("family", "number", "status", *_COUNTS, *OBJECTIVES)
    size = sum(part.size for part in parts)
    columns = {key: ScenarioValues(size) for key in (*keys, "moved", "changed", "plans", "held")}
    for part in parts:
        reduced = _reduce(results, part, baseline)
        reduced["changed"] = reduced["plan"] != (0 if first is None else first["plan"][0])
        for key, column in columns.items():
            column.add(reduced[key])
    pa.default_memory_pool().release_unused()
    values: dict[str, Any] = {key: column.values for key, column in columns.items()}
    held = values.pop("held").reshape(size, len(study.network.capacity))
    for key, names in (("family", list(study.families)), ("status", _STATUSES)):
        values[key] = pd.Categorical.from_codes(values[key], pd.Index(names))
    for key, weigh in (("chance", chances), ("weight", report_weights)):
        values[key] = weigh(study, parts) if study.is_weighted else np.broadcast_to(1.0, size)
    return Outcomes(pd.DataFrame(values, copy=False), held)


def _reduce(results: Results, part: Part, baseline: Ints | None) -> dict[str, NDArray[Any]]:
    names = results.study.network.names
    scenarios, selections, reserves, dispatch = (
        next(results.pieces(table, [part]))
        for table in ("scenarios", "selections", "reserves", "dispatch")
    )
    labels = scenarios["scenario"].combine_chunks()
    weighted = selections.filter(pc.field("strategy") == STRATEGIES[0])
    columns = {objective: np.full(len(labels), np.nan) for objective in OBJECTIVES}
    for objective, values in columns.items():
        values[positions(weighted, "scenario", labels)] = weighted[objective].to_numpy()

    held = _reserves(reserves, labels, names)[:, 0]
    moved = np.zeros(len(labels), int) if baseline is None else stock_moved(baseline[0], held)

    strategy = positions(dispatch, "strategy", STRATEGIES)
    kinds = {"depot": names.depots, "site": names.sites, "material": names.materials}
    places = [positions(dispatch, column, known) for column, known in kinds.items()]
    cell = np.ravel_multi_index([strategy, *places], (len(STRATEGIES), *names.shape))
    terms = pd.util.hash_array(cell + 1) * dispatch["quantity"].to_numpy().astype(np.uint64)
    fingerprints = np.zeros((len(labels), len(STRATEGIES)), dtype=np.uint64)
    np.add.at(fingerprints, (positions(dispatch, "scenario", labels), strategy), terms)

    return {
        "family": np.full(part.size, list(results.study.families).index(part.family)),
        "number": np.arange(part.start, part.stop),
        "status": positions(scenarios, "status", _STATUSES),
        **{key: scenarios[key].fill_null(0).to_numpy() for key in _COUNTS},
        **columns,
        **{"moved": moved, "plan": fingerprints[:, 0], "plans": fingerprints.sum(axis=1)},
        "held": held.sum(axis=2),
    }


def _reserves(table: pa.Table, scenarios: pa.Array, names: Names) -> Ints:
    axes = {
        "scenario": scenarios,
        "strategy": STRATEGIES,
        "depot": names.depots,
        "material": names.materials,
    }
    held = np.zeros([len(known) for known in axes.values()], dtype=np.int64)
    held[tuple(positions(table, *axis) for axis in axes.items())] = table["quantity"].to_numpy()
    return held
