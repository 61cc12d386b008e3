"""End the command soon after Ctrl-C or SIGTERM, even inside a call that cannot be interrupted.

Nothing is lost: results survive a kill, and a private Ray's cleanup process outlives this one.
"""

import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

from rdsens import interrupts
from rdsens.cli.output import INTERRUPTED, say_interrupted

_GRACE = 1.4  # seconds for the command to shut down by itself


def watch() -> None:
    reader, writer = socket.socketpair()
    writer.setblocking(False)
    signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)

    def wait() -> None:
        with reader, writer:
            while reader.recv(1)[0] not in (signal.SIGINT, signal.SIGTERM):
                pass
            notes = list(interrupts.notes)
            time.sleep(_GRACE)
            if sys.stderr.isatty():
                print("\x1b[?25h", file=sys.stderr)  # a progress bar hides the cursor
            say_interrupted(notes)
            leave()

    threading.Thread(target=wait, daemon=True).start()


def leave() -> NoReturn:
    """Flush and exit at once. A normal exit would wait for a running solver, or crash."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(INTERRUPTED)
