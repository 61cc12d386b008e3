"""Ray's driver, as a process of its own. It serves a `RayPool` to the `DriverPool` that started it.

Ray treats a driver's process as its own. It prints to its stdout, takes its signals, keeps the
settings that it read at import, and ends it with no exception if the raylet dies. None of that
may happen to our caller.

A request is the pickled name of a method and its arguments. The reply is what that returned, or an
exception for the caller to raise. The driver ends when its input closes.
"""

import logging
import os
import pickle
import sys
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO

import psutil

from rdsens.errors import RunError
from rdsens.execution.confinement import UnconfinableError, confine_ray
from rdsens.execution.driver_pool import GREETING, StartError

_SERVERS = ("raylet", "gcs_server")
_LOOK_AGAIN = 0.5  # seconds


class Driver:
    """The first request starts or joins Ray. The rest are for the pool."""

    def __init__(self) -> None:
        self.pool: Any = None

    def answer(self, method: str, arguments: tuple[Any, ...]) -> Any:
        try:
            if method == "start":
                return self._start(*arguments)
            return getattr(self.pool, method)(*arguments)
        except (RunError, StartError, UnconfinableError) as error:
            return error
        except Exception as error:  # Ray raises errors of any kind, which may not pickle
            reason = f"{type(error).__name__}: {error}"
            if self.pool is None:
                return StartError(reason)
            return RunError(f"Ray failed: {reason} Run the same command to continue.")

    def _start(self, options: dict[str, Any]) -> None:
        import ray

        is_private = "address" not in options
        if is_private:
            options |= confine_ray()
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
        if is_private:
            threading.Thread(target=_end_with_the_servers, daemon=True).start()
        from rdsens.execution.ray_pool import RayPool

        self.pool = RayPool()

    def leave(self) -> None:
        """Withdraw any request for cores, which a cluster would keep if the caller was killed."""
        if self.pool is not None and self.pool.requested:
            self.pool.request_cores(0)


def _end_with_the_servers() -> None:
    """Exit when the raylet or the GCS server dies. Ray would take up to a minute to notice."""
    with suppress(psutil.NoSuchProcess):
        servers = [each for each in psutil.Process().children() if each.name().startswith(_SERVERS)]
        while all(server.status() != psutil.STATUS_ZOMBIE for server in servers):
            time.sleep(_LOOK_AGAIN)
    os._exit(1)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the two pipes out of the reach of Ray, whose stdout then joins its stderr."""
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    return requests, replies


def main() -> None:
    requests, replies = _take_pipes()
    import ray  # noqa: F401  # now, so that it does not count as time spent joining a cluster

    driver = Driver()
    with suppress(EOFError, OSError, pickle.UnpicklingError):  # the caller has gone
        replies.write(GREETING)
        while True:
            replies.flush()
            method, arguments = pickle.load(requests)
            pickle.dump(driver.answer(method, arguments), replies, protocol=5)
    driver.leave()


if __name__ == "__main__":
    main()
