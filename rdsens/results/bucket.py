"""A results folder in S3, through pyarrow's filesystems."""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

import pyarrow as pa
from pyarrow import fs

from rdsens import interrupts
from rdsens.errors import RunError, bad_input
from rdsens.results.folder import LOCK, Folder, busy

_RENEW, _EXPIRE, _SETTLE = 10.0, 60.0, 0.5  # seconds


class BucketFolder(Folder):
    """An object appears whole or not at all, so nothing here needs a draft."""

    def __init__(self, location: str) -> None:
        self.location, parts = location, urlsplit(location)
        self.shown = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"  # no keys
        if parts.scheme != "s3":
            raise bad_input(self, "this kind of address is not supported", "Use a path, or s3://.")
        try:
            self.system, root = fs.FileSystem.from_uri(location.replace(" ", "%20"))
        except (OSError, pa.ArrowException) as error:
            what = f"cannot open it: {str(error).replace(location, self.shown)}"
            raise bad_input(self, what, "Check the bucket's name and your AWS keys.") from None
        self.root: str = root.rstrip("/")
        self._lost = threading.Event()

    def __str__(self) -> str:
        return self.shown

    def files(self, inside: str = "") -> list[str]:
        selector = fs.FileSelector(f"{self.root}/{inside}".rstrip("/"), allow_not_found=True)
        return sorted(info.base_name for info in self.system.get_file_info(selector))

    def read(self, name: str) -> bytes:
        with self.system.open_input_stream(f"{self.root}/{name}", compression=None) as stream:
            return bytes(stream.read())

    def write(self, files: dict[str, bytes]) -> None:
        if self._lost.is_set():
            raise RunError(f"Another rdsens has taken over {self}, so this one stopped writing.")
        *others, last = files.items()
        # An upload cut short would be closed, and so published, as an empty object.
        with interrupts.held(), ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda file: self._put(*file), others))
            pool.submit(self._put, *last).result()

    def delete(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self.system.delete_file(f"{self.root}/{name}")

    @contextmanager
    def locked(self) -> Iterator[None]:
        """S3 has no locks, so the writer holds a lease, which lapses if it stops renewing it."""
        if (holder := self._holder()) and self._is_live(holder):
            raise busy(self, f" (on {holder.get('host')}; after a crash, wait {_EXPIRE:.0f} s)")
        me = {"id": uuid.uuid4().hex, "host": socket.gethostname(), "space": _process_space()}
        me["pid"] = str(os.getpid())
        self._put(LOCK, json.dumps(me).encode())
        time.sleep(_SETTLE)  # of two that start together, the later write wins
        if self._holder() != me:
            raise busy(self)
        done = threading.Event()

        def renew() -> None:
            while not done.wait(_RENEW):
                with suppress(OSError):  # a passing fault; a lasting one fails the next write
                    if self._holder() != me:
                        self._lost.set()
                        return
                    self._put(LOCK, json.dumps(me).encode())

        renewer = threading.Thread(target=renew, daemon=True)
        renewer.start()
        try:
            yield
        finally:
            done.set()
            renewer.join()
            with suppress(OSError):  # then it lapses
                if self._holder() == me:
                    self.delete(LOCK)

    def _put(self, name: str, content: bytes) -> None:
        with self.system.open_output_stream(f"{self.root}/{name}", compression=None) as stream:
            stream.write(content)

    def _holder(self) -> Any:
        try:
            return json.loads(self.read(LOCK))
        except (FileNotFoundError, ValueError):
            return None

    def _is_live(self, holder: dict[str, str]) -> bool:
        here = (
            holder.get("host") == socket.gethostname() and holder.get("space") == _process_space()
        )
        if here and holder["space"]:
            return os.path.exists(f"/proc/{holder['pid']}")
        renewed = self.system.get_file_info(f"{self.root}/{LOCK}").mtime
        return renewed is not None and bool(time.time() - renewed.timestamp() < _EXPIRE)


def _process_space() -> str:
    """Processes with the same value, on one host, can see each other. Empty if unknown."""
    with suppress(OSError):
        return os.readlink("/proc/self/ns/pid")
    return ""
