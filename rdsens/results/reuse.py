"""Reuse a sweep of another version of the study, where the results cannot differ.

Each batch has a receipt with the fingerprint of its study. Reusing a batch rewrites only its
receipt: the tables stay as they are.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from rdsens.errors import InputError
from rdsens.results.changes import Document, as_swept, families_in_common
from rdsens.results.folder import Folder
from rdsens.results.manifest import read_manifest, stored_document, versions
from rdsens.results.parts import Part, parts_among
from rdsens.results.receipt import (
    Fingerprints,
    NotParquetError,
    Receipt,
    fingerprints,
    parse,
    seal,
)
from rdsens.results.schema import SCENARIOS


class Donor(NamedTuple):
    """Another folder, whose sweep is valid for some families of the study."""

    folder: Folder
    prints: Fingerprints  # of those families, in its own study
    parts: list[Part]


def restamp(folder: Folder, old: Fingerprints, new: Fingerprints) -> None:
    """Change the folder's receipts to the `new` fingerprints. It can resume after interruption."""
    for part in _parts_of(folder, list(old)):
        if content := _restamped(folder, part, old, new):
            folder.write({f"{SCENARIOS}.parquet/{part.file}": content[0]})


def best_donor(others: Iterable[Folder], document: Document, *, any_family: bool) -> Donor | None:
    """Return the folder with the most reusable scenarios, or None.

    Folders that are unreadable or from other versions are skipped. With `any_family`, every family
    with the same sweep is reused. Otherwise the study must differ, and only in keys that a sweep
    ignores: a user who sweeps an identical study again wants it solved again.
    """
    best = None
    for folder in others:
        with suppress(InputError, OSError, KeyError):
            if (read_manifest(folder) or {}).get("versions") != versions():
                continue
            theirs = stored_document(folder)
            is_harmless_edit = theirs != document and as_swept(theirs) == as_swept(document)
            if not (any_family or is_harmless_edit):
                continue
            families = families_in_common(theirs, document)
            parts = [part for part in _parts_of(folder, families) if not part.failed]
            if _size(parts) > (_size(best.parts) if best else 0):
                best = Donor(folder, fingerprints(theirs), parts)
    return best


def copy_batches(donor: Donor, folder: Folder, prints: Fingerprints) -> None:
    """Copy the donor's batches. Any that is damaged or being rewritten is left to be solved."""
    for part in donor.parts:
        if (content := _restamped(donor.folder, part, donor.prints, prints)) is None:
            continue
        scenarios, receipt = content
        paths = {f"{table}.parquet/{part.file}": sealed for table, sealed in receipt.tables.items()}
        try:
            files = {path: donor.folder.read(path) for path in paths}
        except OSError:
            continue
        if all(seal(files[path]) == sealed for path, sealed in paths.items()):
            folder.write(files | {f"{SCENARIOS}.parquet/{part.file}": scenarios})


def _parts_of(folder: Folder, families: list[str]) -> list[Part]:
    return parts_among(folder.files(f"{SCENARIOS}.parquet"), families)


def _size(parts: list[Part]) -> int:
    return sum(part.size for part in parts)


def _restamped(
    folder: Folder, part: Part, old: Fingerprints, new: Fingerprints
) -> tuple[bytes, Receipt] | None:
    """Return the batch's restamped `scenarios` file and receipt, or None without the old stamp."""
    try:
        table = parse(folder.read(f"{SCENARIOS}.parquet/{part.file}"))
    except (FileNotFoundError, NotParquetError):
        return None
    receipt = Receipt.within(table)
    if receipt is None or receipt.fingerprint != old[part.family]:
        return None
    receipt = replace(receipt, fingerprint=new[part.family])
    return receipt.onto(table), receipt
