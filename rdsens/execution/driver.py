"""Make this process a Ray driver, quietly, and with our signal handlers left in place."""

import logging
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch


def start_driver(stack: ExitStack, **options: Any) -> None:
    """`ray.init`, undone when the stack closes."""
    import ray
    from ray._private import ray_constants, utils

    stack.callback(ray.shutdown)
    with (
        patch.object(utils, "set_sigterm_handler"),
        patch.object(ray_constants, "RAY_DISABLE_FAILURE_SIGNAL_HANDLER", True),
        patch.object(
            ray_constants, "RAY_ENABLE_UV_RUN_RUNTIME_ENV", False
        ),  # it uploads the folder
    ):
        ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
