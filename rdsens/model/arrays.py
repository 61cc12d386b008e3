"""Array types. Shapes are written with D depots, S sites and M materials."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Amounts = NDArray[Any]  # whole units; or volume or weight, which need not be whole
