"""Turn solved scenarios into Parquet bytes. Workers do this, so that the driver only writes."""

from collections import defaultdict
from typing import Any

import numpy as np
import pyarrow as pa

from rdsens.model import OBJECTIVES, Ints, Plan, Problem
from rdsens.results.parts import Part
from rdsens.results.receipt import Receipt, parquet_bytes
from rdsens.results.schema import EVENTS, SCENARIOS, TABLES, table_schema
from rdsens.solvers.solution import STRATEGIES, Generation, Solution
from rdsens.study import Scenario, Study

_UNREPEATED = {"delay", "score", "gap", "value", "quantities"}


def _compactly(table: pa.Table) -> pa.Buffer:
    """Encode a table as compact Parquet, with only the encodings that every reader supports.

    The size limits how many cores one driver can serve. Quantities get no dictionary, because its
    bit packing would hide from zstd how much a plan repeats its neighbours.
    """
    lists = {field.name for field in table.schema if pa.types.is_list(field.type)}
    paths = {name: name + ".list.element" * (name in lists) for name in table.column_names}
    content = parquet_bytes(
        table,
        use_dictionary=[path for name, path in paths.items() if name not in _UNREPEATED],
        compression_level={path: 9 if name in lists else 3 for name, path in paths.items()},
    )
    return pa.py_buffer(content)  # Ray hands this to the driver with no copy


def min_fill(delivered: Ints, demand: Ints) -> float:
    """Return the lowest fill rate of any non-zero demand."""
    asked = demand > 0
    return float((delivered[asked] / demand[asked]).min(initial=1.0))


class PartRows:
    """The rows of a part, gathered as arrays in which names are still positions."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.names = study.network.names
        self.scenarios: list[dict[str, Any]] = []
        self.events: list[dict[str, Any]] = []
        self.columns: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        self.counts: dict[str, list[tuple[int, int]]] = defaultdict(list)
        self.cells, self.quantities, self.lengths = (list[Ints]() for _ in range(3))

    def add_failure(self, scenario: Scenario, reason: str) -> None:
        self._add_scenario(scenario, status="failed", note=reason)

    def add(self, scenario: Scenario, problem: Problem, solution: Solution, seconds: float) -> None:
        missing = problem.demand - solution.delivered
        self._add_scenario(
            scenario,
            status="short" if missing.any() else "ok",
            demand_total=int(problem.demand.sum()),
            shortage=int(missing.sum()),
            min_fill=min_fill(solution.delivered, problem.demand),
            seconds=seconds,
            note=solution.cause,
            corners=solution.corners,
            exact=solution.exact,
            hypervolume=solution.hypervolume,
            mean_gap=solution.gap.mean(),
            max_gap=solution.gap.max(),
            mip_gap=solution.mip_gap,
            **{f"{name}_range": v for name, v in zip(OBJECTIVES, solution.ranges, strict=True)},
        )
        site, material = missing.nonzero()
        self._add("shortages", site=site, material=material, quantity=missing[site, material])
        self._add_front(solution)
        chosen = np.array([solution.selections[strategy] for strategy in STRATEGIES])
        self._add(
            "selections",
            strategy=np.arange(len(chosen)),
            point=chosen + 1,
            score=solution.score[chosen],
            **dict(zip(OBJECTIVES, solution.objectives[chosen].T, strict=True)),
        )
        self._add_plans([solution.plans[point] for point in chosen])
        if solution.history:
            columns = zip(*solution.history, strict=True)
            self._add("history", **dict(zip(Generation._fields, columns, strict=True)))

    def add_event(self, scenario: Scenario, rate: float | None, stratum: int | None) -> None:
        """Add the `events` row of a scenario, which must have a `shock`."""
        assert scenario.shock and scenario.impact
        figures = {"rate": rate, "people": scenario.impact.people, "stratum": stratum}
        self.events.append({"scenario": scenario.name} | vars(scenario.shock.origin) | figures)

    def encode(self, part: Part, fingerprint: str) -> dict[str, bytes]:
        """Return the Parquet bytes of each table that has rows."""
        labels = {
            "scenario": [row["scenario"] for row in self.scenarios],
            "strategy": STRATEGIES,
            "depot": self.names.depots,
            "site": self.names.sites,
            "material": self.names.materials,
        }
        files = {}
        for table, chunks in self.columns.items():
            columns = {key: np.concatenate(chunk) for key, chunk in chunks.items()}
            owner, count = np.array(self.counts[table]).T
            columns["scenario"] = np.repeat(owner, count)
            arrays = {
                key: pa.array(labels[key], pa.string()).take(values) if key in labels else values
                for key, values in columns.items()
            }
            if table == "plans":
                offsets = np.cumsum(np.concatenate([[0], *self.lengths]), dtype=np.int32)
                for key, values in (("cells", self.cells), ("quantities", self.quantities)):
                    arrays[key] = pa.ListArray.from_arrays(offsets, np.concatenate(values))
            files[table] = _compactly(pa.table(arrays, schema=TABLES[table]))
        if self.events:
            events = pa.Table.from_pylist(self.events, table_schema(self.study, EVENTS))
            files[EVENTS] = _compactly(events)
        scenarios = pa.Table.from_pylist(self.scenarios, TABLES[SCENARIOS])
        return files | {SCENARIOS: Receipt.of(fingerprint, part, files).onto(scenarios)}

    def _add(self, table: str, **columns: Any) -> None:
        if count := len(next(iter(columns.values()))):
            self.counts[table].append((len(self.scenarios) - 1, count))
            for key, values in columns.items():
                self.columns[table][key].append(values)

    def _add_scenario(self, scenario: Scenario, **outcome: Any) -> None:
        self.scenarios.append(
            {
                "scenario": scenario.name,
                "family": scenario.family,
                "risk_lambda": scenario.risk_lambda,
                "pe": scenario.pe,
                **outcome,
            }
        )
        for draw in scenario.draws:
            factor = np.full(len(draw.targets), draw.factor, dtype=object)
            target = np.array(draw.targets, dtype=object)
            self._add("factors", factor=factor, target=target, value=draw.values)

    def _add_front(self, solution: Solution) -> None:
        point = np.arange(1, len(solution.gap) + 1)
        objectives = dict(zip(OBJECTIVES, solution.objectives.T, strict=True))
        quality = {"gap": solution.gap, "score": solution.score, "corner": solution.corner}
        self._add("fronts", point=point, **objectives, **quality)
        self._add("plans", point=point)
        plan, (_, sites, materials) = solution.plans.shipments, self.names.shape
        self.cells.append((plan.depot * sites + plan.site) * materials + plan.material)
        self.quantities.append(plan.quantity)
        self.lengths.append(np.diff(solution.plans.offsets))

    def _add_plans(self, plans: list[Plan]) -> None:
        held = np.array([plan.reserves(self.names.shape) for plan in plans])
        strategy, depot, material = np.indices(held.shape).reshape(3, -1)
        self._add(
            "reserves", strategy=strategy, depot=depot, material=material, quantity=held.ravel()
        )
        columns = {
            key: np.concatenate([getattr(plan, key) for plan in plans])
            for key in ("material", "site", "depot", "quantity")
        }
        columns["strategy"] = np.repeat(np.arange(len(plans)), [len(p.depot) for p in plans])
        order = np.lexsort([columns[key] for key in ("material", "site", "depot", "strategy")])
        self._add("dispatch", **{key: values[order] for key, values in columns.items()})
