"""The quick tests also run on the oldest Ray that can join a cluster."""

from importlib.metadata import version

import pytest

needs_private_ray = pytest.mark.skipif(
    tuple(map(int, version("ray").split(".")[:2])) < (2, 54),
    reason="this Ray is too old to be kept private, so local work runs without it",
)
