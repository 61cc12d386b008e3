"""A results folder on a disk."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

from filelock import FileLock, SoftFileLock, Timeout

from rdsens import interrupts
from rdsens.locks import can_lock
from rdsens.paths import readable, user_path
from rdsens.results import durable
from rdsens.results.folder import DRAFT, LOCK, Folder, busy
from rdsens.results.manifest import MANIFEST

_MOST_NEIGHBOURS = 20
_LOCK_FILE = f"{LOCK}-held"


class LocalFolder(Folder):
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self._given = user_path(location)
        self.root = self._given.absolute()  # the process may change its folder

    def __str__(self) -> str:
        with suppress(OSError):  # the current folder may be gone
            if self._given.absolute() == self.root:
                return readable(self._given)
        return readable(self.root)

    def files(self, inside: str = "") -> list[str]:
        try:
            return sorted(os.listdir(self.root / inside))
        except FileNotFoundError:
            return []

    def sizes(self, inside: str) -> dict[str, int]:
        sizes = {}
        with suppress(NotADirectoryError):
            for name in self.files(inside):
                with suppress(FileNotFoundError):  # a writer is at work
                    sizes[name] = os.stat(f"{self.root}/{inside}/{name}").st_size
        return sizes

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def write(self, files: dict[str, bytes], stale: Sequence[str] = ()) -> None:
        """Write the files. They appear in order, and only after all their bytes are on disk."""
        paths = [self.root / name for name in files]
        # Drafts stay out of the tables' folders, where DuckDB and Polars would read them.
        drafts = [self.root / f"{DRAFT}{name.replace('/', '-')}.tmp" for name in files]
        try:
            for draft, path, content in zip(drafts, paths, files.values(), strict=True):
                path.parent.mkdir(parents=True, exist_ok=True)
                with draft.open("wb") as stream:
                    stream.write(content)
                    stream.flush()
                    durable.sync(stream.fileno())
            with interrupts.held():
                for name in stale:
                    self.delete(name)
                for draft, path in zip(drafts, paths, strict=True):
                    durable.replace(draft, path)
        except OSError:
            for draft in drafts:
                with suppress(OSError):
                    draft.unlink()
            raise

    def delete(self, name: str) -> None:
        durable.remove(self.root / name)

    def neighbours(self) -> list[Folder]:
        """Return the newest sibling results folders, if this folder does not exist yet.

        Their number is limited, because each one's study must be read to see if it can be reused.
        """
        written = {}
        with suppress(OSError):
            for name in () if self.root.exists() else os.listdir(self.root.parent):
                with suppress(OSError):
                    written[name] = (self.root.parent / name / MANIFEST).stat().st_mtime
        newest = sorted(written, key=lambda name: -written[name])[:_MOST_NEIGHBOURS]
        return [LocalFolder(self._given.parent / name) for name in newest]

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder's file lock, which the system frees if this process dies.

        Where the file system has no locks, a file stands for the lock, and can outlive a crash.
        """
        self.root.mkdir(parents=True, exist_ok=True)
        has_locks = can_lock(self.root)
        lock = FileLock(self.root / LOCK) if has_locks else SoftFileLock(self.root / _LOCK_FILE)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            stale = f", or was killed: in that case, delete {self}/{_LOCK_FILE}"
            raise busy(self, "" if has_locks else stale) from None
        try:
            yield
        finally:
            lock.release()
