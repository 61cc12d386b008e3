"""One writer at a time in S3, which has no locks.

The writer holds a lease, which lapses if it stops renewing it. Every change to the lease is a
conditional write, so of two that race for it S3 itself refuses one. pyarrow has no such writes.
"""

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Any

import boto3
from botocore import UNSIGNED
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError

from rdsens.errors import RunError
from rdsens.results.folder import Folder, busy

_RENEW, _EXPIRE = 10.0, 60.0  # seconds
_BEATEN = {"PreconditionFailed", "ConditionalRequestConflict", "NoSuchKey"}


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
    def __init__(self, folder: Folder, settings: dict[str, Any], bucket: str, key: str) -> None:
        """`settings` are those of pyarrow's filesystem, so that both reach the same server."""
        self.folder, self.client = folder, _client(settings)
        self.object = {"Bucket": bucket, "Key": key}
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
                with suppress(OSError):  # a passing fault; a lasting one fails `confirm`
                    self._renew()

        threading.Thread(target=keep, daemon=True).start()
        try:
            yield
        finally:
            done.set()
            with self.turn, suppress(OSError), _as_os_error():  # or else it lapses
                version, self.version = self.version, None
                if version and (holder := self._holder()) and holder.version == version:
                    self.client.delete_object(**self.object, IfMatch=version)
            self.client.close()

    def confirm(self) -> None:
        """Before any change to the folder. A laptop may have slept through its renewals."""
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
        # The time makes each version new, so that a rival's view of a lapsed lease goes stale.
        now = time.time()
        body = json.dumps(self.me | {"at": repr(now)}).encode()
        condition = {"IfMatch": replacing} if replacing else {"IfNoneMatch": "*"}
        with _as_os_error(unless=_BEATEN):
            self.client.put_object(**self.object, Body=body, **condition)
        # A write that was retried can be refused although its first try landed.
        holder = self._holder()
        ours = holder is not None and holder.fields.get("id") == self.me["id"]
        self.version, self.renewed = holder.version if holder and ours else None, now

    def _holder(self) -> _Holder | None:
        with _as_os_error(unless={"NoSuchKey"}):
            reply, fields = self.client.get_object(**self.object), {}
            with suppress(ValueError, TypeError):
                fields = dict(json.loads(reply["Body"].read()))
            now = parsedate_to_datetime(reply["ResponseMetadata"]["HTTPHeaders"]["date"])
            return _Holder(fields, reply["ETag"], (now - reply["LastModified"]).total_seconds())
        return None


@contextmanager
def _as_os_error(unless: Iterable[str] = ()) -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        if error.response.get("Error", {}).get("Code") not in unless:
            raise OSError(str(error)) from error
    except BotoCoreError as error:
        raise OSError(str(error)) from error


def _client(settings: dict[str, Any]) -> Any:
    endpoint = settings.get("endpoint_override") or None
    if endpoint and "://" not in endpoint:
        endpoint = f"{settings.get('scheme') or 'https'}://{endpoint}"
    config = Config(
        signature_version=UNSIGNED if settings.get("anonymous") else None,
        connect_timeout=5,
        read_timeout=10,
        retries={"max_attempts": 2},
        request_checksum_calculation="when_required",  # which servers other than AWS need
    )
    with _as_os_error():
        return boto3.Session().client(
            "s3",
            endpoint_url=endpoint,
            region_name=settings.get("region") or None,
            aws_access_key_id=settings.get("access_key") or None,
            aws_secret_access_key=settings.get("secret_key") or None,
            aws_session_token=settings.get("session_token") or None,
            config=config,
        )


def _process_space() -> str:
    """Processes with the same value can see each other. Host names repeat; a boot's id does not."""
    with suppress(OSError):
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {os.readlink('/proc/self/ns/pid')}"
    return ""
