"""Make this process a Ray driver, quietly, and with our signal handlers left in place."""

import logging
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch


def start_driver(stack: ExitStack, **options: Any) -> None:
    """`ray.init`, undone when the stack closes."""
    import ray
    from ray._private import ray_constants, utils
    from ray.job_config import JobConfig

    def without_our_folders(config: Any, make: Any = JobConfig._get_proto_job_config) -> Any:
        # Ray would let workers import from the current folder, which may be a stranger's.
        config._py_driver_sys_path = []
        return make(config)

    stack.callback(ray.shutdown)
    with (
        patch.object(utils, "set_sigterm_handler"),
        patch.object(JobConfig, "_get_proto_job_config", without_our_folders),
        patch.object(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        patch.object(
            ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False
        ),  # it uploads the folder
    ):
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
