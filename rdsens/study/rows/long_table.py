"""Tables that are too long to hold as dicts, which take ten times the memory of their figures.

In stored results such a table is a Parquet file, and `study.json` has only a reference to it:

    "events": {"stored_as": "study-tables/CHECKSUM.parquet", "rows": 1500000}

The checksum is of the values and not of the file, so it is the same for every version of pyarrow.
"""

import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from hashlib import blake2b
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from rdsens.errors import bad_input
from rdsens.model import Ints
from rdsens.study.rows.rows import INLINE, Rows

TABLES_FOLDER = "study-tables"
MOST_INLINE = 10_000  # rows

_REFERENCE = "stored_as"

Document = dict[str, Any]


@dataclass(frozen=True, eq=False)
class LongTable:
    """A study's rows, by column. A figure for one material has a title such as `demand.Tents`."""

    size: int
    columns: Callable[[], pa.Table]  # makes them anew. It is pickled, as part of a study

    def __len__(self) -> int:
        return self.size

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Yield the rows as a study holds them inline."""
        for cells in self.columns().to_pylist():
            row: dict[str, Any] = {}
            for title, cell in cells.items():
                key, _, material = title.partition(".")
                if cell is not None:
                    (row.setdefault(key, {}) if material else row)[material or key] = cell
            yield row

    def rows(self, place: str) -> Rows:
        """Return the rows for a reader. Their figures were checked before they were stored."""
        table = self.columns()
        rows = Rows.of(self.size, lambda row: f"{place}, row {row + 1}", INLINE)
        for title, column in zip(table.column_names, table.columns, strict=True):
            key, _, material = title.partition(".")
            values = column.combine_chunks()
            rows.stated[key] = values.is_valid().to_numpy(zero_copy_only=False)
            if pa.types.is_dictionary(values.type):
                rows.names[key] = names_in(values)
            else:
                figures = values.to_numpy(zero_copy_only=False)
                rows.numbers[key, material or None] = figures.astype(float)
        return rows


def name_column(positions: Ints, names: Sequence[str]) -> pa.DictionaryArray:
    """Return a column of the names at these positions. A position of -1 is an empty cell."""
    indices = pa.array(positions, pa.int32(), mask=positions < 0)
    return pa.DictionaryArray.from_arrays(indices, pa.array(names, pa.string()))


def names_in(column: pa.DictionaryArray) -> NDArray[np.object_]:
    """Return the name in each cell of such a column, or None where it is empty."""
    names = np.array([*column.dictionary.to_pylist(), None], dtype=object)
    return np.asarray(names[column.indices.fill_null(-1).to_numpy()])


def with_references(document: Document) -> tuple[Document, dict[str, Callable[[], bytes]]]:
    """Return the document with a reference for each `LongTable`, and what encodes each file."""
    files: dict[str, Callable[[], bytes]] = {}

    def stored(value: Any) -> Any:
        if not isinstance(value, LongTable):
            return value
        table = value.columns()
        file = f"{TABLES_FOLDER}/{_checksum(table)}.parquet"
        files[file] = partial(_encoded, table, file)
        return {_REFERENCE: file, "rows": len(value)}

    return with_each_table(document, stored), files


def with_tables(document: Document, read: Callable[[str], bytes], folder: object) -> Document:
    """Return the document with a `LongTable` for each reference to a file in the folder."""

    def loaded(value: Any) -> Any:
        if not _is_reference(value):
            return value
        file = str(value[_REFERENCE])
        try:
            content = pa.BufferReader(read(file) if is_stored_table(file) else b"")
            table = pq.ParquetFile(content, page_checksum_verification=True).read()
        except (OSError, pa.ArrowException):
            table = pa.table({})
        if (table.schema.metadata or {}).get(b"rdsens") != file.encode():
            fix = "Restore it, or run the sweep again from the study's own file."
            raise bad_input(f"{folder}/{file}", "the file is missing or damaged", fix)
        # Each row group of the file has its own dictionary of names, and the reader needs one.
        return LongTable(len(table), table.unify_dictionaries)

    return with_each_table(document, loaded)


def is_stored_table(file: str) -> bool:
    """Return whether this is the name that `with_references` gives to some table."""
    return bool(re.fullmatch(rf"{TABLES_FOLDER}/[0-9a-f]{{32}}\.parquet", file))


def referenced_files(document: Document) -> set[str]:
    """Return the files that a stored document refers to."""
    files = set()

    def note(value: Any) -> None:
        if _is_reference(value):
            files.add(value[_REFERENCE])

    with_each_table(document, note)
    return files


def with_each_table(document: Document, change: Callable[[Any], Any]) -> Document:
    """Return the document with each value of each family, and of its sections, changed.

    The document may not be valid yet.
    """

    def changed(section: Any, depth: int) -> Any:
        if not (depth and isinstance(section, dict)) or _is_reference(section):
            return change(section)
        return {key: changed(value, depth - 1) for key, value in section.items()}

    if not isinstance(families := document.get("families"), dict):
        return document
    return document | {"families": {name: changed(each, 2) for name, each in families.items()}}


def _is_reference(value: Any) -> bool:
    return isinstance(value, dict) and _REFERENCE in value


def _checksum(table: pa.Table) -> str:
    hashed = blake2b(json.dumps(table.column_names).encode(), digest_size=16)
    for column in table.columns:
        values = column.combine_chunks()
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode().dictionary_encode()  # without unused names
            hashed.update(json.dumps(values.dictionary.to_pylist()).encode())
            values = values.indices
        hashed.update(values.fill_null(-1).to_numpy().astype("<f8").tobytes())
    return hashed.hexdigest()


def _encoded(table: pa.Table, file: str) -> bytes:
    """Return the table as a file that holds its own name, so that no other passes for it."""
    sink = pa.BufferOutputStream()
    stamped = table.replace_schema_metadata({"rdsens": file})
    pq.write_table(stamped, sink, compression="zstd", write_page_checksum=True)
    return bytes(sink.getvalue())
