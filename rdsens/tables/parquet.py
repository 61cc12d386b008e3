"""Parquet files. A few kilobytes can unpack to gigabytes, so they are measured first."""

from math import ceil
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from rdsens.errors import bad_input
from rdsens.tables.frames import arrow_frame
from rdsens.tables.grid import check_size
from rdsens.tables.limits import MAX_UNPACKED_BYTES

_BATCH_ROWS = 65_536
_NUMBER_BYTES = 8


def read_parquet(content: bytes, place: str) -> pd.DataFrame:
    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        _check_declared_size(file.metadata, place)
        _check_text_size(content, file.metadata, place)
        return arrow_frame(file.read())
    except MemoryError:
        fix = "Remove the columns that the study does not use, or close other programs."
        raise bad_input(place, "there is too little memory to read it", fix) from None
    except (pa.ArrowException, OSError) as error:
        raise bad_input(place, f"the file is damaged: {error}", "Save it again.") from None


def _chunks(meta: Any) -> list[tuple[Any, Any]]:
    """Return each column of each row group, with its description in the schema."""
    return [
        (meta.row_group(group).column(column), meta.schema.column(column))
        for group in range(meta.num_row_groups)
        for column in range(meta.num_columns)
    ]


def _check_declared_size(meta: Any, place: str) -> None:
    """Check the sizes in the footer, which counts all values but a repeated text's bytes once."""
    chunks = _chunks(meta)
    values = sum(chunk.num_values for chunk, _ in chunks)  # a cell may hold a list of them
    unpacked = sum(
        max(chunk.total_uncompressed_size, chunk.num_values * (column.length or _NUMBER_BYTES))
        for chunk, column in chunks
    )
    cells = max(values, meta.num_rows * meta.num_columns)
    check_size(place, rows=meta.num_rows, cells=cells, unpacked=unpacked)


def _check_text_size(content: bytes, meta: Any, place: str) -> None:
    """Add up the length of every text, with repeated ones left packed."""
    texts = [chunk for chunk, _ in _chunks(meta) if chunk.physical_type == "BYTE_ARRAY"]
    # Texts that are stored as changes to the one before cannot be left packed. None is longer than
    # its chunk, so we unpack only as many at a time as must fit.
    deltas = [
        chunk
        for chunk in texts
        if {"DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"} & {*chunk.encodings}
    ]
    longest = max((chunk.total_uncompressed_size for chunk in deltas), default=1)
    delta_paths = {chunk.path_in_schema for chunk in deltas}
    batch_rows = min(ceil(MAX_UNPACKED_BYTES / longest / max(len(delta_paths), 1)), _BATCH_ROWS)
    paths = {chunk.path_in_schema for chunk in texts}
    if not paths:
        return
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=list(paths - delta_paths))
    unpacked = 0
    for batch in file.iter_batches(batch_size=batch_rows, columns=list(paths)):
        unpacked += sum(map(_unpacked_bytes, batch.columns))
        check_size(place, unpacked=unpacked)


def _unpacked_bytes(array: Any) -> int:
    if isinstance(array, pa.ExtensionArray):
        return _unpacked_bytes(array.storage)
    if pa.types.is_dictionary(array.type):
        lengths = pc.binary_length(array.dictionary).take(array.indices)
        return int(pc.sum(lengths).as_py() or 0)
    if pa.types.is_struct(array.type):
        return sum(map(_unpacked_bytes, array.flatten()))
    if pa.types.is_nested(array.type):
        return _unpacked_bytes(array.values)
    return int(array.nbytes)
