"""The base of all findings, with their one way to and from JSON."""

from collections.abc import Mapping
from math import isfinite
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import BaseModel, ConfigDict, model_validator


class Record(BaseModel):
    """Fields are public, as JSON keys. A new one needs a default, so that stored answers load.

    A field that was never given is left out of the JSON. A trailing underscore is left off a key.
    Fields that hold sentences, such as `findings`, are left empty here, for `report/` to fill.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        alias_generator=lambda field: field.removesuffix("_"),
        populate_by_name=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _in_json_types(cls, fields: Any) -> Any:
        return _plain(fields)

    @classmethod
    def from_json(cls, fields: Mapping[Any, Any]) -> Self:
        return cls.model_validate(dict(fields))

    @classmethod
    def from_rows(cls, frame: pd.DataFrame) -> list[Self]:
        """Return one record for each row, from the columns that are its fields."""
        field_columns = [column for column in frame.columns if column in cls.model_fields]
        return [cls.from_json(row) for row in frame[field_columns].to_dict("records")]

    def to_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True)


def _plain(value: Any) -> Any:
    """Return the value without numpy's types. A missing or infinite number becomes None."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if value is pd.NA or (isinstance(value, float) and not isfinite(value)) else value
