"""Write a sweep's results so that it can stop at any instant and go on later."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from rdsens.errors import RunError, bad_input
from rdsens.results.answers import unusable_files
from rdsens.results.changes import Document, as_swept, changes
from rdsens.results.folder import DRAFT, LOCK, Folder
from rdsens.results.manifest import (
    SET,
    STUDY,
    json_bytes,
    read_manifest,
    stored_document,
    study_in,
    write_manifest,
)
from rdsens.results.parts import EMPTY, Part, gaps, is_part
from rdsens.results.receipt import Fingerprints, Receipt, fingerprints, parquet_bytes, parse
from rdsens.results.reuse import best_donor, copy_batches, restamp
from rdsens.results.schema import (
    ANALYSIS_TABLES,
    ANSWERS,
    FORMAT,
    SCENARIOS,
    TABLES,
    answer_file,
    sweep_tables,
    table_schema,
)
from rdsens.results.survey import survey
from rdsens.study import Study
from rdsens.study.rows.long_table import (
    TABLES_FOLDER,
    is_stored_table,
    referenced_files,
    with_references,
)
from rdsens.study.study import compact_document

_CLUTTER = {
    ".ds_store",
    "desktop.ini",
    "thumbs.db",
    ".gitkeep",
    ".keep",
    ".gitignore",
    ".directory",
}
"""Files that systems and tools leave in a folder that is otherwise empty."""


@dataclass(frozen=True, eq=False)
class Writer:
    folder: Folder
    study: Study
    fingerprints: Fingerprints
    pending: list[Part]  # what was still to run when the folder was opened
    repaired: list[str]  # the damage that was found then
    harmless_edits: list[str]  # edits to the folder's study that leave its sweep valid
    copied_from: Folder | None

    def store(self, part: Part, files: dict[str, bytes]) -> None:
        tables = sorted(files, key=lambda table: table == SCENARIOS)
        with writing(self.folder):
            self.folder.write({f"{table}.parquet/{part.file}": files[table] for table in tables})

    def finish(self, nodes: dict[str, int], state: str = "complete") -> None:
        """Write the manifest. `nodes` is how many scenarios each machine solved in this run."""
        manifest = read_manifest(self.folder) or {}
        stated = [manifest.get(key) for key in ("state", "format_version", "scenarios")]
        edits = list(self.study.edits)
        current = stated == ["complete", FORMAT, self.study.size] and manifest.get(SET, []) == edits
        if current and not self.pending:
            return
        more = {"nodes": nodes, **({SET: edits} if edits else {})}
        with writing(self.folder):
            write_manifest(self.folder, state, self.study.size, **more)


@contextmanager
def writing(folder: Folder) -> Iterator[None]:
    """Turn a failed write into an error that says what to do."""
    try:
        yield
    except OSError as error:
        raise RunError(
            f"Cannot write to {folder}: {error.strerror or error}. What was stored is intact. "
            "Free some space or fix the access, then run the same command to continue."
        ) from error


@contextmanager
def exclusive(folder: Folder) -> Iterator[None]:
    """Hold the folder's write lock."""
    with ExitStack() as stack:
        with writing(folder):
            stack.enter_context(folder.locked())
        yield


@contextmanager
def open_writer(
    folder: Folder,
    study: Study,
    *,
    overwrite: bool,
    others: Sequence[Folder] = (),
    any_family: bool = False,
) -> Iterator[Writer]:
    """Lock the folder, and start a sweep there or resume the one that it holds.

    A new sweep starts from what one of the `others` has solved, as `best_donor` allows.
    """
    _refuse_foreign(folder)
    with exclusive(folder):
        with writing(folder):
            writer = _take_up(folder, study, overwrite, others, any_family)
        yield writer


def _take_up(
    folder: Folder, study: Study, overwrite: bool, others: Sequence[Folder], any_family: bool
) -> Writer:
    manifest = read_manifest(folder)
    document, tables = with_references(compact_document(study))
    done: list[Part] = []
    damage: list[str] = []
    edits: list[str] = []
    donor = None
    if manifest is None or manifest["state"] == "empty" or overwrite:
        prints = fingerprints(document)
        _clear(folder, study)
        donor = None if overwrite else best_donor(others, document, any_family=any_family)
        if donor:
            copy_batches(donor, folder, prints)
            done, _ = _keep_sound(folder, read_manifest(folder) or {}, study, prints)
    else:
        stored = stored_document(folder)
        _write_tables(folder, tables, referenced_files(stored))  # any that are lost or damaged
        edits = _harmless_edits(folder, stored, document)
        if edits:
            _drop_answers(folder)
            restamp(folder, fingerprints(stored), fingerprints(document))
        else:
            document = _with_added_families(stored, document)
        prints = fingerprints(document)
        done, damage = _keep_sound(folder, manifest, study, prints)
    pending = gaps(study.sizes, done)
    empty = {
        f"{name}.parquet/{EMPTY}": parquet_bytes(table_schema(study, name).empty_table())
        for name in sweep_tables(study)
    }
    needed = referenced_files(document)
    _write_tables(folder, tables, needed)  # before the study that refers to them
    _write_if_stale(folder, {**empty, STUDY: json_bytes(document)})
    for file in (f"{TABLES_FOLDER}/{name}" for name in folder.files(TABLES_FOLDER)):
        if is_stored_table(file) and file not in needed:
            folder.delete(file)
    if pending or donor:
        write_manifest(folder, "partial", study.size)
    return Writer(folder, study, prints, pending, damage, edits, donor and donor.folder)


