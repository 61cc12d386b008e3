"""The `Pool` of a driver that runs in a process of its own. `driver.py` says why, and how."""

import os
import pickle
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import partial
from math import inf
from typing import IO, Any, cast

from rdsens.execution.packing import Packed
from rdsens.execution.pool import Done, Lost, RayStoppedError

GREETING = b"The driver is ready.\n"
"""Output before this line, such as that of a sitecustomize.py, is ignored."""

_PULSE = 0.2  # seconds. Windows cannot interrupt an endless wait
_LONGEST_REASON = 300  # characters of Ray's own words
_PIPE_BYTES = 2**20  # the most that Linux gives a user

# Ray lets its workers import from the driver's current folder, and the caller's may be a
# stranger's. This one adds nothing to what they can import.
_SAFE_FOLDER = sysconfig.get_path("stdlib")
# These may be relative to the caller's folder.
_PATH_SETTINGS = (
    "NUMBA_CACHE_DIR",
    "PYTHONPATH",
    "RAY_AUTH_TOKEN_PATH",
    "RAY_TLS_CA_CERT",
    "RAY_TLS_SERVER_CERT",
    "RAY_TLS_SERVER_KEY",
)


class StartError(Exception):
    """Ray could not be started or joined. The message is Ray's."""

    @property
    def reason(self) -> str:
        return " ".join(str(self).split())[:_LONGEST_REASON]


class DriverPool:
    """A `Pool` served by a driver process. Call `start` first, and always call `close`."""

    def __init__(self, environment: Mapping[str, str], *marks: str) -> None:
        """Launch the driver. `marks` go on its command line, so the janitor can identify it."""
        self._log = tempfile.TemporaryFile()  # noqa: SIM115  # for all that Ray prints
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "rdsens.execution.driver", *marks],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            cwd=_SAFE_FOLDER,
            env=_for_the_driver(environment),
            **apart(),
        )
        self._requests = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        _widen(self._requests)
        _widen(self._replies)
        # One thread uses the pipes, so that an interrupt never leaves half a message in them.
        self._messenger = ThreadPoolExecutor(1, thread_name_prefix="rdsens-driver")
        self._forgotten: list[int] = []

    def start(self, options: dict[str, Any], patience: float = inf) -> None:
        """Call `ray.init` with `options`. Without an address, this starts a private Ray."""
        try:
            self._await(lambda: any(line.endswith(GREETING) for line in self._replies))
            self._call("start", options, patience=patience)
        except RayStoppedError:
            raise StartError(self._last_words()) from None
        except TimeoutError:
            raise StartError(f"it gave no answer in {patience:.0f} seconds.") from None

    def close(self, patience: float) -> None:
        """Give the driver `patience` seconds to leave its cluster, and then kill it."""
        self._messenger.submit(self._requests.close)
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(patience)
        finally:
            self._process.kill()
            self._process.wait()
            self._messenger.shutdown()
            self._replies.close()
            self._log.close()

    def put(self, value: Packed) -> int:
        if self._forgotten:
            self._call("forget", [self._forgotten.pop() for _ in range(len(self._forgotten))])
        return cast(int, self._call("put", value))

    def forget(self, values: list[int]) -> None:
        self._forgotten.extend(values)  # the driver is told at the next `put`

    def submit(self, function: Packed, values: list[int]) -> int:
        return cast(int, self._call("submit", function, values))

    def finished(self, tasks: list[int], timeout: float) -> dict[int, Done | Lost]:
        return cast(dict[int, Done | Lost], self._call("finished", tasks, timeout))

    def cancel(self, tasks: list[int]) -> None:
        self._call("cancel", tasks)

    def cores(self) -> int:
        return cast(int, self._call("cores"))

    def request_cores(self, cores: int) -> None:
        self._call("request_cores", cores)

    def _call(self, method: str, *arguments: Any, patience: float = inf) -> Any:
        reply = self._await(partial(self._exchange, method, arguments), patience)
        if isinstance(reply, Exception):
            raise reply
        return reply

    def _exchange(self, method: str, arguments: tuple[Any, ...]) -> Any:
        try:
            pickle.dump((method, arguments), self._requests, protocol=5)
            self._requests.flush()
            return pickle.load(self._replies)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise RayStoppedError from None

    def _await(self, errand: Callable[[], Any], patience: float = inf) -> Any:
        deadline = time.monotonic() + patience
        future = self._messenger.submit(errand)
        while not wait([future], timeout=_PULSE).done:
            if time.monotonic() > deadline:
                raise TimeoutError
        return future.result()

    def _last_words(self) -> str:
        self._log.seek(0)
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        return lines[-1] if lines else "its driver ended without a word."


def _widen(pipe: IO[bytes]) -> None:
    """Enlarge a pipe's buffer on Linux. This halves the time to pass a large study's trees."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # a system may allow less, and the usual size works too
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)


def _for_the_driver(environment: Mapping[str, str]) -> dict[str, str]:
    settings = dict(environment)
    for name in _PATH_SETTINGS:
        if paths := settings.get(name):
            settings[name] = os.pathsep.join(map(os.path.abspath, paths.split(os.pathsep)))
    settings["RAY_ENABLE_UV_RUN_RUNTIME_ENV"] = "0"  # under `uv run`, Ray uploads the folder
    return settings


def apart() -> dict[str, Any]:
    """Return the `Popen` arguments that keep Ctrl-C from reaching a child process."""
    if group := getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0):  # Windows has no sessions
        return {"creationflags": group}
    return {"start_new_session": True}
