"""Store and read an analysis's tables and summary, each stamped with its study's fingerprints."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from rdsens.errors import InputError, bad_input
from rdsens.results.folder import Folder
from rdsens.results.manifest import json_bytes
from rdsens.results.receipt import (
    Fingerprints,
    NotParquetError,
    is_from,
    parquet_bytes,
    parse,
    stamp_of,
)
from rdsens.results.schema import ANALYSIS_TABLES, ANSWERS, DEPARTURE, WRITTEN_BY, answer_file

_STAMP = "fingerprints"  # format 1 has none


def store_answer(
    folder: Folder,
    name: str,
    summary: dict[str, Any],
    tables: dict[str, pd.DataFrame],
    prints: Fingerprints,
    stale: Sequence[str] = (),
) -> None:
    """Write an analysis's tables and summary. The caller must hold the folder's lock.

    The old summary and the `stale` files go before any table appears, and the new summary is last.
    """
    files = {
        f"{table}.parquet": parquet_bytes(_typed(frame, ANALYSIS_TABLES[table]), {_STAMP: prints})
        for table, frame in tables.items()
    }
    files[answer_file(name)] = json_bytes(summary | {_STAMP: prints}, indent=2)
    folder.write(files, stale=list(dict.fromkeys([answer_file(name), *stale])))


def read_answer(folder: Folder, name: str, prints: Fingerprints) -> dict[str, Any] | None:
    try:
        answer = json.loads(folder.read(answer_file(name)))
    except FileNotFoundError:
        return None
    except ValueError:
        answer = None
    if not (isinstance(answer, dict) and "made_from" in answer):
        raise unusable(folder, answer_file(name), name)
    if not is_from(answer.pop(_STAMP, {}), prints):
        raise unusable(folder, answer_file(name), name, "is from another study")
    return answer


def read_analysis_table(folder: Folder, name: str, prints: Fingerprints) -> pa.Table | None:
    file = f"{name}.parquet"
    try:
        table = parse(folder.read(file))
    except FileNotFoundError:
        return None
    except NotParquetError:
        raise unusable(folder, file, WRITTEN_BY[name]) from None
    if not is_from((stamp_of(table) or {}).get(_STAMP, {}), prints):
        raise unusable(folder, file, WRITTEN_BY[name], "is from another study")
    return table.replace_schema_metadata()


def unusable(folder: Folder, file: str, command: str, flaw: str = "is damaged") -> InputError:
    fix = f"Run `rdsens sweep` again, which removes it, and then `rdsens {command}`."
    return bad_input(f"{folder}/{file}", f"the file {flaw}", fix)


def unusable_files(folder: Folder, prints: Fingerprints) -> Iterator[str]:
    readers: dict[str, tuple[Any, str]] = {
        answer_file(name): (read_answer, name) for name in ANSWERS
    }
    readers |= {f"{name}.parquet": (read_analysis_table, name) for name in ANALYSIS_TABLES}
    for file in sorted(readers.keys() & folder.files()):
        read, name = readers[file]
        try:
            read(folder, name, prints)
        except InputError:
            yield file


def _typed(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    schema = pa.schema(each for each in schema if each.name in frame or each.name not in DEPARTURE)
    if frame.empty:
        return schema.empty_table()
    return pa.Table.from_pandas(frame.reindex(columns=schema.names), schema, preserve_index=False)
