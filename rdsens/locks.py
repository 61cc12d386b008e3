"""Whether a file system has locks. NFS without its lock daemon has none, nor do some clusters."""

import sys
import tempfile
from pathlib import Path


def can_lock(folder: Path) -> bool:
    """Return whether `flock` works in the folder. Older filelocks would wait for ever if not."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder, prefix=".lock-") as probe:
            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError:
                return False
    return True
