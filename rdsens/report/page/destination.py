"""Where a page may be written: over an earlier page, but over no other file."""

from contextlib import suppress
from itertools import chain, count
from os import PathLike
from pathlib import Path

from rdsens.errors import RunError, bad_input
from rdsens.results.destination import Destination
from rdsens.results.location import destination_at

_SIGNATURE = b'<meta name="generator" content="rdsens">'


def page_destination(file: str | PathLike[str]) -> Destination:
    """Return the page's destination. Refuse one that is unreadable or holds anything but a page."""
    destination = destination_at(file)
    try:
        if destination.is_folder():
            raise bad_input(destination, "this is a folder", "Name a file, such as report.html.")
        old = destination.read() if destination.exists() else b""
    except OSError as error:
        what = f"cannot read this file: {error.strerror or error}"
        raise bad_input(destination, what, "Check the name and your access.") from None
    if old and _SIGNATURE not in old:
        raise bad_input(
            destination, "this exists, and is not an rdsens report", "Choose another name."
        )
    return destination


def own_page(name: str, run: str) -> str:
    """Return NAME.html, or NAME-2.html and so on if another run has it. `run` is a `run_mark`."""
    mark = f'<meta name="rdsens-run" content="{run}">'.encode()
    for file in chain([f"{name}.html"], (f"{name}-{number}.html" for number in count(2))):
        destination = destination_at(file)
        with suppress(IsADirectoryError, PermissionError):  # the name is taken by something else
            if not destination.exists() or mark in destination.read():
                break
    return file


def write_page(page: str, destination: Destination) -> Path | str:
    """Write the page to a `page_destination`, and return its path or its address in S3."""
    try:
        destination.write(lambda draft: draft.write_bytes(page.encode()))
    except OSError as error:
        raise RunError(
            f"Cannot write to {destination}: {error.strerror or error}. The results are intact. "
            "Fix that, or name another page with --html."
        ) from error
    return destination.location
