"""Read a study's tables, inline, from files or from DataFrames."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from rdsens.errors import InputError
from rdsens.paths import readable, user_path
from rdsens.study.checker import Checker, shown
from rdsens.study.rows.all_pairs import listed_part
from rdsens.study.rows.defaults import Defaults, checked_defaults, with_defaults
from rdsens.study.rows.edited import RowEdit, with_edit, without_edited
from rdsens.study.rows.frames import nested_records, with_index
from rdsens.study.rows.header import find_header
from rdsens.study.rows.inline import inline_rows, keys_of
from rdsens.study.rows.layout import KINDS, NAME, Layout
from rdsens.study.rows.long_table import LongTable
from rdsens.study.rows.lots import refuse_unnamed_materials, summed
from rdsens.study.rows.matrix import Margin, MatrixReader
from rdsens.study.rows.no_road import Roadless
from rdsens.study.rows.plain_rows import plain_rows
from rdsens.study.rows.records import RecordReader
from rdsens.study.rows.repeated_places import merged_places
from rdsens.study.rows.repeated_towns import check_repeated_towns
from rdsens.study.rows.rows import INLINE, Rows, joined
from rdsens.study.rows.same_name_events import refuse_namesake_events
from rdsens.study.rows.source import Source
from rdsens.study.rows.validation import validate_columns
from rdsens.study.rows.wide import lengthened
from rdsens.study.rows.wide_finder import WideFinder
from rdsens.tables.body import repeats_a_header
from rdsens.tables.files import read_table
from rdsens.tables.frames import frame_grid
from rdsens.tables.grid import Cell, Grid
from rdsens.tables.similar_names import near_match
from rdsens.tables.text import TextDecoder

_ENDS = {"origin": "from", "source": "from", "destination": "to", "target": "to"}
_LONG = ("events", "damage", "tracks")  # the tables that grow with the scenarios
_NEVER_SUMMED = ("footprints", "tracks")
MESH_POINT = ("site_id", "custom_site_id", "sid")
_SYNONYMS = {
    "materials": {"material": "name", "item": "name"},
    "depots": {"depot": "name"},
    "sites": {"site": "name"},
    "demand": {"demand": "quantity", "item": "material"},
    "stock": {"stock": "quantity", "item": "material"}
    | dict.fromkeys(("expiry", "expiry_date", "expiration_date", "best_before"), "expires"),
    "holding_cost": {"holding_cost": "quantity", "cost": "quantity", "value": "quantity"},
    "events": {"quantity": "demand", "item": "material"},
    "links": _ENDS | {"one_way": "oneway"},
    "moves": _ENDS,
    "towns": {"town": "name", "city": "name", "pop": "population"},
    # Most of these are OpenQuake's headers, old and new.
    "footprints": {
        **dict.fromkeys(("event_id", "eid"), "event"),
        **dict.fromkeys(MESH_POINT, "town"),
        **dict.fromkeys(("gmv_mmi", "mmi"), "intensity"),
        **dict.fromkeys(("gmv_pga", "pga_g", "pga_(g)", "pga_(%g)", "pga_cms2"), "pga"),
        "site": "town",  # as where the sites are the towns
    },
    # These are the headers of IBTrACS, and of tables made from ECMWF's ensembles.
    "tracks": {
        **{"sid": "event", "iso_time": "time", "usa_wind": "wind", "usa_rmw": "radius"},
        **{"ensemble": "member", "forecast_time": "issued", "cyc_speed": "wind"},
        **dict.fromkeys(("wind_ms", "wind_kt", "wind_kts", "wind_knots", "wind_kmh"), "wind"),
    },
    "observed": {"sid": "event"},
    "sitemesh": dict.fromkeys(MESH_POINT, "name"),
}


@dataclass(eq=False)
class TableReader:
    """Reads the tables of one study, and keeps what later tables need from earlier ones."""

    checker: Checker
    folder: Path
    decoder: TextDecoder
    materials: tuple[str, ...] = ()
    unused_materials: frozenset[str] = frozenset()
    listed: dict[str, Sequence[str]] = field(default_factory=lambda: {"depot": (), "site": ()})
    known: dict[str, Sequence[str]] = field(default_factory=dict)  # `listed`, or else as routed
    counts_people: bool = False  # whether every material has `people_per_unit`
    margins: dict[str, Margin] = field(default_factory=dict)
    roadless: Roadless = field(default_factory=Roadless)
    parted_roads: set[tuple[str, str]] = field(default_factory=set)  # read as a link each way
    unreadable: set[str] = field(default_factory=set)  # tables whose rows are unknown
    unread: frozenset[tuple[str, str]] = frozenset()  # tables and keys that it has no use for
    edits: Sequence[RowEdit] = ()  # from --set
    only_event: str | None = None  # for the rows that name none, where a flag gives one disaster
    _judged: set[str] = field(default_factory=set)

    def rows(self, model: type[BaseModel], table: str, stated: Any, place: str) -> Rows:
        """Read a table. `stated` is a file, a DataFrame, or a list of those and inline rows."""
        rows = self._rows(model, table, stated, place)
        # Unread keys are skipped when a file is parsed, but inline rows still hold them. A name is
        # kept, to be reported as unknown.
        for key in (key for of, key in self.unread if of == table and KINDS[key] != NAME):
            rows.numbers.pop((key, None), None)
            rows.stated.pop(key, None)
        return rows

    def edited(self, model: type[BaseModel], table: str, rows: Rows) -> Rows:
        """Return the rows with the --set edits applied."""
        for edit in self.edits_of(table):
            if (table, edit.key) in self.unread:
                fix = "Remove it, or add the family or the key that uses it."
                self.checker.fail(edit.place, f"no family reads {edit.key}", fix)
            else:
                rows = with_edit(rows, edit, model, self.materials, self.checker)
        return rows

    def edits_of(self, table: str) -> list[RowEdit]:
        return [edit for edit in self.edits if edit.table == table]

    def not_replaced(self, rows: Rows, kind: str, key: str) -> Rows:
        """Return the rows that --set leaves in a table of `key` by `kind` and material."""
        for edit in (edit for edit in self.edits_of(f"{kind}s") if edit.key == key):
            rows = without_edited(rows, edit, kind)
        return rows

    def path_of(self, file: str) -> Path:
        return self.folder / user_path(file.replace("\\", "/"))

    def _rows(self, model: type[BaseModel], table: str, stated: Any, place: str) -> Rows:
        if isinstance(stated, pd.DataFrame):
            stated = nested_records(stated, list(keys_of(model))) or stated
        if isinstance(stated, str | dict | pd.DataFrame):
            return joined(self._file(model, table, stated, place, 1))
        if isinstance(stated, LongTable):
            rows = stated.rows(place)
            for key, material in rows.numbers:  # the study may have been edited since
                if material:
                    self.uses(rows, 0, key, material)
            return rows
        if not isinstance(stated, list):
            what = f"{shown(stated)} is neither rows nor a file"
            self.checker.fail(place, what, f'Write [{{ ... }}, {{ ... }}], or "{table}.csv".')
            return joined([])
        pieces: list[Rows] = []
        for is_file, run in groupby(enumerate(stated, start=1), lambda pair: _is_file(pair[1])):
            numbers, entries = map(list, zip(*run, strict=True))
            if is_file:
                for number, entry in zip(numbers, entries, strict=True):
                    pieces += self._file(model, table, entry, f"{place}, row {number}", number)
            else:
                where = partial(_inline_place, place, numbers[0])
                pieces.append(self._inline(model, table, entries, where))
        return joined(
            list(map(self.roadless.without_barred, pieces)) if table == "routes" else pieces
        )

    def _inline(
        self, model: type[BaseModel], table: str, entries: list[Any], where: Callable[[int], str]
    ) -> Rows:
        implied = self._event_of(model)
        if material := self._only_material(model):
            implied["material"] = material
        if implied:
            entries = [implied | e if isinstance(e, dict) else e for e in entries]
        rows = plain_rows(model, entries, where, self.materials) if table in _LONG else None
        return rows or inline_rows(model, entries, where, self.checker, self.uses)

    def uses(self, rows: Rows, row: int, key: str, material: str) -> bool:
        """Return whether the study uses a material. Only a file may name unknown ones."""
        if material in self.materials:
            return True
        if material in self.unused_materials or "materials" in self.unreadable:
            return False
        if rows.origin[row] == INLINE:
            if self.materials:
                self.checker.unknown(rows.at(row, key), "material", material, self.materials)
        elif material not in self._judged:
            self._judged.add(material)
            if near := near_match(material, self.materials):
                fix = f'Set rename = {{ "{material}" = "{near}" }}, or ignore = ["{material}"].'
                self.checker.fail(rows.at(row, key), f'"{material}" nearly matches "{near}"', fix)
            else:
                self.checker.notices.append(f'"{material}" is not among the materials: left out.')
        return False

    def _file(
        self, model: type[BaseModel], table: str, stated: Any, place: str, origin: int
    ) -> list[Rows]:
        """Return the file's rows as a list of one piece, or [] if it cannot be read."""
        stated = stated if isinstance(stated, dict) else {"file": stated}
        frame = stated["file"] if isinstance(stated.get("file"), pd.DataFrame) else None
        settings = stated if frame is None else stated | {"file": "DataFrame"}
        try:
            if source := self.checker.validate(Source, settings, place):
                source.check_for(table, place)
                if table in _NEVER_SUMMED and source.totals is None:
                    source = source.model_copy(update={"totals": False})
                defaults = self._event_of(model) | source.defaults
                source = source.model_copy(update={"defaults": defaults})
                layout = self._layout(model, table, source)
                defaults = checked_defaults(
                    model, source.defaults, layout, f"{place}.defaults", self.checker
                )
                if frame is None:
                    grid = self._grid(source, layout)
                else:
                    grid = frame_grid(with_index(frame, layout, source), f"{place} (DataFrame)")
                return [self._read(model, grid, source, layout, defaults, origin)]
        except InputError as error:
            self.checker.add(error)
        self.unreadable.add(table)
        return []

    def _layout(self, model: type[BaseModel], table: str, source: Source) -> Layout:
        keys = {
            key: name for key, name in keys_of(model).items() if (table, key) not in self.unread
        }
        required = tuple(key for key in keys if model.model_fields[keys[key]].is_required())
        required += ("site",) if table == "events" else ()  # as a column, though not in each row
        if self._only_material(model):
            required = tuple(key for key in required if key != "material")
        required = tuple(key for key in required if key not in source.defaults)
        synonyms = _SYNONYMS.get(table, {})
        return Layout(table, tuple(keys), required, synonyms, self.materials, self.unused_materials)

    def _event_of(self, model: type[BaseModel]) -> dict[str, str]:
        return (
            {"event": self.only_event} if self.only_event and "event" in model.model_fields else {}
        )

    def _only_material(self, model: type[BaseModel]) -> str | None:
        """Return the study's only material if the model requires a material, else None."""
        needs_one = (
            "material" in model.model_fields and model.model_fields["material"].is_required()
        )
        is_alone = len(self.materials) == 1 and not self.unused_materials
        return self.materials[0] if needs_one and is_alone else None

    def _wide_finder(self, layout: Layout, source: Source) -> WideFinder:
        materials = [*self.materials, *sorted(self.unused_materials)]
        return WideFinder(layout, source, self.known | {"material": materials}, self.counts_people)

    def _grid(self, source: Source, layout: Layout) -> Grid:
        wide = self._wide_finder(layout, source)

        def fit(cells: list[Cell]) -> float:
            if source.matrix:
                return sum(cell is not None for cell in cells) - 1
            return layout.fit(cells, source) or wide.fit(cells)

        file = self.path_of(source.file)
        table = read_table(file, source, layout.table, fit, self.decoder)
        if isinstance(table, Grid):
            return table
        # A file that pandas did not write has no index, and gets the rows' positions for one.
        indexed = table.index.name is not None or not table.index.equals(pd.RangeIndex(len(table)))
        return frame_grid(with_index(table, layout, source) if indexed else table, readable(file))

    def _read(
        self,
        model: type[BaseModel],
        grid: Grid,
        source: Source,
        layout: Layout,
        defaults: Defaults,
        origin: int,
    ) -> Rows:
        notices = self.checker.notices
        if source.matrix:
            reader = MatrixReader(grid, source, self.listed, self.checker, self.roadless)
            rows = reader.rows(origin, self.margins)
        elif found := self._wide_finder(layout, source).header(grid, notices):
            header, wide = found
            rows = lengthened(
                RecordReader(grid, header, source, self.checker, self.roadless).rows(origin), wide
            )
        else:
            header = find_header(grid, layout, source, notices)
            rows = RecordReader(grid, header, source, self.checker, self.roadless).rows(origin)
        if layout.table == "routes":
            rows = listed_part(
                rows, self.listed, grid.place, self.checker, is_matrix=bool(source.matrix)
            )
        if layout.table == "links" and source.oneway is not None:
            rows = rows.with_default("oneway", source.oneway)
        # Rows that describe one place are merged below, and one of them may state what another
        # lacks. So only the defaults that a row cannot do without come first.
        first = {key: value for key, value in defaults.items() if _is_needed(model, key)}
        rows = with_defaults(rows, first, self.materials)
        material = None if "material" in rows.names else self._only_material(model)
        if material:
            refuse_unnamed_materials(rows, material)
            rows = rows.with_default("material", material)
        validate_columns(model, rows, self.checker)
        rows = self._without_repeats(rows, layout.table, source, grid)
        return replace(with_defaults(rows, defaults, self.materials), unused={})

    def _without_repeats(self, rows: Rows, table: str, source: Source, grid: Grid) -> Rows:
        """Merge, sum or refuse rows with the same names, depending on the table."""
        if table in ("depots", "sites"):
            return merged_places(rows, table.removesuffix("s"), self.checker)
        if table == "events":
            refuse_namesake_events(rows)
        if table == "towns":
            check_repeated_towns(rows, self.checker.notices)
        if rows.valid.all() and (source.sum or (table == "stock" and source.sum is None)):
            return summed(
                rows,
                grid.place,
                is_asked_for=bool(source.sum),
                has_blocks=repeats_a_header(grid),
                notices=self.checker.notices,
            )
        return rows


def _is_needed(model: type[BaseModel], key: str) -> bool:
    return KINDS[key] == NAME or model.model_fields[keys_of(model)[key]].is_required()


def _is_file(entry: Any) -> bool:
    return "file" in entry if isinstance(entry, dict) else isinstance(entry, pd.DataFrame)


def _inline_place(place: str, first: int, row: int) -> str:
    return f"{place}, row {first + row}"
