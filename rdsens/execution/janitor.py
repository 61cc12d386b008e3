"""Outlive the driver, and end whatever is left of its private Ray.

Ray's processes usually die with their driver, but an agent that is still starting waits for ever.
This runs as a script, and wakes when its standard input closes, however the driver ended.
"""

import os
import shutil
import sys
import time
from contextlib import suppress


def clean_up(folder: str) -> None:
    """`folder` is new for each private Ray, so a process that uses it is one that we started."""
    import psutil

    def is_ours(process: psutil.Process) -> bool:
        with suppress(psutil.Error):
            words = process.cmdline()
            if "".join(words).startswith("ray::"):  # renamed, but it still writes its log there
                return any(file.path.startswith(f"{real}/") for file in process.open_files())
            return any(f"={folder}/" in word for word in words)
        return False

    real = os.path.realpath(folder)
    for _ in range(50):
        ours = list(filter(is_ours, psutil.process_iter()))
        if not ours:
            break
        for process in ours:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.05)
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.read()
    clean_up(sys.argv[1])
