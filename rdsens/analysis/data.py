"""Findings are plain data: what `--json` prints, and what the reports render."""

from math import isfinite
from typing import Any

import numpy as np
import pandas as pd

Data = dict[str, Any]


def plain(value: Any) -> Any:
    """The value in JSON's types. A missing or infinite number becomes None."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if value is pd.NA or (isinstance(value, float) and not isfinite(value)) else value
