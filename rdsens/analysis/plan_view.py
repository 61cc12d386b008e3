"""One scenario's selections, and one of its plans."""

from dataclasses import dataclass, field
from os import PathLike

import numpy as np
import pandas as pd

from rdsens.errors import RunError, bad_input, suggest
from rdsens.model import Plan
from rdsens.results.reader import Results, as_results
from rdsens.solvers.solution import STRATEGIES
from rdsens.study import BASELINE, Scenario
from rdsens.study.families.labels import describe
from rdsens.study.schema import Units


@dataclass(frozen=True, eq=False)
class PlanView:
    """One plan of one scenario, as `view_plan` returns it."""

    scenario: str  # its name
    change: str  # what the scenario changes
    cause: str  # why it is short, if it is
    strategy: str | None  # None where a point was asked for
    point: pd.DataFrame  # the plan's one row of the front
    selections: pd.DataFrame  # the point and the objectives of each strategy
    reserves: pd.DataFrame  # depot, material, quantity
    dispatch: pd.DataFrame  # depot, site, material, quantity
    shortages: pd.DataFrame  # site, material, quantity
    paths: pd.DataFrame | None = None  # depot, site, hours, path; where there are links
    units: Units = field(default_factory=Units)  # the study's labels for money and weight


def view_plan(
    results: Results | str | PathLike[str],
    scenario: str = BASELINE,
    *,
    strategy: str | None = None,
    point: int | None = None,
) -> PlanView:
    """One plan of one scenario: what `rdsens show` prints.

    Args:
        results: `Results`, or the folder or S3 address that holds them.
        scenario: Its name, such as "storms-0003".
        strategy: "weighted" (the default), "min_delay", "min_cost" or "max_safe".
        point: Instead: any point of the front, counted from 1.

    Returns:
        A `PlanView`.
    """
    results = as_results(results)
    if strategy is not None and point is not None:
        raise bad_input("--point", "a strategy is also given", "Use one or the other.")
    if strategy not in (None, *STRATEGIES):
        what = f'there is no "{strategy}"'
        raise bad_input("--strategy", what, suggest(str(strategy), STRATEGIES))

    def table(name: str) -> pd.DataFrame:
        return results.table(name, scenario=scenario).drop(columns="scenario")

    drawn, row, selections = (
        results.study.scenario(scenario),
        table("scenarios"),
        table("selections"),
    )
    if row.status[0] == "failed":
        raise RunError(f"{drawn.name} failed: {row.note[0]}. Run the sweep again to retry it.")
    if point is None:
        strategy = strategy or STRATEGIES[0]
        point = int(selections.point[selections.strategy == strategy].iloc[0])
    plan, front, names = results.plan(scenario, point), table("fronts"), drawn.network.names
    depots, sites, materials = map(pd.Index, (names.depots, names.sites, names.materials))
    held = plan.reserves(names.shape)
    depot, material = np.indices(held.shape).reshape(2, -1)
    return PlanView(
        scenario=drawn.name,
        units=results.study.units,
        change=describe(drawn),
        cause=row.note[0],
        strategy=strategy,
        point=front[front.point == point].reset_index(drop=True),
        selections=selections,
        reserves=pd.DataFrame(
            {"depot": depots[depot], "material": materials[material], "quantity": held.ravel()}
        ),
        dispatch=pd.DataFrame(
            {
                "depot": depots[plan.depot],
                "site": sites[plan.site],
                "material": materials[plan.material],
                "quantity": plan.quantity,
            }
        ),
        shortages=table("shortages"),
        paths=_paths(drawn, plan) if drawn.network.roads else None,
    )


def _paths(scenario: Scenario, plan: Plan) -> pd.DataFrame:
    pairs = sorted({*zip(plan.depot.tolist(), plan.site.tolist(), strict=True)})
    names, hours = scenario.network.names, scenario.problem().hours
    assert hours is not None
    rows = [
        (names.depots[i], names.sites[j], hours[i, j], path)
        for (i, j), path in zip(pairs, scenario.paths(pairs), strict=True)
    ]
    return pd.DataFrame(rows, columns=["depot", "site", "hours", "path"])
