"""Where a user sends a page or an export: a file, or a folder for files."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from rdsens.paths import readable, user_path
from rdsens.results import durable
from rdsens.results.folder import DRAFT


class Destination(Protocol):
    """An output file or folder. `str()` is its display name. Each method may raise `OSError`."""

    @property
    def location(self) -> Path | str:
        """The path or address to return to the caller. An address is a str: Path drops a slash."""

    def is_folder(self) -> bool: ...

    def exists(self) -> bool: ...

    def inside(self, name: str) -> "Destination": ...

    def read(self) -> bytes: ...

    def write(self, make: Callable[[Path], object]) -> None:
        """Call `make` to write a draft on disk, and then put that file here atomically."""


@dataclass(frozen=True)
class DiskDestination:
    location: Path

    def __str__(self) -> str:
        return readable(self.location)

    def is_folder(self) -> bool:
        return self.location.is_dir()

    def exists(self) -> bool:
        return self.location.exists()

    def inside(self, name: str) -> "DiskDestination":
        return DiskDestination(self.location / user_path(f"./{name}"))  # so that ~ is a name

    def read(self) -> bytes:
        return self.location.read_bytes()

    def write(self, make: Callable[[Path], object]) -> None:
        self.location.parent.mkdir(parents=True, exist_ok=True)
        # On Windows, a file keeps the permissions of the folder that it was made in.
        draft = self.location.with_name(f"{DRAFT}{uuid.uuid4().hex}.tmp")
        try:
            make(draft)
            with draft.open("r+b") as stream:
                durable.sync(stream.fileno())
            durable.replace(draft, self.location)
        finally:
            durable.remove(draft)
