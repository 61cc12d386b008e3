"""Create S3 clients, and convert their errors to `OSError`."""

import errno
from collections.abc import Container, Iterator
from contextlib import contextmanager
from typing import Any

import boto3
from botocore import UNSIGNED
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from botocore.session import Session

from rdsens.errors import bad_input
from rdsens.results.address import Address

_CONNECTIONS = 128  # 16 batches are written at once, each as up to 8 files
# A lease lapses in a minute, so a request that hangs must be given up well before that.
_CONNECT_SECONDS = 5
_SILENT_SECONDS = 15
_TRIES = 4


def client_for(address: Address) -> Any:
    """Return an S3 client. What the address omits comes from the environment and AWS profile."""
    try:
        session = Session()
        if address.credentials:
            session.set_credentials(*address.credentials)
        config = Config(
            signature_version=None if session.get_credentials() else UNSIGNED,  # a public bucket
            connect_timeout=_CONNECT_SECONDS,
            read_timeout=_SILENT_SECONDS,
            retries={"mode": "standard", "total_max_attempts": _TRIES},
            max_pool_connections=_CONNECTIONS,
            # Servers other than AWS may not know the newer checksums.
            request_checksum_calculation="when_required",
            response_checksum_validation="when_required",
        )
        return boto3.Session(botocore_session=session).client(
            "s3", endpoint_url=address.endpoint, region_name=address.region, config=config
        )
    except (BotoCoreError, ValueError) as error:  # the second is for an endpoint that is not a URL
        fix = "Check your AWS profile, and the variables that begin with AWS_."
        raise bad_input(address, f"cannot open it: {error}", fix) from None


def download(client: Any, location: dict[str, str]) -> tuple[bytes, dict[str, Any]]:
    """Return an object's bytes and the reply. botocore does not retry a body that breaks off."""
    for _ in range(_TRIES):
        reply = client.get_object(**location)
        try:
            return bytes(reply["Body"].read()), reply
        except Exception as error:  # botocore wraps only some of urllib3's
            reason = str(error)
    raise OSError(f"the download of {location['Key']} broke off {_TRIES} times: {reason}")


@contextmanager
def as_os_error(unless: Container[str] = ()) -> Iterator[None]:
    """Convert S3 errors to `OSError`. An error with a code in `unless` silently ends the block."""
    try:
        yield
    except ClientError as error:
        code = error.response.get("Error", {}).get("Code")
        if code == "NoSuchKey" and code not in unless:
            raise FileNotFoundError(errno.ENOENT, "there is no such key") from error
        if code not in unless:
            raise OSError(str(error)) from error
    except BotoCoreError as error:
        raise OSError(str(error)) from error
