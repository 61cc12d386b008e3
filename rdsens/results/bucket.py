"""A results folder in S3."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

from rdsens import interrupts
from rdsens.results.address import Address
from rdsens.results.folder import DRAFT, LOCK, Folder, Item, Outcome
from rdsens.results.lease import Lease
from rdsens.results.manifest import MANIFEST
from rdsens.results.s3 import as_os_error, client_for, download

_TRIAL = f"{DRAFT}trial"


class BucketFolder(Folder):
    """A folder in S3. Uploads are atomic, so no draft files are needed."""

    batch_rate = 3.0

    def __init__(self, address: Address) -> None:
        self.address = address
        self.client = client_for(address)
        self._lease: Lease | None = None

    def __str__(self) -> str:
        return str(self.address)

    def __reduce__(self) -> tuple[type["BucketFolder"], tuple[Address]]:
        """Pickle only the address. A client cannot be pickled, so the copy creates a new one."""
        return BucketFolder, (self.address,)

    def files(self, inside: str = "") -> list[str]:
        return sorted(self.sizes(inside))

    def sizes(self, inside: str) -> dict[str, int]:
        prefix = (self.address.inside(inside) if inside else self.address).prefix
        sizes = {}
        with as_os_error(unless={"NoSuchBucket"}):
            pages = self.client.get_paginator("list_objects_v2").paginate(
                Bucket=self.address.bucket, Prefix=prefix, Delimiter="/"
            )
            for page in pages:
                for folder in page.get("CommonPrefixes", ()):
                    sizes[folder["Prefix"].removeprefix(prefix).removesuffix("/")] = 0
                for file in page.get("Contents", ()):
                    sizes[file["Key"].removeprefix(prefix)] = file["Size"]
        sizes.pop("", None)  # the empty object with which some tools mark a folder
        return sizes

    def each(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        pool = ThreadPoolExecutor(16)
        try:
            return list(pool.map(work, items))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def read(self, name: str) -> bytes:
        with as_os_error():
            return download(self.client, self._object(name))[0]

    def write(self, files: dict[str, bytes], stale: Sequence[str] = ()) -> None:
        if self._lease:
            self._lease.confirm()
        if stale:  # a bucket that is full or read-only refuses this, before anything is deleted
            self._put(_TRIAL, b"trial")
            for name in (_TRIAL, *stale):
                self.delete(name)
        *others, last = files.items()
        # An interruption waits, so that no upload lands after the lease is given up.
        with interrupts.held(), ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda file: self._put(*file), others))
            pool.submit(self._put, *last).result()

    def delete(self, name: str) -> None:
        if self._lease:
            self._lease.confirm()
        with as_os_error(unless={"NoSuchKey"}):
            self.client.delete_object(**self._object(name))

    @contextmanager
    def locked(self) -> Iterator[None]:
        self._lease = Lease(self, self.client, self._object(LOCK))
        try:
            with self._lease.held():
                yield
        finally:
            self._lease = None

    def misplaced_results(self) -> str | None:
        other = self.address.read_as_url()
        if other != self.address:
            with suppress(OSError):
                BucketFolder(other).read(MANIFEST)
                return str(other)
        return None

    def _object(self, name: str) -> dict[str, str]:
        return {"Bucket": self.address.bucket, "Key": self.address.inside(name).key}

    def _put(self, name: str, content: bytes) -> None:
        with as_os_error():
            # A part may come as one of Arrow's buffers, which botocore refuses.
            self.client.put_object(**self._object(name), Body=bytes(content))
