"""Read a results folder, finished or not."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from rdsens.errors import bad_input, suggest
from rdsens.logs import log
from rdsens.model import Plan
from rdsens.results.answers import read_analysis_table, read_answer
from rdsens.results.folder import Folder
from rdsens.results.location import open_folder
from rdsens.results.manifest import read_manifest, stored_document, study_in
from rdsens.results.parts import Part
from rdsens.results.receipt import NotParquetError, Receipt, fingerprints, parse, seal
from rdsens.results.schema import ANALYSIS_TABLES, SCENARIOS, TABLES, sweep_tables, table_schema
from rdsens.results.survey import altered, damaged, survey


def _table(name: str) -> Any:
    return property(lambda self: self.table(name), doc=f"The `{name}` table, as a DataFrame.")


class Results:
    """A results folder, with the scenarios that were complete when `open_results` opened it.

    Each table is an attribute, which reads it as a DataFrame.

    Attributes:
        study: The `Study` that was solved.
        manifest: The contents of `manifest.json`.
        folder: The place that holds the files, on a disk or in S3.
        parts: The stored batches of scenarios.
        fingerprints: A digest of the study for each family, which its batches must carry.
    """

    def __init__(self, location: str | PathLike[str] | Folder) -> None:
        self.folder = location if isinstance(location, Folder) else open_folder(location)
        with _reading(self.folder):
            manifest = read_manifest(self.folder)
        if manifest is None or manifest.get("state") == "empty":
            fix = "Give the folder that `rdsens sweep` wrote, such as results/NAME."
            if elsewhere := self.folder.misplaced_results():
                fix = f"A key is used as written. Did you mean {elsewhere}, which has results?"
            raise bad_input(self.folder, "there are no rdsens results here", fix)
        self.manifest = manifest
        document = stored_document(self.folder)
        self.study = study_in(self.folder, document)
        self.fingerprints = fingerprints(document)
        with _reading(self.folder):
            found = survey(self.folder, manifest, self.study, self.fingerprints, thorough=False)
        if found.damage:
            raise damaged(self.folder, found.damage)
        self.parts, self._receipts = list(found.sound), found.sound
        log.info("Opened %s: %d of %d scenarios", self.folder, self.done, self.study.size)

    def __repr__(self) -> str:
        return f"<Results {self.path}: {self.done:,} of {self.study.size:,} scenarios>"

    @property
    def path(self) -> str:
        """The folder's path, or its address in S3."""
        return str(self.folder)

    @property
    def done(self) -> int:
        """How many scenarios are stored, failed ones included."""
        return sum(part.size for part in self.parts)

    @property
    def failed(self) -> int:
        """How many scenarios failed. The next sweep tries them again."""
        return sum(part.size for part in self.parts if part.failed)

    @property
    def complete(self) -> bool:
        """Whether every scenario of the study is stored."""
        return self.done == self.study.size

    @property
    def table_names(self) -> list[str]:
        """The tables that this folder has."""
        files = self.folder.files()
        analysed = (name for name in ANALYSIS_TABLES if f"{name}.parquet" in files)
        return [*sweep_tables(self.study), *analysed]

    scenarios: pd.DataFrame = _table("scenarios")
    factors: pd.DataFrame = _table("factors")
    fronts: pd.DataFrame = _table("fronts")
    selections: pd.DataFrame = _table("selections")
    reserves: pd.DataFrame = _table("reserves")
    dispatch: pd.DataFrame = _table("dispatch")
    shortages: pd.DataFrame = _table("shortages")
    history: pd.DataFrame = _table("history")
    events: pd.DataFrame = _table("events")
    stress: pd.DataFrame = _table("stress")
    candidates: pd.DataFrame = _table("candidates")
    validation: pd.DataFrame = _table("validation")
    coverage: pd.DataFrame = _table("coverage")
    site_coverage: pd.DataFrame = _table("site_coverage")
    response: pd.DataFrame = _table("response")
    kits: pd.DataFrame = _table("kits")
    replay: pd.DataFrame = _table("replay")
    held_out: pd.DataFrame = _table("held_out")
    moves: pd.DataFrame = _table("moves")
    orders: pd.DataFrame = _table("orders")
    marginal: pd.DataFrame = _table("marginal")
    loss_curve: pd.DataFrame = _table("loss_curve")
    ranges: pd.DataFrame = _table("ranges")
    information: pd.DataFrame = _table("information")
    sensitivity: pd.DataFrame = _table("sensitivity")
    tipping: pd.DataFrame = _table("tipping")
    candidate_sensitivity: pd.DataFrame = _table("candidate_sensitivity")
    candidate_tipping: pd.DataFrame = _table("candidate_tipping")

    def table(
        self,
        name: str,
        *,
        family: str | None = None,
        scenario: str | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """A table as a DataFrame, in the study's order.

        Args:
            name: One of `table_names`.
            family, scenario: Read only the rows of the one with this name.
            columns: Read only these.
        """
        if name in ANALYSIS_TABLES:
            return self._analysis_frame(name, family, scenario, columns)
        if name not in TABLES:
            raise bad_input("table", f'there is no "{name}"', suggest(name, self.table_names))
        parts = self.parts_of(family) if scenario is None else [self._part_with(scenario)]
        pieces = list(self.pieces(name, parts, None if scenario else columns))
        whole = pa.concat_tables(pieces) if pieces else table_schema(self.study, name).empty_table()
        if scenario is not None:
            exact = self.study.scenario(scenario).name
            whole = whole.filter(pc.field("scenario") == exact)
        frame: pd.DataFrame = whole.select(columns or whole.column_names).to_pandas()
        return frame

    def parts_of(self, family: str | None) -> list[Part]:
        """The stored batches of one `family`, or with None of all."""
        name = None if family is None else self.study.family(family).name
        return [part for part in self.parts if name in (None, part.family)]

    def answer(self, name: str) -> dict[str, Any] | None:
        """The stored summary of an analysis, as a dict; None if it was never run.

        `name` is "stress", "recommend" or "sensitivity". The key `outdated` is true if the sweep
        has grown since.
        """
        if (answer := read_answer(self.folder, name, self.fingerprints)) is None:
            return None
        is_current = answer["made_from"] in (self.done - self.failed, self.study.size)
        return answer | {"outdated": not is_current}

    def drawn_as_stored(self, parts: Sequence[Part]) -> bool:
        """Whether the study, drawn again here, gives the draws that these `parts` hold."""
        for part, piece in zip(parts, self.pieces("factors", parts, ["value"]), strict=True):
            draws = map(self.study.families[part.family].draws, range(part.start, part.stop))
            values = np.concatenate([[], *(draw.values for drawn in draws for draw in drawn)])
            stored = piece["value"].to_numpy()
            if len(stored) != len(values) or not np.allclose(stored, values, 1e-9, 1e-12):
                return False
        return True

    def pieces(
        self, name: str, parts: Sequence[Part], columns: Sequence[str] | None = None
    ) -> Iterator[pa.Table]:
        """The table `name` as an Arrow table for each of `parts`, to read it in little memory.

        `columns` keeps only those. Empty parts are kept.
        """
        for part in parts:
            sealed = self._receipts[part].tables.get(name)
            if sealed is None and name != SCENARIOS:
                schema = table_schema(self.study, name)
                yield schema.empty_table().select(columns or schema.names)
                continue
            # The folder may have changed since it was opened.
            try:
                with _reading(self.folder):
                    content = self.folder.read(f"{name}.parquet/{part.file}")
                table = parse(content, columns)
            except (FileNotFoundError, NotParquetError):
                raise damaged(self.folder, [altered(name, part)]) from None
            receipt = self._receipts[part]
            if seal(content) != sealed if sealed else Receipt.within(table) not in (None, receipt):
                raise damaged(self.folder, [altered(name, part)])
            yield table.replace_schema_metadata()

    def read_parquet(self, file: str, columns: Sequence[str] | None = None) -> pa.Table:
        """One Parquet `file` of the folder as an Arrow table: all of it, or some `columns`."""
        try:
            return parse(self.folder.read(file), columns).replace_schema_metadata()
        except (OSError, NotParquetError):
            raise damaged(self.folder, [f"{file} is missing or cut short"]) from None

    def analysis_table(self, name: str) -> pa.Table:
        """The table `name` of `stress`, `recommend` or `sensitivity`, as an Arrow table."""
        if (table := read_analysis_table(self.folder, name, self.fingerprints)) is None:
            fix = "Run stress, recommend or sensitivity first."
            raise bad_input(self.folder, f"there is no {name} table yet", fix)
        return table

    def plan(self, scenario: str, point: int) -> Plan:
        """The `Plan` of any `point`, counted from 1, of the front of the named `scenario`."""
        plans = self.table("plans", scenario=scenario).set_index("point")
        if point not in plans.index:
            what = f"{scenario} has no point {point}"
            raise bad_input("point", what, f"Use 1 to {len(plans)}.")
        cells, quantities = (np.asarray(plans.at[point, key]) for key in ("cells", "quantities"))
        order = np.argsort(cells)
        depot, site, material = np.unravel_index(cells[order], self.study.network.names.shape)
        return Plan(depot, site, material, quantities[order])

    def _analysis_frame(
        self, name: str, family: str | None, scenario: str | None, columns: Sequence[str] | None
    ) -> pd.DataFrame:
        frame: pd.DataFrame = self.analysis_table(name).to_pandas()
        if "scenario" in frame and scenario is not None:
            frame = frame[frame.scenario == scenario]
        if "scenario" in frame and family is not None:
            frame = frame[frame.scenario.str.replace(r"-\d+$", "", regex=True) == family]
        if "family" in frame and family is not None:
            frame = frame[frame.family == family]
        return frame[list(columns or frame.columns)].reset_index(drop=True)

    def _part_with(self, scenario: str) -> Part:
        family, index = self.study.locate(scenario)
        for part in self.parts_of(family):
            if part.start <= index < part.stop:
                return part
        fix = "Run the sweep again to finish it."
        raise bad_input("scenario", f"{scenario} has not been solved yet", fix)


@contextmanager
def _reading(folder: Folder) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError:
        raise
    except OSError as error:
        what = f"cannot read here: {error.strerror or error}"
        raise bad_input(folder, what, "Check the path and your access.") from None


def as_results(results: Results | str | PathLike[str]) -> Results:
    return results if isinstance(results, Results) else Results(results)


def open_results(folder: str | PathLike[str]) -> Results:
    """Open what `sweep` or `advise` stored, finished or not.

    Args:
        folder: A path, or an address in S3 as a `str`.

    Returns:
        `Results`, whose tables are attributes: `open_results(folder).selections`.

    Raises:
        InputError: The folder holds no results, or damaged ones.
    """
    return Results(folder)
