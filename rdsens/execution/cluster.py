"""Join a Ray cluster that is already running, or say quickly why that cannot be done."""

import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from urllib.parse import urlsplit

from rdsens.errors import InputError, RunError, bad_input
from rdsens.execution.driver_pool import DriverPool, StartError
from rdsens.execution.pool import Pool

# In seconds. Ray's own limits add up to many minutes.
_TO_CONNECT = 5
_TO_JOIN = 40
_TO_JOIN_UNSEEN = 10  # with no raylet in sight. There may yet be one, in another container
_TO_LEAVE = 5
_SETTINGS = {
    "RAY_py_gcs_connect_timeout_s": str(_TO_CONNECT),
    "RAY_GCS_SERVER_REQUEST_TIMEOUT_SECONDS": str(_TO_CONNECT),
    "RAY_NUM_REDIS_GET_RETRIES": "2",
    "RAY_USAGE_STATS_ENABLED": "0",
}
_ON_A_NODE = "Run rdsens on a node of the cluster, as `ray job submit` and `ray exec` do."


@contextmanager
def cluster(address: str) -> Iterator[Pool]:
    on_a_node = _sees_a_raylet()
    if address != "auto":
        _knock(address)
    elif not on_a_node:
        _refuse_stale_file()
    pool = DriverPool({**os.environ, **_SETTINGS})
    try:
        try:
            pool.start({"address": address}, patience=_TO_JOIN if on_a_node else _TO_JOIN_UNSEEN)
        except StartError as error:
            raise _cannot_join(address, error) from None
        yield pool
    finally:
        pool.close(patience=_TO_LEAVE)


def _cannot_join(address: str, error: StartError) -> RunError:
    # A cluster of another version may not answer at all, or may seem to want a token.
    same = f"The cluster must have the same version of Ray as here, {version('ray')}."
    if "authentication" in str(error).lower():  # the error's type differs among versions
        return RunError(
            f"Ray at {address} needs an authentication token, and ours is missing or wrong. Set "
            "RAY_AUTH_MODE=token, and put the cluster's in ~/.ray/auth_token or RAY_AUTH_TOKEN. "
            f"If it has none, set RAY_AUTH_MODE=disabled. {same}"
        )
    return RunError(f"Cannot join Ray at {address}: {error.reason} {_ON_A_NODE} {same}")


def _sees_a_raylet() -> bool:
    import psutil

    names = {process.info["name"] for process in psutil.process_iter(["name"])}
    return bool(names & {"raylet", "raylet.exe"})


def _refuse_stale_file() -> None:
    """Raise if Ray's address file is missing or stale. Ray would trust it and ask for a token."""
    if os.environ.get("RAY_ADDRESS", "auto") not in ("", "auto"):
        return
    fix = "Start one with `ray start` or `ray up`, or leave out --address to use a private Ray."
    file = _address_file()
    if not file.exists():
        raise RunError(f"No Ray cluster is running on this machine. {fix}")
    last = file.read_text(errors="replace").strip()
    try:
        _knock(last)
    except (InputError, RunError):
        raise RunError(
            f'No Ray cluster is running here: {file} is left from one at "{last}", which has '
            f"stopped. {fix}"
        ) from None


def _address_file() -> Path:
    """Return the file in which `ray start` leaves its cluster's address."""
    usual = tempfile.gettempdir() if sys.platform in ("linux", "win32") else "/tmp"
    return Path(os.environ.get("RAY_TMPDIR", usual), "ray", "ray_current_cluster")


def _knock(address: str) -> None:
    fix = 'Give the head\'s HOST:PORT, such as 10.0.0.5:6379, or "auto".'
    if "://" in address:
        what = f"{address} is a dashboard's or a Ray Client's address"
        raise bad_input("--address or RAY_ADDRESS", what, f"{fix} {_ON_A_NODE}")
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not (host and port):
        raise bad_input("--address or RAY_ADDRESS", f'"{address}" is not an address', fix)
    try:
        socket.create_connection((host, port), _TO_CONNECT).close()
    except OSError as error:
        raise RunError(
            f"Cannot reach a Ray cluster at {address} ({error.strerror or error}). Check that it "
            "is up; to use this machine instead, leave out --address and unset RAY_ADDRESS."
        ) from None
