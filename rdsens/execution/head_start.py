"""On a first run, compile the kernels that every study needs on a second core.

The command meanwhile imports its libraries, reads the study and compiles the rest.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from rdsens.solvers.kernel_cache import is_compiled


@contextmanager
def head_start(address: str | None) -> Iterator[None]:
    """If the helper fails, the command compiles them itself. A cluster's nodes do their own."""
    if address or os.environ.get("RAY_ADDRESS") or is_compiled("exact"):
        yield
        return
    command, nowhere = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=nowhere, stderr=nowhere) as helper:
        try:
            yield
        finally:
            helper.kill()


def _end_with_the_command() -> None:
    os.read(sys.stdin.fileno(), 1)
    os._exit(0)


if __name__ == "__main__":
    threading.Thread(target=_end_with_the_command, daemon=True).start()
    from rdsens.solvers.solve import warm_up

    warm_up("exact")
    os._exit(0)
