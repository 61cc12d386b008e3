"""A release as a peer. It comes from the repository's history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

RELEASE = "9edfe6e"
SECOND_RELEASE = "ef70896"
THIRD_RELEASE = "29c1899"
ROOT = Path(__file__).parent.parent


@contextmanager
def release(commit: str = RELEASE) -> Iterator[Path]:
    """A folder to put first on `PYTHONPATH`."""
    archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def run_command(code: Path, *arguments: str) -> bytes:
    """What `rdsens` prints, from the source in that folder."""
    command = [sys.executable, "-m", "rdsens", *arguments]
    # Ray's workers must import the same code as the driver.
    environment = os.environ | {"PYTHONPATH": str(code)}
    done = subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)
    return done.stdout
