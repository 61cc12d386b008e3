"""Start a private Ray on this machine, which contacts and listens on loopback alone."""

import os
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from rdsens.errors import RunError
from rdsens.execution import janitor
from rdsens.execution.agents import without_agents
from rdsens.execution.driver import start_driver

_PRIVATE = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on any system: use the loopback address
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_preload_python_modules": "rdsens.execution.preload",
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}
_NOT_OURS = ("RAY_ADDRESS", "RAY_JOB_CONFIG_JSON_ENV_VAR", "RAY_RUNTIME_ENV_HOOK")
_FILES, _FILES_PER_WORKER = 128, 8
_LONGEST_TEMP = 20  # Ray's socket paths must fit in about 100 characters


def local_cores() -> int:
    """The cores that this process may use. Ray heeds a container's limit, but not affinity."""
    from ray._private.utils import get_num_cpus

    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min(int(get_num_cpus(override_docker_cpu_warning=True)), allowed or 1), 1)


def _make_room_for_files(workers: int | None) -> None:
    """Short of file handles, Ray's processes abort, and take their driver with them."""
    if sys.platform == "win32":
        return
    import resource

    needed = _FILES + _FILES_PER_WORKER * (workers or os.cpu_count() or 1)
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= hard < needed:
        raise RunError(
            f"Ray needs about {needed:,} open files, and the limit here is {hard:,}. Raise it with "
            "`ulimit -n`, or use --no-ray."
        )
    if 0 <= soft < needed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))


def _apart() -> dict[str, Any]:
    """What keeps a child out of the reach of Ctrl-C."""
    if group := getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0):  # Windows has no sessions
        return {"creationflags": group}
    return {"start_new_session": True}


@contextmanager
def private_ray(workers: int | None) -> Iterator[None]:
    """It has its own token and folder, so that it neither sees nor touches any other Ray."""
    _make_room_for_files(workers)
    with ExitStack() as stack:
        # Ray's own processes inherit these settings; ours has them only while Ray runs.
        stack.enter_context(patch.dict(os.environ, _PRIVATE, RAY_AUTH_TOKEN=secrets.token_hex(32)))
        for name in _NOT_OURS:
            os.environ.pop(name, None)
        from ray._private import ray_constants
        from ray._private.node import Node
        from ray._raylet import AuthenticationTokenLoader

        short = len(tempfile.gettempdir()) <= _LONGEST_TEMP or os.name == "nt"
        folder = tempfile.mkdtemp(prefix="rdsens-", dir=None if short else "/tmp")
        watch = [sys.executable, "-P", janitor.__file__, folder]
        stack.enter_context(subprocess.Popen(watch, stdin=subprocess.PIPE, **_apart()))
        AuthenticationTokenLoader.instance().reset_cache()
        stack.callback(AuthenticationTokenLoader.instance().reset_cache)
        # The constant is read at import, which the caller may have done before us. The API
        # server queries cloud metadata addresses even with the dashboard and usage stats off.
        stack.enter_context(patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False))
        stack.enter_context(patch.object(Node, "start_api_server"))
        stack.enter_context(patch.object(Node, "start_monitor"))  # there is nothing to autoscale
        stack.enter_context(patch.object(Node, "start_log_monitor"))  # no log goes to the driver
        stack.enter_context(without_agents())
        start_driver(
            stack,
            address="local",
            num_cpus=workers or local_cores(),
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=2**30,
            _temp_dir=folder,
        )
        yield
