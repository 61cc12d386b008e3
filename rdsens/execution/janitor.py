"""Outlive the command, and end its private Ray: the driver, and all that the driver started.

Ray's processes usually die with their driver, but some can linger, and their folder stays.
This runs as a script, and wakes when its standard input closes, however the command ended.
"""

import os
import shutil
import signal
import sys
import time
from contextlib import suppress


def clean_up(folder: str) -> None:
    """Kill the processes that use `folder`, which is unique to one private Ray, and remove it."""
    import psutil

    def is_ours(process: psutil.Process) -> bool:
        with suppress(psutil.Error):
            words = process.cmdline()
            if "".join(words).startswith("ray::"):  # renamed, but it still writes its log there
                return any(_plain(file.path).startswith(real) for file in process.open_files())
            return any(f"={_plain(folder)}/" in _plain(word) for word in words)
        return False

    real = f"{_plain(os.path.realpath(folder))}/"
    for _ in range(50):
        ours = list(filter(is_ours, psutil.process_iter()))
        if not ours:
            break
        for process in ours:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(folder, ignore_errors=True)


def _plain(path: str) -> str:
    """Normalise a path's slashes and case, both of which vary on Windows."""
    return os.path.normcase(path).replace("\\", "/")


if __name__ == "__main__":
    for name in {"SIGINT", "SIGBREAK"} & set(dir(signal)):  # Windows sends them to a whole console
        signal.signal(getattr(signal, name), signal.SIG_IGN)
    sys.stdin.read()
    clean_up(sys.argv[1])
