"""The examples that `rdsens init` writes."""

import io
import json
from importlib.resources import files
from os import PathLike
from pathlib import Path

from rdsens.errors import bad_input
from rdsens.logs import log
from rdsens.paths import user_path

_FOLDERS = {"--tables": "tables", "--earthquakes": "region", "--cyclones": "island"}
_COLUMN_WIDTH = 18  # characters, so that every header shows whole


def init(
    folder: str | PathLike[str] = ".",
    *,
    tables: bool = False,
    earthquakes: bool = False,
    workbook: bool = False,
    cyclones: bool = False,
) -> Path:
    """As `rdsens.init`."""
    flags = {
        "--tables": tables,
        "--earthquakes": earthquakes,
        "--workbook": workbook,
        "--cyclones": cyclones,
    }
    chosen = [flag for flag, is_given in flags.items() if is_given]
    if len(chosen) > 1:
        raise bad_input(chosen[1], f"it is another example than {chosen[0]}", "Choose one.")
    folder = user_path(folder)
    if workbook:
        contents = _workbook_example()
    else:
        sources = [files(__name__) / "earthquake.toml"]
        if chosen:
            sources = list((files(__name__) / _FOLDERS[chosen[0]]).iterdir())
        contents = {source.name: source.read_bytes() for source in sources}
    wanted = {folder / name: content for name, content in contents.items()}
    try:
        for path, content in wanted.items():
            if path.exists() and path.read_bytes() != content:
                fix = "Move it away, or name another folder: rdsens init DIR."
                raise bad_input(path, "this file exists, and is kept", fix)
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in wanted.items():
            path.write_bytes(content)
            log.info("Wrote %s", path)
    except OSError as error:
        what = f"cannot write here: {error.strerror}"
        raise bad_input(folder, what, "Name another folder.") from None
    studies = [path for path in wanted if path.suffix == ".toml"]
    return folder / "study.toml" if len(studies) > 1 else studies[0]


def _workbook_example() -> dict[str, bytes]:
    """Its sheets are kept as text, so that a change to them can be read."""
    from openpyxl import Workbook
    from openpyxl.styles import Font

    example = files(__name__) / "workbook"
    book = Workbook()
    book.remove(book.active)
    for name, rows in json.loads((example / "sheets.json").read_bytes()).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for header in sheet[1]:
            header.font = Font(bold=True)
            sheet.column_dimensions[header.column_letter].width = _COLUMN_WIDTH
    saved = io.BytesIO()
    book.save(saved)
    return {"relief.toml": (example / "relief.toml").read_bytes(), "relief.xlsx": saved.getvalue()}
