"""Start a private Ray on this machine, which contacts and listens on loopback alone."""

import logging
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from unittest.mock import patch

_PRIVATE = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on any system: use the loopback address
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",  # or `uv run` uploads the working folder
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}
_LONGEST_TEMP = 20  # Ray's socket paths must fit in about 100 characters


def local_cores() -> int:
    """The cores that this process may use. Ray heeds a container's limit, but not affinity."""
    from ray._private.utils import get_num_cpus

    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(min(int(get_num_cpus(override_docker_cpu_warning=True)), allowed or 1), 1)


@contextmanager
def private_ray(workers: int | None) -> Iterator[None]:
    """It has its own token and folder, so that it neither sees nor touches any other Ray."""
    with ExitStack() as stack:
        # Ray's own processes inherit these settings; ours has them only while Ray runs.
        stack.enter_context(patch.dict(os.environ, _PRIVATE, RAY_AUTH_TOKEN=secrets.token_hex(32)))
        os.environ.pop("RAY_ADDRESS", None)
        import ray
        from ray._private import ray_constants
        from ray._private.node import Node
        from ray._raylet import AuthenticationTokenLoader

        short = len(tempfile.gettempdir()) <= _LONGEST_TEMP or os.name == "nt"
        folder = tempfile.mkdtemp(prefix="rdsens-", dir=None if short else "/tmp")
        stack.callback(shutil.rmtree, folder, ignore_errors=True)
        AuthenticationTokenLoader.instance().reset_cache()
        stack.callback(AuthenticationTokenLoader.instance().reset_cache)
        # The constants are read at import, which the caller may have done before us. The API
        # server queries cloud metadata addresses even with the dashboard and usage stats off.
        stack.enter_context(patch.object(ray_constants, "ENABLE_RAY_CLUSTER", False))
        stack.enter_context(patch.object(ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False))
        stack.enter_context(patch.object(Node, "start_api_server"))
        stack.enter_context(patch.object(Node, "start_monitor"))  # there is nothing to autoscale
        stack.callback(ray.shutdown)
        ray.init(
            address="local",
            num_cpus=workers or local_cores(),
            num_gpus=0,
            include_dashboard=False,
            object_store_memory=2**30,
            logging_level=logging.ERROR,
            log_to_driver=False,
            _temp_dir=folder,
        )
        yield
