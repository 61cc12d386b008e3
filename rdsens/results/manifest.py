"""manifest.json: what a results folder is, and how far its sweep has come."""

import json
import platform
from importlib.metadata import version
from typing import Any

from rdsens.errors import bad_input
from rdsens.results.folder import Folder
from rdsens.results.schema import FORMAT
from rdsens.study import Study, study_from
from rdsens.study.rows.long_table import with_tables

MANIFEST, STUDY = "manifest.json", "study.json"
SET = "set"  # the manifest's key for --set edits, so that a what-if is not mistaken for the study
_LIBRARIES = ("rdsens", "numpy", "numba", "scipy", "pymoo", "pyarrow", "ray")


def json_bytes(document: Any, indent: int | None = None) -> bytes:
    return (json.dumps(document, ensure_ascii=False, indent=indent) + "\n").encode()


def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _LIBRARIES}


def write_manifest(folder: Folder, state: str, scenarios: int, **more: object) -> None:
    """Write the manifest. `state` is "empty" (set-up or clearing), "partial" or "complete"."""
    manifest = {
        "tool": "rdsens",
        "format_version": FORMAT,
        "state": state,
        "scenarios": scenarios,
        "versions": versions(),
        **more,
    }
    folder.write({MANIFEST: json_bytes(manifest, indent=2)})


def read_manifest(folder: Folder) -> dict[str, Any] | None:
    """Return the manifest, or None if the folder holds no rdsens results."""
    try:
        manifest = json.loads(folder.read(MANIFEST))
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError, ValueError):
        return None
    if not isinstance(manifest, dict) or manifest.get("tool") != "rdsens":
        return None
    manifest.setdefault("state", "partial")
    stored = manifest.get("format_version")
    if not isinstance(stored, int) or stored > FORMAT:
        what = f"these results have format version {stored}, and this rdsens reads up to {FORMAT}"
        raise bad_input(folder, what, "Upgrade to a newer rdsens.")
    return manifest


def stored_document(folder: Folder) -> dict[str, Any]:
    """Return the study document that is stored with the folder's results."""
    try:
        document = json.loads(folder.read(STUDY))
    except (FileNotFoundError, ValueError):
        document = None
    if not (isinstance(document, dict) and isinstance(document.get("families"), dict)):
        fix = "Restore it, or run the sweep again with --overwrite."
        raise bad_input(f"{folder}/{STUDY}", "the file is missing or damaged", fix)
    return document


def study_in(folder: Folder, document: dict[str, Any]) -> Study:
    """Return the study of a stored document, whose long tables are in the folder."""
    return study_from(with_tables(document, folder.read, folder), f"{folder}/{STUDY}")
