"""Open a path or an S3 address as a `Folder` or a `Destination`."""

import os

from rdsens.paths import user_path
from rdsens.results.address import is_address, parse_address
from rdsens.results.destination import Destination, DiskDestination
from rdsens.results.disk import LocalFolder
from rdsens.results.folder import Folder

# botocore is slow to import, so it waits until an address needs it.


def open_folder(location: str | os.PathLike[str]) -> Folder:
    if is_address(location):
        from rdsens.results.bucket import BucketFolder

        return BucketFolder(parse_address(location))
    return LocalFolder(location)


def destination_at(location: str | os.PathLike[str]) -> Destination:
    if is_address(location):
        from rdsens.results.bucket_destination import BucketDestination
        from rdsens.results.s3 import client_for

        address = parse_address(location)
        return BucketDestination(address, client_for(address))
    return DiskDestination(user_path(location))
