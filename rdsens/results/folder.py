"""The place where results live. A file appears there whole or not at all."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from typing import TypeVar

from rdsens.errors import InputError, bad_input

LOCK = ".lock"
DRAFT = ".draft-"
"""Begins the name of a file being written."""

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Folder(ABC):
    """`str()` is the form to show."""

    batch_rate = 20.0  # how many batches to send it in a second, well under what it can take
    writers = 16  # how many to write at once

    @abstractmethod
    def files(self, inside: str = "") -> list[str]:
        """The names in the folder, or in one inside it; none if it does not exist."""

    @abstractmethod
    def sizes(self, inside: str) -> dict[str, int]:
        """The bytes of each file in a folder inside this one."""

    def each(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        """Do work that reads the folder, several at a time where that hides a delay."""
        return list(map(work, items))

    @abstractmethod
    def read(self, name: str) -> bytes:
        """Raises `FileNotFoundError`."""

    @abstractmethod
    def write(self, files: dict[str, bytes]) -> None:
        """The last file appears only after all the others have."""

    @abstractmethod
    def delete(self, name: str) -> None:
        """A file that is not there is no error."""

    @abstractmethod
    def locked(self) -> AbstractContextManager[None]:
        """Be the only writer, or raise `InputError`."""

    def neighbours(self) -> list["Folder"]:
        """Results that lie beside a folder that is yet to be made, if they are quick to find."""
        return []

    def misplaced_results(self) -> str | None:
        """Another place, where an earlier release may have put the results meant for this one."""
        return None


def busy(folder: Folder, detail: str = "") -> InputError:
    fix = "Wait for it to end, or choose another folder with --out."
    return bad_input(folder, f"another rdsens is writing here{detail}", fix)
