"""Join a Ray cluster that is already running, or say quickly why that cannot be done."""

import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest.mock import patch
from urllib.parse import urlsplit

from rdsens.errors import InputError, RunError, bad_input
from rdsens.execution.driver import start_driver

_PATIENCE = 5  # seconds
_IMPATIENT = {  # Ray's own limits add up to many minutes
    "RAY_py_gcs_connect_timeout_s": "5",
    "RAY_GCS_SERVER_REQUEST_TIMEOUT_SECONDS": "5",
    "RAY_NUM_REDIS_GET_RETRIES": "2",
    "RAY_USAGE_STATS_ENABLED": "0",
}
_ON_A_NODE = "Run rdsens on a node of the cluster, as `ray job submit` and `ray exec` do."


@contextmanager
def cluster(address: str) -> Iterator[None]:
    if address != "auto":
        _knock(address)
    with ExitStack() as stack:
        with patch.dict(os.environ, _IMPATIENT):
            from ray.exceptions import AuthenticationError, RayError

            try:
                if address == "auto":
                    _refuse_stale_file()
                else:
                    _need_local_node(address)
                start_driver(stack, address=address)
            except RunError:
                raise
            except AuthenticationError:
                raise RunError(
                    f"The Ray cluster at {address} wants an authentication token, and ours is "
                    "missing or wrong. Put the cluster's in ~/.ray/auth_token or RAY_AUTH_TOKEN."
                ) from None
            except (OSError, RayError, RuntimeError, ValueError) as error:
                reason = " ".join(str(error).split())[:300]
                raise RunError(f"Cannot join Ray at {address}: {reason} {_ON_A_NODE}") from None
        yield


def _refuse_stale_file() -> None:
    """Ray believes the file that its last cluster left, and then asks for a token first."""
    from ray._private.services import find_gcs_addresses
    from ray._private.utils import get_ray_address_file, read_ray_address

    if os.environ.get("RAY_ADDRESS", "auto") not in ("", "auto") or find_gcs_addresses():
        return
    mend = "Start one with `ray start` or `ray up`, or leave out --address to use a private Ray."
    if (last := read_ray_address()) is None:
        raise RunError(f"No Ray cluster is running on this machine. {mend}")
    try:
        _knock(last)
    except (InputError, RunError):
        raise RunError(
            f"No Ray cluster is running here: {get_ray_address_file(None)} is left from one at "
            f'"{last}", which has stopped. {mend}'
        ) from None


def _need_local_node(address: str) -> None:
    """A driver talks to its node through a socket file. Without one, Ray tries for minutes."""
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._raylet import GcsClient

    ensure_token_if_auth_enabled(create_token_if_missing=False)
    nodes = GcsClient(address=address).get_all_node_info(timeout=_PATIENCE).values()
    if os.name != "nt" and not any(os.path.exists(node.raylet_socket_name) for node in nodes):
        raise ConnectionError("this machine is none of its nodes.")


def _knock(address: str) -> None:
    mend = 'Give the head\'s HOST:PORT, such as 10.0.0.5:6379, or "auto".'
    if "://" in address:
        what = f"{address} is a dashboard's or a Ray Client's address"
        raise bad_input("--address or RAY_ADDRESS", what, f"{mend} {_ON_A_NODE}")
    try:
        parts = urlsplit(f"//{address}")
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not (host and port):
        raise bad_input("--address or RAY_ADDRESS", f'"{address}" is no address', mend)
    try:
        socket.create_connection((host, port), _PATIENCE).close()
    except OSError as error:
        raise RunError(
            f"Cannot reach a Ray cluster at {address} ({error.strerror or error}). Check that it "
            "is up; to use this machine instead, leave out --address and unset RAY_ADDRESS."
        ) from None
