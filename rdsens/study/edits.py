"""`--set KEY=VALUE`: keys of a study that are changed for one run.

A key of a section is changed in the document, before any file is read. A key of one row is changed
by `rows/edited.py`, as its table is read. Either way, all that derives from the key follows it.
"""

import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from rdsens.errors import InputError, Mistake, bad_input, suggest
from rdsens.study.fields import Section
from rdsens.study.rows.edited import EVERY_ROW, RowEdit
from rdsens.study.rows.frames import plain
from rdsens.study.rows.source import Source
from rdsens.study.schema import ALIKE, Model, Moves, Solver, Tables, Top, Units, Weights
from rdsens.words import clean_name

Stated = Mapping[str, Any] | Sequence[str] | str | None
"""Values by key, or texts such as `model.cutoff=48`."""

# A name may hold dots or an equals sign, if it is in quotes or brackets.
_NAME = r"""\"[^"]*\"|'[^']*'|\[[^\]]*\]|[^."'\[=][^.\[=]*"""
_KEY = re.compile(rf"\s*(?:{_NAME})(?:\.(?:{_NAME})|\[[^\]]*\])*\s*")

_SECTIONS: dict[str, type[Section]] = {
    "model": Model,
    "units": Units,
    "weights": Weights,
    "solver": Solver,
    "network": Tables,
    "moves": Moves,
}
_ROW_TABLES = {
    ("network", "materials"): "materials",
    ("network", "depots"): "depots",
    ("network", "sites"): "sites",
    ("network", "routes"): "routes",
    ("network", "links"): "links",
    ("moves", "routes"): "moves",
}
_OWNERS = {"stock": "depots", "holding_cost": "depots", "demand": "sites"}  # of the long tables
_EXAMPLE = "Write it as in model.cutoff=48 or network.depots.North.stock=60."


@dataclass(frozen=True)
class Edit:
    key: str  # as it was written
    path: tuple[str, ...]
    value: Any  # None removes the key

    @property
    def place(self) -> str:
        return f"--set {self.key}"


def read_edits(stated: Stated) -> list[Edit]:
    if isinstance(stated, Mapping):
        return [_edit(str(key), plain(value)) for key, value in stated.items()]
    return list(map(_from_text, [stated] if isinstance(stated, str) else stated or ()))


def _from_text(text: str) -> Edit:
    key = _KEY.match(text)
    if key is None or not text[key.end() :].startswith("="):
        raise bad_input(f"--set {text}", "this is not KEY=VALUE", _EXAMPLE)
    value = text[key.end() + 1 :].strip()
    if re.match(r"\+\d", value):  # TOML would take it for the plain number
        raise bad_input(f"--set {text}", "a value replaces, and does not add", "Give the new one.")
    return _edit(key[0].strip(), _value(value))


def _value(text: str) -> Any:
    """Parse a TOML value. Text needs no quotes, because a shell strips them."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if re.fullmatch(r"\[[^][{}]*\]", text):
            return [_value(item.strip()) for item in text[1:-1].split(",") if item.strip()]
        return text or None


def _edit(key: str, value: Any) -> Edit:
    if not _KEY.fullmatch(key):
        raise bad_input(f"--set {key}", "this is not a key", _EXAMPLE)
    path = tuple(clean_name(_bare(name)) for name in re.findall(_NAME, key.strip()))
    if path[0] not in Top.model_fields:
        raise bad_input(f"--set {key}", f'a study has no "{path[0]}"', _fix_for(path))
    # network.stock.North.Tents is the same as network.depots.North.stock.Tents.
    if path[0] == "network" and len(path) > 2 and path[1] in _OWNERS and not _is_setting(path[2]):
        path = ("network", _OWNERS[path[1]], path[2], path[1], *path[3:])
    return Edit(key, path, value)


def _bare(name: str) -> str:
    for opening, closing in ("[]", '""', "''"):
        if name.startswith(opening) and name.endswith(closing):
            name = name[1:-1]
    return name


def _fix_for(path: tuple[str, ...]) -> str:
    """Return the fix for an unknown key, which often lacks its section or is really a flag."""
    for section, model in _SECTIONS.items():
        if path[0] in model.model_fields:
            return f"Did you mean {'.'.join((section, *path))}?"
    if path[0] in ("budget", "spend", "risk", "move", "shipments"):
        return f"Use the flag --{path[0]} of advise."
    return suggest(path[0], Top.model_fields)


def _is_setting(name: str) -> bool:
    """Return whether `name` is a setting of a table's file, such as `file` or `defaults`."""
    return name in Source.model_fields


