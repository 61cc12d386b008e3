"""Write a sweep's results so that it can stop at any instant and go on later."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rdsens.errors import RunError, bad_input
from rdsens.results.changes import changes
from rdsens.results.encode import parquet_bytes
from rdsens.results.folder import DRAFT, LOCK, Folder
from rdsens.results.manifest import MANIFEST, STUDY, json_bytes, read_manifest, write_manifest
from rdsens.results.parts import EMPTY, Part, gaps, is_part, parts_among
from rdsens.results.schema import ANALYSIS_TABLES, ANSWERS, SCENARIOS, TABLES, answer_file
from rdsens.study import Study, study_from


class Writer:
    def __init__(self, folder: Folder, study: Study, pending: list[Part]) -> None:
        self.folder, self.study = folder, study
        self.pending = pending  # what was still to run when the folder was opened

    def store(self, part: Part, files: dict[str, bytes]) -> None:
        tables = sorted(files, key=lambda table: table == SCENARIOS)
        with writing(self.folder):
            self.folder.write({f"{table}.parquet/{part.file}": files[table] for table in tables})

    def finish(self, nodes: dict[str, int]) -> None:
        """`nodes` is how many scenarios each machine solved in this run."""
        if not self.pending and (read_manifest(self.folder) or {})["state"] == "complete":
            return
        with writing(self.folder):
            write_manifest(self.folder, "complete", self.study.size, nodes=nodes)


@contextmanager
def writing(folder: Folder) -> Iterator[None]:
    """Turn a failed write into an error that says what to do."""
    try:
        yield
    except OSError as error:
        raise RunError(
            f"Cannot write to {folder}: {error.strerror or error}. What was stored is intact. "
            "Free some space or mend the access, then run the same command to continue."
        ) from error


@contextmanager
def exclusive(folder: Folder) -> Iterator[None]:
    """Be the folder's only writer."""
    with ExitStack() as stack:
        with writing(folder):
            stack.enter_context(folder.locked())
        yield


@contextmanager
def open_writer(folder: Folder, study: Study, *, overwrite: bool) -> Iterator[Writer]:
    """Lock the folder, and start a sweep there or take up the one that it holds."""
    _refuse_foreign(folder)
    with exclusive(folder):
        with writing(folder):
            pending = _take_up(folder, study, overwrite)
        yield Writer(folder, study, pending)


def _take_up(folder: Folder, study: Study, overwrite: bool) -> list[Part]:
    manifest, document = read_manifest(folder), study.document()
    if manifest is None or manifest["state"] == "empty" or overwrite:
        write_manifest(folder, "empty", study.size)
        for file in (*map(answer_file, ANSWERS), *(f"{name}.parquet" for name in ANALYSIS_TABLES)):
            folder.delete(file)
        _remove_parts(folder, keep=set())
        done = []
    else:
        _refuse_changed(folder, document)
        stored = parts_among(folder.files(f"{SCENARIOS}.parquet"), list(study.families))
        done = [part for part in stored if not part.failed]
        _remove_parts(folder, keep={EMPTY, *(part.file for part in done)})
    pending = gaps({name: family.size for name, family in study.families.items()}, done)
    if pending:
        empty = {
            f"{table}.parquet/{EMPTY}": parquet_bytes(schema.empty_table())
            for table, schema in TABLES.items()
        }
        folder.write({**empty, STUDY: json_bytes(document)})
        write_manifest(folder, "partial", study.size)
    return pending


def _refuse_foreign(folder: Folder) -> None:
    mend = "Choose a new or empty folder with --out."
    try:
        foreign = set(folder.files()) - {LOCK, DRAFT + MANIFEST, ".DS_Store"}
    except NotADirectoryError:
        raise bad_input(folder, "this is a file, not a folder", mend) from None
    except OSError as error:
        raise bad_input(folder, f"cannot look here: {error.strerror or error}", mend) from None
    if foreign and read_manifest(folder) is None:
        what = f"it holds something other than rdsens results ({min(foreign)}), which is kept"
        raise bad_input(folder, what, mend)


def _refuse_changed(folder: Folder, document: dict[str, object]) -> None:
    mend = "Use --overwrite to replace them, or --out to keep both."
    try:
        stored = json.loads(folder.read(STUDY))
    except (FileNotFoundError, ValueError):
        raise bad_input(folder, f"the results here have lost their {STUDY}", mend) from None
    if changes(stored, document):
        # Reading it again fills in the defaults of keys that are newer than the folder.
        stored = study_from(stored, f"{folder}/{STUDY}").document()
        if found := changes(stored, document):
            what = f"the study has changed since the results here were made: {'; '.join(found)}"
            raise bad_input(folder, what, mend)


def _remove_parts(folder: Folder, keep: set[str]) -> None:
    """Remove our drafts, and our parts but for `keep`. Anyone else's files stay."""
    for table in sorted(TABLES, key=lambda table: table != SCENARIOS):
        for file in folder.files(f"{table}.parquet"):
            if file not in keep and (is_part(file) or file.startswith(DRAFT)):
                folder.delete(f"{table}.parquet/{file}")
