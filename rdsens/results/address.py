"""An address in S3: s3://BUCKET/KEY.

It is not parsed as a URL. As in AWS's own tools, all that follows the bucket is the key, so
`#`, `?` and `%41` stand for themselves.
"""

import os
import re
from dataclasses import dataclass, field, replace
from urllib.parse import parse_qsl, unquote

from rdsens.errors import bad_input
from rdsens.paths import readable

# pathlib turns s3://bucket into s3:/bucket, or s3:\bucket, which is not meant as a local path.
_THROUGH_PATHLIB = re.compile(r"s3:[/\\](?!/)", re.IGNORECASE)
_NAMES_A_SERVER = re.compile(r"\?((?:\w+=[^&?]*&)*endpoint_override=[^?]+)$")
_NAMES_A_REGION = re.compile(r"\?(region=[a-z]{2}(?:-[a-z]+)+-\d+)$")  # such as eu-west-1


@dataclass(frozen=True)
class Address:
    bucket: str
    key: str  # with no slash at its end; empty for the whole bucket
    # The next three may be written into the address, as pyarrow takes them. They are not shown.
    credentials: tuple[str, str] | None = field(default=None, repr=False)
    endpoint: str | None = None
    region: str | None = None
    ends_in_slash: bool = False

    def __str__(self) -> str:
        return f"s3://{self.bucket}/{self.key}" if self.key else f"s3://{self.bucket}"

    def inside(self, name: str) -> "Address":
        return replace(self, key=self.prefix + name, ends_in_slash=False)

    @property
    def prefix(self) -> str:
        """The prefix of the keys inside this address. Its slash excludes `ab` and `a#1` for `a`."""
        return f"{self.key}/" if self.key else ""

    def read_as_url(self) -> "Address":
        """Return the address that earlier releases wrote to, as they parsed this one as a URL."""
        path = re.split("[#?]", self.key)[0]
        return replace(self, key=unquote(path).rstrip("/"))


def is_address(location: str | os.PathLike[str]) -> bool:
    """Return whether the location is a remote address rather than a local path."""
    text = os.fspath(location)
    return "://" in text or bool(_THROUGH_PATHLIB.match(text))


def parse_address(location: str | os.PathLike[str]) -> Address:
    text = os.fspath(location)
    if _THROUGH_PATHLIB.match(text):
        fix = "Write s3://BUCKET/KEY. From Python give it as a str, as a Path drops a slash."
        raise bad_input(_without_keys(text), "an S3 address has two slashes", fix)
    scheme, _, rest = text.partition("://")
    if scheme.lower() != "s3":
        fix = "Use a path, or s3://."
        raise bad_input(_without_keys(text), "this kind of address is not supported", fix)
    if readable(text) != text:
        raise bad_input(_without_keys(text), "the address is not UTF-8", "Type it again.")

    settings = {}
    if ending := _NAMES_A_SERVER.search(rest) or _NAMES_A_REGION.search(rest):
        settings = dict(parse_qsl(ending[1]))
        rest = rest[: ending.start()]
    authority, _, key = rest.partition("/")
    login, _, bucket = authority.rpartition("@")
    if not re.fullmatch(r"[\w.-]+", bucket, re.ASCII):
        raise bad_input(_without_keys(text), "this names no bucket", "Write s3://BUCKET/KEY.")
    endpoint = settings.get("endpoint_override")
    if endpoint and "://" not in endpoint:
        endpoint = f"{settings.get('scheme', 'https')}://{endpoint}"
    access_key, _, secret_key = login.partition(":")
    return Address(
        bucket=bucket,
        key=key.rstrip("/"),
        credentials=(unquote(access_key), unquote(secret_key)) if login else None,
        endpoint=endpoint,
        region=settings.get("region"),
        ends_in_slash=key.endswith("/"),
    )


def _without_keys(text: str) -> str:
    return re.sub(r"(?<=[/\\])[^/\\:]*:.*@", "", readable(text))