def edited(document: dict[str, Any], edits: list[Edit]) -> tuple[dict[str, Any], list[RowEdit]]:
    """Return the document with its sections edited, and the remaining edits, which are of rows."""
    of_rows = []
    for edit in edits:
        table = _ROW_TABLES.get((edit.path[0], edit.path[1])) if len(edit.path) > 2 else None
        if table and not _is_setting(edit.path[2]):
            of_rows.append(_row_edit(edit, table))
            continue
        if edit.path[0] == "weights" and edit.path[-1] in ALIKE:
            document = {"weights": ALIKE} | document  # or the other two would drop to 0
        for path in _in_each_family(document, edit):
            document = _with_value(document, path, edit)
    return document, of_rows


def _row_edit(edit: Edit, table: str) -> RowEdit:
    row, *keys = edit.path[2:]
    if not 1 <= len(keys) <= 2:
        fix = f"Name one row and one of its keys, and put a name with dots in quotes. {_EXAMPLE}"
        raise bad_input(edit.place, "this is not a key of a row", fix)
    material = keys[1] if len(keys) == 2 else None
    return RowEdit(edit.place, table, row, keys[0], material, edit.value)


def _in_each_family(document: dict[str, Any], edit: Edit) -> list[tuple[str, ...]]:
    """Return the paths that an edit changes: one for each family that it names, or else its path.

    An unknown family is an error: a misspelt name would silently add a family of full weight.
    """
    section, *rest = edit.path
    is_one_whole_family = len(rest) < 2 and rest != [EVERY_ROW]
    if section != "families" or is_one_whole_family:
        return [edit.path]
    stated = document.get("families")
    names = [name for name in (stated if isinstance(stated, dict) else ()) if isinstance(name, str)]
    chosen = [name for name in names if rest[0] in (clean_name(name), EVERY_ROW)]
    if not chosen:
        fix = f"{suggest(rest[0], names)} To add one, set it whole: families.NAME={{ ... }}."
        raise bad_input(edit.place, f'there is no family "{rest[0]}"', fix)
    return [(section, name, *rest[1:]) for name in chosen]


def _with_value(section: Any, path: tuple[str, ...], edit: Edit) -> dict[str, Any]:
    """Return a copy of the section with the edit applied. The original may be the caller's."""
    name, *rest = path
    if isinstance(section, str) and _is_setting(name):
        section = {"file": section}
    if not isinstance(section, dict):
        fix = "Set that whole, or edit the study's files."
        if name == "defaults":
            fix = "Only a table that is one file has defaults. For every row, write * instead."
        raise bad_input(edit.place, f'what stands before "{name}" has no keys of its own', fix)
    if rest:
        return section | {name: _with_value(section.get(name, {}), tuple(rest), edit)}
    if edit.value is not None:
        return section | {name: edit.value}
    if name not in section:
        raise bad_input(edit.place, "the study has no such key to take out", suggest(name, section))
    return {key: value for key, value in section.items() if key != name}


@contextmanager
def blaming(edits: list[Edit], source: str) -> Iterator[None]:
    """Report a mistake in an edited key at its --set, since the file does not have that value."""

    def placed(mistake: Mistake) -> Mistake:
        keys = mistake.place.removeprefix(f"{source}, ")
        for edit in edits:
            if f"{keys}.".startswith(f"{'.'.join(edit.path)}."):
                return replace(mistake, place=f"--set {keys}")
        return mistake

    try:
        yield
    except InputError as error:
        raise InputError(*map(placed, error.mistakes)) from None
