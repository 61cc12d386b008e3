"""Paths as users write them, in any locale."""

import os
import re
import shlex
import sys
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """`~` is the home folder, and a name that the locale cannot spell is taken to be UTF-8."""
    text = os.path.expanduser(path)
    try:
        os.fsencode(text)
    except UnicodeEncodeError:
        text = os.fsdecode(text.encode(errors="surrogateescape"))
    return Path(text)


def readable(path: str | os.PathLike[str]) -> str:
    """The text of a path or an argument that the locale could not decode."""
    return os.fspath(path).encode(errors="surrogateescape").decode(errors="replace")


def quoted(argument: str) -> str:
    """As it is typed in this system's shell: cmd.exe has no single quotes."""
    if sys.platform != "win32":
        return shlex.quote(argument)
    return argument if re.fullmatch(r"[\w.:/\\-]+", argument) else f'"{argument}"'
