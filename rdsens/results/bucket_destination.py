"""A `Destination` in S3."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from boto3.s3.transfer import TransferConfig

from rdsens.results.address import Address
from rdsens.results.s3 import as_os_error, download

# A browser shows a page only if its object is marked as one.
_CONTENT_TYPES = {
    ".html": "text/html; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_TRANSFER = TransferConfig(use_threads=False)  # so that an interrupt stops it at once


@dataclass(frozen=True)
class BucketDestination:
    address: Address
    client: Any

    def __str__(self) -> str:
        return str(self.address)

    @property
    def location(self) -> str:
        return str(self.address)

    def is_folder(self) -> bool:
        """Return whether the address is a whole bucket, ends in a slash or has keys under it."""
        if self.address.ends_in_slash or not self.address.key:
            return True
        return self._first_key(self.address.prefix) is not None

    def exists(self) -> bool:
        # Keys are listed in order, so this one comes before any that only begin like it.
        return self._first_key(self.address.key) == self.address.key

    def inside(self, name: str) -> "BucketDestination":
        return BucketDestination(self.address.inside(name), self.client)

    def read(self) -> bytes:
        with as_os_error():
            return download(self.client, self._object)[0]

    def write(self, make: Callable[[Path], object]) -> None:
        suffix = Path(self.address.key).suffix.lower()
        content_type = _CONTENT_TYPES.get(suffix, "application/octet-stream")
        with tempfile.TemporaryDirectory(prefix="rdsens-") as folder:
            draft = Path(folder, "draft")
            make(draft)
            with draft.open("rb") as stream, as_os_error():
                extra = {"ContentType": content_type}
                self.client.upload_fileobj(
                    stream, **self._object, ExtraArgs=extra, Config=_TRANSFER
                )

    @property
    def _object(self) -> dict[str, str]:
        return {"Bucket": self.address.bucket, "Key": self.address.key}

    def _first_key(self, prefix: str) -> str | None:
        """Return the first key with the prefix, or None.

        Unlike a HEAD request, a listing distinguishes a missing bucket from a missing key.
        """
        with as_os_error():
            page = self.client.list_objects_v2(Bucket=self.address.bucket, Prefix=prefix, MaxKeys=1)
        return next((str(file["Key"]) for file in page.get("Contents", ())), None)
