"""What a batch wrote, and for which study. It is kept inside the batch's part of `scenarios`."""

import json
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from hashlib import blake2b
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from rdsens.results.parts import Part
from rdsens.study import BASELINE

_KEY = b"rdsens"

Fingerprints = dict[str, str]
"""For each family, a digest of all in `study.json` that its results depend on."""


def fingerprints(document: dict[str, Any]) -> Fingerprints:
    def digest(value: Any) -> str:
        return blake2b(json.dumps(value, sort_keys=True).encode(), digest_size=8).hexdigest()

    common = digest(document | {"families": None})
    return {
        name: digest([common, name, spec])
        for name, spec in ({BASELINE: {}} | document.get("families", {})).items()
    }


def is_from(stamped: Fingerprints, current: Fingerprints) -> bool:
    """Return whether each stamped family is unchanged in the current study, which may have more."""
    return stamped.items() <= current.items()


@dataclass(frozen=True, slots=True)
class Receipt:
    fingerprint: str
    file: str
    tables: dict[str, list[int]]  # the size and CRC-32 of each other table's part that has rows

    @classmethod
    def of(cls, fingerprint: str, part: Part, files: dict[str, bytes]) -> "Receipt":
        return cls(fingerprint, part.file, {name: seal(file) for name, file in files.items()})

    @classmethod
    def within(cls, table: pa.Table) -> "Receipt | None":
        fields = stamp_of(table)
        return cls(**fields) if fields and fields.keys() == set(cls.__slots__) else None

    def onto(self, table: pa.Table) -> bytes:
        return parquet_bytes(table, asdict(self))


def seal(content: bytes) -> list[int]:
    return [len(content), zlib.crc32(content)]


def parquet_bytes(table: pa.Table, stamp: dict[str, Any] | None = None, **options: Any) -> bytes:
    """Return a table as Parquet. A stamped file gets page checksums, as no receipt covers it."""
    sink = pa.BufferOutputStream()
    table = table.replace_schema_metadata(None if stamp is None else {_KEY: json.dumps(stamp)})
    checked = stamp is not None
    pq.write_table(table, sink, compression="zstd", write_page_checksum=checked, **options)
    return bytes(sink.getvalue())


class NotParquetError(ValueError):
    """The bytes are not a complete, valid Parquet file."""


def parse(content: bytes, columns: Sequence[str] | None = None) -> pa.Table:
    try:
        reader = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        return reader.read(columns, use_threads=False)
    except (pa.ArrowException, OSError, ValueError) as error:
        raise NotParquetError(str(error)) from error


def stamp_of(table: pa.Table) -> dict[str, Any] | None:
    with suppress(KeyError, ValueError):
        stamp: dict[str, Any] = json.loads((table.schema.metadata or {})[_KEY])
        return stamp
    return None
