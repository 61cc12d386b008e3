"""A batch of format 1 has no receipt, so its tables are checked against each other instead."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from rdsens.model import OBJECTIVES, SENSE, Floats, Ints, Plan, evaluate
from rdsens.results.parts import Part
from rdsens.results.schema import SCENARIOS, TABLES
from rdsens.solvers.solution import STRATEGIES
from rdsens.study import Scenario, Study


def totals_flaw(study: Study, part: Part, tables: dict[str, pa.Table]) -> str | None:
    """Return the name of the first inconsistent table, or None."""
    names = [study.name_at(part.family, index) for index in range(part.start, part.stop)]
    known = pa.array(names, pa.string())
    for name, table in tables.items():
        if table.schema != TABLES[name] or pc.index_in(table["scenario"], known).null_count:
            return name
    scenarios = tables[SCENARIOS]
    if scenarios["scenario"].to_pylist() != names:
        return SCENARIOS
    if part.failed:
        return None

    def total(name: str, column: str | None = None) -> Floats:
        owner = pc.index_in(tables[name]["scenario"], known).to_numpy()
        return np.asarray(
            np.bincount(owner, column and tables[name][column].to_numpy(), len(names))
        )

    short = scenarios["shortage"].to_numpy()
    sent = len(STRATEGIES) * (scenarios["demand_total"].to_numpy() - short)
    agrees = {
        "shortages": total("shortages", "quantity") == short,
        "dispatch": total("dispatch", "quantity") == sent,
        "reserves": (total("reserves", "quantity") == sent) & (total("reserves") > 0),
        "selections": total("selections") == len(STRATEGIES),
        "fronts": total("fronts") > 0,
        "plans": total("plans") == total("fronts"),
    }
    wrong = next((name for name, each in agrees.items() if not each.all()), None)
    first = study.scenario_at(part.family, part.start)
    return (
        wrong
        or _first_scenario_flaw(first, tables)
        or _front_flaw(study, total("fronts").astype(int), tables)
    )


def _front_flaw(study: Study, counts: Ints, tables: dict[str, pa.Table]) -> str | None:
    """Return the name of a table that disagrees with `fronts`, or None.

    Selections must be rows of the fronts, and scenarios' gaps and ranges must match the fronts.
    """

    def columns(name: str, *keys: str) -> Floats:
        return np.column_stack([tables[name][key].to_numpy() for key in keys])

    starts, fronts = np.cumsum(counts) - counts, columns("fronts", *OBJECTIVES, "score", "gap")
    chosen = columns("selections", "point", *OBJECTIVES, "score")
    rows = np.repeat(starts, len(STRATEGIES)) + chosen[:, 0].astype(int) - 1
    if not np.array_equal(fronts.take(rows, axis=0, mode="clip")[:, :4], chosen[:, 1:]):
        return "selections"
    stated = columns(SCENARIOS, "mean_gap", "max_gap", *(f"{o}_range" for o in OBJECTIVES))
    gaps = np.add.reduceat(fronts[:, 4], starts) / counts, np.maximum.reduceat(fronts[:, 4], starts)
    spans = stated[:, 2:]
    kept = np.array(study.settings.weights) * (spans > 0)
    over = kept.sum(axis=1, keepdims=True) * spans
    per_unit = np.repeat(SENSE * kept / np.where(over > 0, over, 1), counts, axis=0)
    change = fronts - np.repeat(fronts[starts], counts, axis=0)
    scored = np.allclose(change[:, 3], -(change[:, :3] * per_unit).sum(axis=1), 1e-6, 1e-6)
    return None if scored and np.allclose(stated[:, :2].T, gaps, 1e-9, 1e-12) else SCENARIOS


def _first_scenario_flaw(scenario: Scenario, tables: dict[str, pa.Table]) -> str | None:
    """Return the name of a table that disagrees with the recomputed scenario, or None.

    This detects a batch from another study.
    """
    rows = {
        name: table.filter(pc.field("scenario") == scenario.name).to_pydict()
        for name, table in tables.items()
    }
    problem, stored = scenario.problem(), rows["factors"]["value"]
    drawn = np.concatenate([[], *(draw.values for draw in scenario.draws)])
    if len(stored) != len(drawn) or not np.allclose(stored, drawn, 1e-9, 1e-12):
        return "factors"
    if rows[SCENARIOS]["demand_total"] != [problem.demand.sum()]:
        return SCENARIOS
    point, shape = rows["selections"]["point"][0] - 1, problem.names.shape
    if point >= len(rows["fronts"]["point"]):
        return "fronts"
    cells, units = (np.array(rows["plans"][key][point], int) for key in ("cells", "quantities"))
    if (cells >= np.prod(shape)).any():
        return "plans"
    depot, site, material = np.unravel_index(cells, shape)
    plan = Plan(depot, site, material, units)
    objectives = evaluate(problem, plan)
    noise = 1e-9 * (np.abs(objectives) + np.abs(problem.delay[depot, site]) @ units + 1)
    for name, row in (("selections", 0), ("fronts", point)):
        if (
            np.abs(np.array([rows[name][key][row] for key in OBJECTIVES]) - objectives) > noise
        ).any():
            return name
    weighted = np.array(rows["dispatch"]["strategy"], str) == STRATEGIES[0]
    if not np.array_equal(
        np.array(rows["dispatch"]["quantity"])[weighted], units[np.argsort(cells)]
    ):
        return "dispatch"
    held = plan.reserves(shape).ravel().tolist()
    return None if rows["reserves"]["quantity"][: len(held)] == held else "reserves"
