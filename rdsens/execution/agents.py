"""Keep a private Ray from running its two agents, which take two seconds to start.

One serves metrics and the other installs runtime environments; we use neither. The raylet must have
a process for each, so it gets this file as a script, which waits for the raylet to end.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_FLAGS = ("--dashboard_agent_command", "--runtime_env_agent_command")
_UNUSED = -1  # Ray's own mark for a service with no port


@contextmanager
def without_agents() -> Iterator[None]:
    from unittest.mock import patch

    from ray import _raylet
    from ray._private import services, utils

    def start(command: list[str], *args: Any, **kwargs: Any) -> Any:
        given = {flag: value for flag, _, value in (word.partition("=") for word in command)}
        if given.keys() >= set(_FLAGS):
            session = given["--session_dir"]
            for port in (
                _raylet.METRICS_AGENT_PORT_NAME,
                _raylet.METRICS_EXPORT_PORT_NAME,
                _raylet.DASHBOARD_AGENT_LISTEN_PORT_NAME,
                _raylet.RUNTIME_ENV_AGENT_PORT_NAME,
            ):
                _raylet.persist_port(session, given["--node_id"], port, _UNUSED)
            # The janitor knows our processes by that folder.
            idle = [sys.executable, "-I", "-S", __file__, f"--session-dir={session}"]
            command = [word for word in command if not word.startswith(_FLAGS)]
            command += [f"{flag}={subprocess.list2cmdline(idle)}" for flag in _FLAGS]
        return launch(command, *args, **kwargs)

    launch = services.start_ray_process
    with (
        patch.object(services, "start_ray_process", start),
        patch.object(utils, "get_dashboard_dependency_error"),  # it imports all that they need
    ):
        yield


if __name__ == "__main__":
    raylet = os.getppid()
    while os.getppid() == raylet:  # on Windows it never changes, and the janitor ends us
        time.sleep(0.5)
