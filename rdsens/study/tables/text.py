"""Read a user's file."""

from pathlib import Path

from rdsens.errors import bad_input


def read_text(file: Path) -> str:
    try:
        return file.read_text(encoding="utf-8-sig")
    except OSError as error:
        raise bad_input(file, f"cannot read it: {error.strerror}", "Check the path.") from None
    except UnicodeDecodeError:
        raise bad_input(file, "this is not UTF-8 text", "Save it as UTF-8.") from None
