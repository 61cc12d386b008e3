"""Paths as users write them, in any locale."""

import os
import re
import shlex
import sys
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return the path with `~` expanded. A name that the locale cannot encode is taken as UTF-8."""
    text = os.path.expanduser(path)
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        text = os.fsdecode(text.encode(errors="surrogateescape"))
    return Path(text)


def readable(path: str | os.PathLike[str]) -> str:
    """Return printable text for a path or an argument that the locale could not decode."""
    return os.fspath(path).encode(errors="surrogateescape").decode(errors="replace")


def quoted(argument: str) -> str:
    """Quote an argument for this system's shell. cmd.exe has no single quotes."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    return argument if re.fullmatch(r"[\w.:/\\-]+", argument) else f'"{argument}"'
