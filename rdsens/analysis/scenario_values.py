"""A value for each scenario, in little memory: a sweep may have a million."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class ScenarioValues:
    """An array filled piece by piece. Equal values take no memory, and integers stay narrow."""

    def __init__(self, size: int) -> None:
        self.size, self.filled = size, 0
        self.values: NDArray[Any] = np.empty(0)

    def add(self, piece: NDArray[Any]) -> None:
        if piece.dtype.kind == "i":
            piece = piece.astype(np.min_scalar_type(-int(np.abs(piece).max(initial=0)) - 1))
        shape, end = (self.size, *piece.shape[1:]), self.filled + len(piece)
        if not self.filled:
            self.values = np.broadcast_to(piece[0].copy(), shape)
        is_allocated = self.values.flags.writeable
        if is_allocated or not np.array_equal(
            piece, self.values[self.filled : end], equal_nan=True
        ):
            kind = np.result_type(self.values, piece)
            self.values = self.values.astype(kind, order="C", copy=not is_allocated)
            self.values[self.filled : end] = piece
        self.filled = end
