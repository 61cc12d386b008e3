"""Compact per-event lists, which build an entry only when it is requested.

As Python objects, the entries of 100,000 events take 200 MB in every process, and seconds to send.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from rdsens.model import Ints

Entry = TypeVar("Entry")


@dataclass(frozen=True, eq=False)
class OnDemand(Generic[Entry]):
    size: int
    make: Callable[[int], Entry]  # it is pickled, as part of a study

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: int) -> Entry:
        return self.make(range(self.size)[index])

    def __iter__(self) -> Iterator[Entry]:
        return map(self.make, range(self.size))


@dataclass(frozen=True, eq=False)
class Ragged:
    """Arrays of different lengths, laid end to end."""

    values: NDArray[Any]
    starts: Ints  # the offset of each array, and then the end of the last

    @classmethod
    def of(cls, arrays: Sequence[NDArray[Any]]) -> "Ragged":
        return cls(np.concatenate(arrays), np.cumsum([0, *map(len, arrays)]))

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, index: int) -> NDArray[Any]:
        return self.values[self.starts[index] : self.starts[index + 1]]

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return map(self.__getitem__, range(len(self)))
