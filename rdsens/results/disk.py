"""A results folder on a disk."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from rdsens import interrupts
from rdsens.results.folder import DRAFT, LOCK, Folder, busy


class LocalFolder(Folder):
    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.location, self.root = os.fspath(location), Path(location)

    def __str__(self) -> str:
        return str(self.root)

    def files(self, inside: str = "") -> list[str]:
        try:
            return sorted(os.listdir(self.root / inside))
        except FileNotFoundError:
            return []

    def read(self, name: str) -> bytes:
        return (self.root / name).read_bytes()

    def write(self, files: dict[str, bytes]) -> None:
        """The files appear in order, and only after all their bytes are on disk."""
        paths = [self.root / name for name in files]
        drafts = [path.with_name(DRAFT + path.name) for path in paths]
        try:
            for draft, content in zip(drafts, files.values(), strict=True):
                draft.parent.mkdir(parents=True, exist_ok=True)
                with draft.open("wb") as stream:
                    stream.write(content)
                    stream.flush()
                    os.fsync(stream.fileno())
            with interrupts.held():
                for draft, path in zip(drafts, paths, strict=True):
                    draft.replace(path)
        except OSError:
            for draft in drafts:
                with suppress(OSError):
                    draft.unlink()
            raise

    def delete(self, name: str) -> None:
        (self.root / name).unlink(missing_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock if this process dies."""
        self.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(self.root / LOCK)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise busy(self) from None
        try:
            yield
        finally:
            lock.release()
