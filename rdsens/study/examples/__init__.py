"""The example that `rdsens init` writes."""

from importlib.resources import files
from os import PathLike
from pathlib import Path

from rdsens.errors import bad_input
from rdsens.paths import user_path


def init(folder: str | PathLike[str] = ".", *, tables: bool = False) -> Path:
    """Write a working study into a folder, and return its path. No file is ever replaced.

    With `tables` it is a small synthetic study whose tables are CSV files.
    """
    folder, own = user_path(folder), files(__name__)
    sources = list((own / "tables").iterdir()) if tables else [own / "earthquake.toml"]
    wanted = {folder / source.name: source.read_bytes() for source in sources}
    try:
        for path, content in wanted.items():
            if path.exists() and path.read_bytes() != content:
                mend = "Move it away, or name another folder: rdsens init DIR."
                raise bad_input(path, "this file exists, and is kept", mend)
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in wanted.items():
            path.write_bytes(content)
    except OSError as error:
        what = f"cannot write here: {error.strerror}"
        raise bad_input(folder, what, "Name another folder.") from None
    return next(path for path in wanted if path.suffix == ".toml")
