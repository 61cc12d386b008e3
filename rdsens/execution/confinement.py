"""What keeps a private Ray on loopback, off the cloud's metadata addresses, and behind its token.

This is the one module that touches Ray's internals, and only in the driver's process. Before
changing the versions here, run `make test-cluster`, which traces every address that Ray reaches.
"""

import re
import secrets
from collections.abc import Mapping
from functools import partialmethod
from typing import Any

# Ray has no token before 2.52. Until 2.54, its agent takes jobs from any local user without it.
OLDEST = (2, 54)
# A later series may make a new lookup, which only a trace would show.
NEWEST = (2, 61)

# A user's other RAY_ settings could turn the token off, or name a Redis, a cluster or a hook.
# These only say when Ray ends a worker for want of memory.
_HARMLESS = ("RAY_memory_monitor_refresh_ms", "RAY_memory_usage_threshold")


class UnconfinableError(Exception):
    """No private Ray can be started safely. The message says why, and how to fix that."""


def confined_environment(inherited: Mapping[str, str]) -> dict[str, str]:
    """Return the driver's environment. Ray reads some of it at import, and passes all of it on."""
    kept = {
        name: value
        for name, value in inherited.items()
        if name in _HARMLESS or not name.upper().startswith("RAY_")
    }
    return kept | {
        # Despite its name, this holds on Linux too. Ray then listens on loopback alone, and does
        # not look up its own address by opening a socket towards a public DNS server.
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",
        "RAY_USAGE_STATS_ENABLED": "0",
        # Any user of this machine can reach loopback, and whoever reaches Ray can run code.
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
    }


def confine_ray() -> dict[str, Any]:
    """Patch Ray to stay private, and return arguments for `ray.init`. Call this before that."""
    import ray

    series = tuple(int(number) for number in re.findall(r"\d+", ray.__version__)[:2])
    if not OLDEST <= series <= NEWEST:
        raise _unconfinable(ray.__version__)

    try:
        from ray._private.node import Node
        from ray._private.parameter import RayParams
    except ImportError:
        raise _unconfinable(ray.__version__) from None
    if not hasattr(Node, "start_api_server"):  # it is then started in some other way
        raise _unconfinable(ray.__version__)

    # No setting stops the API server, which asks the cloud's metadata addresses where it runs,
    # even with the dashboard and the usage statistics off. Nothing that we use needs it.
    Node.start_api_server = lambda *arguments, **options: None
    # Every Ray's agent wants port 52365, and only `ray start` has a flag for it. Ours would take
    # it from another Ray on this machine, and be sent that Ray's jobs and token. 0 is any port.
    # Nor does a private Ray need the autoscaler or the log forwarder, which take seconds to start.
    RayParams.__init__ = partialmethod(
        RayParams.__init__,
        dashboard_agent_listen_port=0,
        no_monitor=True,
        include_log_monitor=False,
    )

    return {
        "address": "local",  # a new Ray, even if another is running
        "include_dashboard": False,
        "num_gpus": 0,
        "resources": {"TPU": 0},  # if Ray finds one, it asks the metadata address for its kind
    }


def _unconfinable(version: str) -> UnconfinableError:
    wanted = f"ray>={OLDEST[0]}.{OLDEST[1]},<{NEWEST[0]}.{NEWEST[1] + 1}"
    return UnconfinableError(
        f"rdsens cannot keep Ray {version} private to this machine and user. To use every core, "
        f'run: pip install "{wanted}"'
    )
