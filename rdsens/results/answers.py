"""Store what an analysis found: its tables, and its summary for the report."""

from typing import Any

import pandas as pd
import pyarrow as pa

from rdsens.results.encode import parquet_bytes
from rdsens.results.manifest import json_bytes
from rdsens.results.reader import Results
from rdsens.results.schema import ANALYSIS_TABLES, answer_file
from rdsens.results.writer import writing


def store_answer(
    results: Results, name: str, summary: dict[str, Any], tables: dict[str, pd.DataFrame]
) -> None:
    """The caller holds the folder's lock. The summary goes first and comes back last."""
    files = {
        f"{table}.parquet": parquet_bytes(_typed(frame, ANALYSIS_TABLES[table]))
        for table, frame in tables.items()
    }
    stamp = {"made_from": results.done - results.failed}
    with writing(results.folder):
        results.folder.delete(answer_file(name))
        results.folder.write(files | {answer_file(name): json_bytes(summary | stamp, indent=2)})


def _typed(frame: pd.DataFrame, schema: pa.Schema) -> pa.Table:
    if frame.empty:
        return schema.empty_table()
    table = pa.Table.from_pandas(frame.reindex(columns=schema.names), schema, preserve_index=False)
    return table.replace_schema_metadata()
