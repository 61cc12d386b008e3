"""Start a private Ray on this machine. `confinement.py` is what keeps it private."""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from rdsens.errors import RunError
from rdsens.execution import janitor
from rdsens.execution.confinement import confined_environment
from rdsens.execution.driver_pool import DriverPool, StartError, apart
from rdsens.execution.pool import Pool

_SETTINGS = {
    # Nothing reads Ray's metrics. Port 0 leaves their usual port to any other Ray.
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "AUTOSCALER_METRIC_PORT": "0",
    # There is a worker for each core already.
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
}
_FILES = 128
_FILES_PER_WORKER = 8

# Ray's sockets lie 80 bytes below the temporary folder, and their paths must fit in 103. Ray also
# passes the folder through command lines and URIs, which only plain characters survive.
_SUITS_RAY = re.compile(r"[A-Za-z0-9_./-]{1,23}")
_USUAL_FOLDERS = ("/tmp", "/var/tmp")


@contextmanager
def private_ray(workers: int, store_size: int) -> Iterator[Pool]:
    """Start a Ray with its own token and folder, and yield its pool.

    Raises `UnconfinableError` if this version of Ray cannot be kept private.
    """
    _make_room_for_files(workers)
    with ExitStack() as stack:
        folder = _new_folder()
        watch = [sys.executable, "-P", janitor.__file__, folder]
        stack.enter_context(subprocess.Popen(watch, stdin=subprocess.PIPE, **apart()))
        pool = DriverPool(confined_environment(os.environ) | _SETTINGS, f"--folder={folder}/")
        stack.callback(pool.close, patience=0)  # nothing of it is kept: the janitor ends the rest
        try:
            pool.start(
                {"num_cpus": workers, "object_store_memory": store_size, "_temp_dir": folder}
            )
        except StartError as error:
            raise RunError(
                f"Cannot start Ray on this machine: {error.reason} Use --no-ray to work without it."
            ) from None
        yield pool


def _new_folder() -> str:
    """Create a folder in the user's temporary folder if its path suits Ray, else the system's."""
    user_tmp = tempfile.gettempdir()
    if sys.platform == "win32":  # Ray has no socket files there
        return tempfile.mkdtemp(prefix="rdsens-")
    for parent in filter(_SUITS_RAY.fullmatch, (user_tmp, *_USUAL_FOLDERS)):
        with suppress(OSError):
            return tempfile.mkdtemp(prefix="rdsens-", dir=parent)
    raise RunError(
        f"Ray cannot keep its sockets in {user_tmp}, and {' and '.join(_USUAL_FOLDERS)} cannot be "
        "written. Set TMPDIR to a short path in plain letters, or use --no-ray."
    )


def _make_room_for_files(workers: int) -> None:
    """Raise the limit on open files if needed. Ray aborts silently when it runs out of them."""
    if sys.platform == "win32":
        return
    import resource

    needed = _FILES + _FILES_PER_WORKER * workers
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if 0 <= hard < needed:
        raise RunError(
            f"Ray needs about {needed:,} open files, and the limit here is {hard:,}. Raise it with "
            "`ulimit -n`, or use --no-ray."
        )
    if 0 <= soft < needed:
        resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
