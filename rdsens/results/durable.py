"""Replace a file atomically and durably, on any operating system."""

import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

_HELD = {5, 32, 33}  # Windows's errors for a file that another program has open
_TRIES = 8  # with doubling waits, 2.5 s in all


def sync(descriptor: int) -> None:
    """Flush a file to the drive. On macOS, `fsync` alone leaves the bytes in the drive's cache."""
    if sys.platform != "win32":
        import fcntl

        if full := getattr(fcntl, "F_FULLFSYNC", None):
            with suppress(OSError):  # a network drive may refuse it
                fcntl.fcntl(descriptor, full)
                return
    os.fsync(descriptor)


def replace(draft: Path, path: Path) -> None:
    _patiently(lambda: draft.replace(path))


def remove(path: Path) -> None:
    _patiently(lambda: path.unlink(missing_ok=True))


def _patiently(work: Callable[[], object]) -> None:
    """Run `work`, retrying while a Windows virus scanner or indexer has the file open."""
    for tried in range(_TRIES):
        try:
            work()
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _HELD or tried == _TRIES - 1:
                raise
            time.sleep(0.02 * 2**tried)