def _clear(folder: Folder, study: Study) -> None:
    write_manifest(folder, "empty", study.size)
    _drop_answers(folder)
    _remove_parts(folder, keep={})


def _drop_answers(folder: Folder) -> None:
    for file in (*map(answer_file, ANSWERS), *(f"{name}.parquet" for name in ANALYSIS_TABLES)):
        folder.delete(file)


def _keep_sound(
    folder: Folder, manifest: dict[str, Any], study: Study, prints: Fingerprints
) -> tuple[list[Part], list[str]]:
    """Remove failed and damaged files. Return the parts that stay, and the damage."""
    found = survey(folder, manifest, study, prints, thorough=True)
    for part in found.unsealed:  # from format 1
        file = f"{SCENARIOS}.parquet/{part.file}"
        folder.write({file: found.sound[part].onto(parse(folder.read(file)))})
    kept = {part: receipt for part, receipt in found.sound.items() if not part.failed}
    if gaps(study.sizes, list(kept)):  # first, or a reader would take the gaps for damage
        write_manifest(folder, "partial", study.size)
    _remove_parts(folder, kept)
    unusable = list(unusable_files(folder, prints))
    for file in unusable:
        folder.delete(file)
    removed = [f"{file} is damaged or from another study, and is removed" for file in unusable]
    return list(kept), [*found.damage, *removed]


def _write_tables(folder: Folder, tables: dict[str, Callable[[], bytes]], files: set[str]) -> None:
    """Write the long tables named in `files`, and remove them from `tables` to write each once."""
    _write_if_stale(folder, {file: tables.pop(file)() for file in sorted(files & tables.keys())})


def _write_if_stale(folder: Folder, wanted: dict[str, bytes]) -> None:
    if stale := {name: file for name, file in wanted.items() if not _holds(folder, name, file)}:
        folder.write(stale)


def _holds(folder: Folder, name: str, content: bytes) -> bool:
    try:
        return folder.read(name) == content
    except FileNotFoundError:
        return False


def _refuse_foreign(folder: Folder) -> None:
    fix = "Choose a new or empty folder with --out."
    try:
        foreign = [
            name
            for name in folder.files()
            if name.casefold() not in {LOCK, *_CLUTTER}
            and not name.startswith((DRAFT, f"{LOCK}-", "._"))
        ]
    except NotADirectoryError:
        raise bad_input(folder, "this is a file, not a folder", fix) from None
    except OSError as error:
        raise bad_input(
            folder, f"cannot list this folder: {error.strerror or error}", fix
        ) from None
    if foreign and read_manifest(folder) is None:
        what = f"it holds something other than rdsens results ({min(foreign)}), which is kept"
        raise bad_input(folder, what, fix)


def _harmless_edits(folder: Folder, stored: Document, document: Document) -> list[str]:
    """Return how the study differs from the stored one. Raise if an edit would change the sweep."""
    if not changes(stored, document):
        return []
    # Reading it again fills in the defaults of keys that are newer than the folder.
    stored, _ = with_references(compact_document(study_in(folder, stored)))
    if found := changes(as_swept(stored), as_swept(document)):
        what = f"the study has changed since the results here were made: {'; '.join(found)}"
        raise bad_input(folder, what, "Use --overwrite to replace them, or --out to keep both.")
    return changes(stored, document)


def _with_added_families(stored: Document, document: Document) -> Document:
    """Return the stored study plus the new families, keeping its existing fingerprints."""
    families = {n: stored["families"].get(n, spec) for n, spec in document["families"].items()}
    return stored | {"families": families}


def _remove_parts(folder: Folder, keep: dict[Part, Receipt]) -> None:
    """Remove rdsens's drafts, and its parts except those in `keep`. Other files stay."""
    for file in folder.files():
        if file.startswith(DRAFT):
            folder.delete(file)
    for table in sorted(TABLES, key=lambda table: table != SCENARIOS):
        kept = {EMPTY, *(p.file for p in keep if table in (SCENARIOS, *keep[p].tables))}
        for file in folder.files(f"{table}.parquet"):
            if file not in kept and (is_part(file) or file.startswith(DRAFT)):
                folder.delete(f"{table}.parquet/{file}")
