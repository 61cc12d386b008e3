"""One writer at a time in S3, which has no locks.

The writer holds a lease, which lapses if it stops renewing it. Every change to the lease is a
conditional write, so of two that race for it S3 itself refuses one.
"""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

from rdsens.errors import RunError
from rdsens.results.folder import Folder, busy
from rdsens.results.s3 import as_os_error, download

_RENEW, _EXPIRE = 10.0, 60.0  # seconds
_REFUSED = {"PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey"}  # 412, 409 and 404
_TRIES = 6  # of one change to the lease
_FIRST_WAIT = 0.05  # seconds. It doubles, to 1.55 in all


@dataclass(frozen=True)
class _Holder:
    fields: dict[str, Any]
    version: str
    age: float  # by the server's clock alone

    def is_live(self) -> bool:
        if (space := _process_space()) and self.fields.get("space") == space:
            return os.path.exists(f"/proc/{self.fields.get('pid')}") and self.age < _EXPIRE
        return self.age < _EXPIRE


class Lease:
    def __init__(self, folder: Folder, client: Any, lock: dict[str, str]) -> None:
        """`lock` is the Bucket and Key of the object that holds the lease."""
        self.folder = folder
        self.client = client
        self.object = lock
        self.me = {
            "id": uuid.uuid4().hex,
            "host": socket.gethostname(),
            "space": _process_space(),
            "pid": str(os.getpid()),
        }
        self.version: str | None = None  # of our last write; None once the lease is lost
        self.renewed, self.turn = 0.0, threading.Lock()

    @contextmanager
    def held(self) -> Iterator[None]:
        holder = self._holder()
        if holder and holder.is_live():
            host = holder.fields.get("host")
            raise busy(self.folder, f" (on {host}; after a crash, wait {_EXPIRE:.0f} s)")
        self._write(holder.version if holder else None)
        if self.version is None:
            raise busy(self.folder)
        done = threading.Event()

        def keep() -> None:
            while not done.wait(_RENEW):
                with suppress(OSError):  # a persistent fault makes `confirm` fail
                    self._renew()

        threading.Thread(target=keep, daemon=True).start()
        try:
            yield
        finally:
            done.set()
            with self.turn, suppress(OSError):  # if this fails, the lease expires
                self._give_up()

    def confirm(self) -> None:
        """Raise if the lease is lost. Call this before any change to the folder.

        An old lease is renewed first, because a laptop may have slept through its renewals.
        """
        if not 0 <= time.time() - self.renewed < _EXPIRE / 2:
            self._renew()
        if self.version is None:
            raise RunError(
                f"Another rdsens has taken over {self.folder}, so this one stopped writing."
            )

    def _renew(self) -> None:
        with self.turn:
            if self.version:
                self._write(self.version)

    def _write(self, replacing: str | None) -> None:
        """Take or renew the lease if its version is `replacing`. If it is lost, clear `version`.

        A refusal does not say who holds it. A 409 means only that another request was under way,
        and S3's docs say to fetch the ETag and try again. And a repeated request can be refused
        although its first try landed. So after each write, the object itself decides.
        """
        for _ in _tries():
            # The time makes each version new, so that a rival's view of a lapsed lease goes stale.
            now = time.time()
            fields = self.me | {"at": repr(now)}
            condition = {"IfMatch": replacing} if replacing else {"IfNoneMatch": "*"}
            with as_os_error(unless=_REFUSED):
                self.client.put_object(**self.object, Body=json.dumps(fields).encode(), **condition)
            holder = self._holder()
            if holder and holder.fields == fields:
                self.version = holder.version
                self.renewed = now
                return
            if holder is None:
                is_lost = self.version is not None  # another took it from us, and has finished
            else:
                is_lost = holder.version != replacing and not self._is_ours(holder)
            if is_lost:
                self.version = None
                return
            replacing = holder.version if holder else None
        raise OSError(f"S3 reported a conflict at {self.object['Key']}, {_TRIES} times in a row")

    def _give_up(self) -> None:
        self.version = None
        for _ in _tries():
            holder = self._holder()
            if holder is None or not self._is_ours(holder):
                return
            with as_os_error(unless=_REFUSED):
                self.client.delete_object(**self.object, IfMatch=holder.version)
                return

    def _is_ours(self, holder: _Holder) -> bool:
        return holder.fields.get("id") == self.me["id"]

    def _holder(self) -> _Holder | None:
        with as_os_error(unless={"NoSuchKey"}):
            body, reply = download(self.client, self.object)
            fields = {}
            with suppress(ValueError, TypeError):
                fields = dict(json.loads(body))
            now = parsedate_to_datetime(reply["ResponseMetadata"]["HTTPHeaders"]["date"])
            return _Holder(fields, reply["ETag"], (now - reply["LastModified"]).total_seconds())
        return None


def _tries() -> Iterator[None]:
    """Yield once for each try, doubling the wait between tries."""
    yield
    for failed in range(_TRIES - 1):
        time.sleep(_FIRST_WAIT * 2**failed)
        yield


def _process_space() -> str:
    """Return an id shared by processes that can see each other's pids, or "" if unknown.

    It uses the boot id, because host names are not unique.
    """
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {os.readlink('/proc/self/ns/pid')}"
    return ""
