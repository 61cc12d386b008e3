"""Outlive the driver, and end whatever is left of its private Ray.

Ray's processes usually die with their driver, but an agent that is still starting waits for ever.
This runs as a script, and wakes when its standard input closes, however the driver ended.
"""

import shutil
import sys
import time
from contextlib import suppress

MARK = "RDSENS_RAY_FOLDER"
"""In the environment of each process of one private Ray, with that Ray's own folder as its value."""


def clean_up(folder: str) -> None:
    import psutil

    for _ in range(50):
        ours = []
        for process in psutil.process_iter(["cmdline", "environ"]):
            # Ray's folder is named in its arguments; a worker renames itself, and has the mark.
            named = any(f"={folder}/" in word for word in process.info["cmdline"] or ())
            titled = "".join(process.info["cmdline"] or ()).startswith("ray::")
            if named or (titled and (process.info["environ"] or {}).get(MARK) == folder):
                ours.append(process)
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
