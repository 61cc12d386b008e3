"""A results folder in S3, through pyarrow's filesystems."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

import pyarrow as pa
from pyarrow import fs

from rdsens import interrupts
from rdsens.errors import bad_input
from rdsens.results.folder import LOCK, Folder, Item, Outcome

if TYPE_CHECKING:
    from rdsens.results.lease import Lease


class BucketFolder(Folder):
    """An object appears whole or not at all, so nothing here needs a draft."""

    batch_rate = 3.0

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
        # Small files then take one request, where a multipart upload takes three.
        self.system = fs.S3FileSystem(**self._settings() | {"allow_delayed_open": True})
        self.root: str = root.rstrip("/")
        self._lease: Lease | None = None

    def __str__(self) -> str:
        return self.shown

    def files(self, inside: str = "") -> list[str]:
        return sorted(self.sizes(inside))

    def sizes(self, inside: str) -> dict[str, int]:
        selector = fs.FileSelector(f"{self.root}/{inside}".rstrip("/"), allow_not_found=True)
        return {info.base_name: info.size for info in self.system.get_file_info(selector)}

    def each(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> list[Outcome]:
        pool = ThreadPoolExecutor(16)
        try:
            return list(pool.map(work, items))
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def read(self, name: str) -> bytes:
        with self.system.open_input_stream(f"{self.root}/{name}", compression=None) as stream:
            return bytes(stream.read())

    def write(self, files: dict[str, bytes]) -> None:
        if self._lease:
            self._lease.confirm()
        *others, last = files.items()
        # An upload cut short would be closed, and so published, as an empty object.
        with interrupts.held(), ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda file: self._put(*file), others))
            pool.submit(self._put, *last).result()

    def delete(self, name: str) -> None:
        if self._lease:
            self._lease.confirm()
        with suppress(FileNotFoundError):
            self.system.delete_file(f"{self.root}/{name}")

    @contextmanager
    def locked(self) -> Iterator[None]:
        from rdsens.results.lease import Lease

        bucket, _, key = f"{self.root}/{LOCK}".partition("/")
        self._lease = Lease(self, self._settings(), bucket, key)
        try:
            with self._lease.held():
                yield
        finally:
            self._lease = None

    def _settings(self) -> dict[str, Any]:
        return dict(self.system.__reduce__()[1][0])

    def _put(self, name: str, content: bytes) -> None:
        with self.system.open_output_stream(f"{self.root}/{name}", compression=None) as stream:
            stream.write(content)
