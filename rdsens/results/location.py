"""From a path or an address to its kind of folder."""

import os

from rdsens.results.disk import LocalFolder
from rdsens.results.folder import Folder


def open_folder(location: str | os.PathLike[str]) -> Folder:
    if "://" in os.fspath(location):
        from rdsens.results.bucket import BucketFolder

        return BucketFolder(os.fspath(location))
    return LocalFolder(location)
