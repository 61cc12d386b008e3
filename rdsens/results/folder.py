"""The interface to a results folder, in which every file is written atomically."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from typing import TypeVar

from rdsens.errors import InputError, bad_input

LOCK = ".lock"
DRAFT = ".draft-"
"""The name prefix of a file that is being written."""

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Folder(ABC):
    """A results folder on a disk or in S3. `str()` is its display name."""

    batch_rate = 20.0  # how many batches to send it in a second, well under what it can take
    writers = 16  # how many to write at once

    @abstractmethod
    def files(self, inside: str = "") -> list[str]:
        """Return the names in the folder or in its subfolder `inside`; empty if that is missing."""

    @abstractmethod
    def sizes(self, inside: str) -> dict[str, int]:
        """Return the size in bytes of each file in the subfolder `inside`."""

    def each(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Apply `work`, which reads the folder, to each item; concurrently if reads are slow."""
        return list(map(work, items))

    @abstractmethod
    def read(self, name: str) -> bytes:
        """Return a file's bytes, or raise `FileNotFoundError`."""

    @abstractmethod
    def write(self, files: dict[str, bytes], stale: Sequence[str] = ()) -> None:
        """Write the files. The last one appears only after all the others have.

        The `stale` files are deleted before any appears, but not if the folder refuses to write.
        """

    @abstractmethod
    def delete(self, name: str) -> None:
        """Delete a file if it exists."""

    @abstractmethod
    def locked(self) -> AbstractContextManager[None]:
        """Hold the write lock, or raise `InputError` if another writer has it."""

    def neighbours(self) -> list["Folder"]:
        """Return sibling results folders, if this one is not yet created and listing is cheap."""
        return []

    def misplaced_results(self) -> str | None:
        """Return where an earlier release put the results meant for this folder, or None."""
        return None


def busy(folder: Folder, detail: str = "") -> InputError:
    fix = "Wait for it to end, or choose another folder with --out."
    return bad_input(folder, f"another rdsens is writing here{detail}", fix)
