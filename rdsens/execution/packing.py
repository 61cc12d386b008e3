"""Values as plain buffers, which the driver passes on without importing what they hold."""

import pickle
from collections.abc import Iterable
from pickle import PickleBuffer
from typing import Any

Packed = list[PickleBuffer]
"""A pickle, and then its arrays. Kept apart, they are read from Ray's store with no copy."""


def pack(value: object) -> Packed:
    arrays: Packed = []
    pickled = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    return [PickleBuffer(pickled), *arrays]


def unpack(packed: Packed) -> Any:
    return pickle.loads(packed[0], buffers=packed[1:])


def repack(buffers: Iterable[Any]) -> Packed:
    """Wrap buffers for pickling. They come from a pipe as bytes, and from Ray unpicklable."""
    return [PickleBuffer(buffer) for buffer in buffers]


def size_of(packed: Packed) -> int:
    """Return the total size in bytes."""
    return sum(memoryview(buffer).nbytes for buffer in packed)
