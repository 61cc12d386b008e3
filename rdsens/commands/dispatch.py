"""`rdsens dispatch`: what to send, on the day of one disaster."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from rdsens.analysis.dispatch.plan import plan_dispatch
from rdsens.analysis.findings.dispatch import DispatchPlan
from rdsens.errors import RunError, bad_input
from rdsens.interrupts import aside
from rdsens.report.dispatch import workbook_sheets
from rdsens.report.sentences.dispatch import dispatch_findings
from rdsens.results.destination import Destination
from rdsens.results.location import destination_at
from rdsens.results.workbook import write_workbook
from rdsens.study import Study
from rdsens.study.load import as_study
from rdsens.study.situation import read_situation

File = str | PathLike[str]
Rows = File | pd.DataFrame | Mapping[str, Any] | Sequence[Any]


def dispatch(
    study: Study | Mapping[str, Any] | File,
    *,
    needs: Rows | None = None,
    damage: Rows | None = None,
    close: str | Sequence[str] = (),
    footprint: Rows | None = None,
    scenario: str | None = None,
    stock: Rows | None = None,
    out: File | None = None,
    html: File | None = None,
    overwrite: bool = False,
) -> DispatchPlan:
    """Plan one disaster from today's stock. It needs no sweep, and stores no results.

    Each table may be a file, a file with its settings, a DataFrame or a list of rows.

    Args:
        study: A `Study`, the path of a study file, or a dict as for `study_from`.
        needs: One event's rows, of site and people or demand. Left out: the sites' `demand`.
        damage: Its lost stock, and its closed or slower roads.
        close: The names of depots, links or routes that are closed. A closed depot keeps its stock.
        footprint: Instead of `needs` and `damage`: a ShakeMap or other footprint.
        scenario: Instead, as a drill: the name of one of the study's scenarios.
        stock: Another stock than the study's, such as yesterday's `stock_left` or its workbook.
        out: Also write a workbook, to this XLSX file or address in S3.
        html: Also write a page, likewise.
        overwrite: Replace the workbook if it exists.

    Returns:
        A `DispatchPlan`.
    """
    loaded = as_study(study)
    workbook = None if out is None else _workbook_destination(out, overwrite)
    if html is not None:  # the page's imports take a while
        from rdsens.report.page import page_destination, write_page
        from rdsens.report.page.dispatch import dispatch_page

        page = page_destination(html)
    situation = read_situation(
        loaded,
        needs=needs,
        damage=damage,
        close=close,
        footprint=footprint,
        scenario=scenario,
        stock=stock,
    )
    plan = aside(lambda: plan_dispatch(loaded, situation))
    plan = replace(plan, findings=dispatch_findings(plan, loaded))
    if workbook:
        try:
            workbook.write(partial(write_workbook, workbook_sheets(plan, loaded)))
        except OSError as error:
            why = error.strerror or error
            raise RunError(
                f"Cannot write {workbook}: {why}. Fix that, or use another --out."
            ) from error
    if html is not None:
        write_page(dispatch_page(plan, loaded), page)
    return plan


def _workbook_destination(file: File, overwrite: bool) -> Destination:
    destination = destination_at(file)
    if Path(destination.location).suffix.lower() != ".xlsx":
        raise bad_input(destination, "--out writes a workbook", "Name it like plan.xlsx.")
    if destination.exists() and not overwrite:
        raise bad_input(destination, "this file exists", "Use --overwrite, or another --out.")
    return destination
