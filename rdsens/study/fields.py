"""The kinds of value that a study holds, each with its own error message."""

from datetime import date
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from rdsens.errors import BadValueError
from rdsens.hazards.cyclone.hazard import HALF_WIND
from rdsens.hazards.earthquake.hazard import VULNERABILITY
from rdsens.study.limits import (
    MAX_INTENSITY,
    MAX_MAGNITUDE,
    MAX_MILESTONES,
    MAX_NUMBER,
    MAX_UNITS,
    MAX_YEARS,
)
from rdsens.tables.dates import date_of
from rdsens.words import clean_name

EVERY = ""
"""The key under which one number stands for every material."""


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, allow_inf_nan=False)


def key(default: Any, description: str, **limits: Any) -> Any:
    if isinstance(default, list | dict):
        return Field(default_factory=default.copy, description=description, **limits)
    return Field(default, description=description, **limits)


def _name(name: str) -> str:
    if not (cleaned := clean_name(name)):
        raise BadValueError("the name is empty", "Give it a name.")
    return cleaned


def int_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _spread(size: int, form: str) -> BeforeValidator:
    def spread(value: Any) -> Any:
        if not isinstance(value, list):
            return [value] * size
        if len(value) != size:
            raise BadValueError(f"{value} has {len(value)} values", f"Write a number or {form}.")
        return value

    return BeforeValidator(spread)


def ascending(form: str) -> AfterValidator:
    def check(values: list[float]) -> list[float]:
        if values != sorted(values):
            shown = ", ".join(f"{value:g}" for value in values)
            raise BadValueError(f"[{shown}] is out of order", f"Write {form}, least first.")
        return values

    return AfterValidator(check)


def _by_material(value: Any) -> Any:
    if isinstance(value, dict):
        return {clean_name(key) or '""': number for key, number in value.items()}
    return {EVERY: value}


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _date_as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else int_as_text(value)


def _one_day(text: str) -> str:
    if (day := date_of(text)) is None:
        raise BadValueError(f'"{text}" is not a clear date', "Write one such as 2027-01-31.")
    return day.isoformat()


def _latitude(degrees: float) -> float:
    if abs(degrees) > 90:
        fix = "Use degrees from -90 to 90, and check that lat and lon are not swapped."
        raise BadValueError(f"{degrees:g} is beyond the pole", fix)
    return degrees


def _milestones(hours: list[float]) -> list[float]:
    if not 0 < len(hours) <= MAX_MILESTONES:
        fix = f"Give from 1 to {MAX_MILESTONES}, such as [24, 72, 168]."
        raise BadValueError(f"there are {len(hours)} milestones", fix)
    return sorted(set(hours))


Name = Annotated[str, AfterValidator(_name)]
Label = Annotated[Name, BeforeValidator(int_as_text)]
DateText = Annotated[Name, BeforeValidator(_date_as_text)]
Day = Annotated[DateText, AfterValidator(_one_day)]
Number = Annotated[float, Field(ge=-MAX_NUMBER, le=MAX_NUMBER)]
Amount = Annotated[float, Field(ge=0, le=MAX_NUMBER)]
Positive = Annotated[float, Field(gt=0, le=MAX_NUMBER)]
Quantity = Annotated[float, Field(ge=0, le=MAX_UNITS)]
Period = Annotated[float, Field(ge=1 / MAX_YEARS, le=MAX_YEARS)]
Rate = Annotated[float, Field(ge=0, le=MAX_YEARS)]
Share = Annotated[float, Field(ge=0, le=1)]
Latitude = Annotated[float, AfterValidator(_latitude)]
Longitude = Annotated[float, Field(ge=-180, le=360)]
Magnitude = Annotated[float, Field(gt=0, le=MAX_MAGNITUDE)]
Intensity = Annotated[float, Field(ge=0, le=MAX_INTENSITY)]
Vulnerability = Annotated[float, Field(ge=VULNERABILITY.least, le=VULNERABILITY.most)]
HalfWind = Annotated[float, Field(ge=HALF_WIND.least, le=MAX_NUMBER)]
Comparison = Annotated[float, Field(ge=0.11, le=9)]
Speed = Annotated[list[Positive], _spread(2, "[low, high]"), ascending("[low, high]")]
Hours = Annotated[list[Amount], _spread(2, "[low, high]"), ascending("[low, high]")]
Fuzzy = Annotated[list[Amount], _spread(3, "[low, mode, high]"), ascending("[low, mode, high]")]
Milestones = Annotated[list[Positive], BeforeValidator(_as_list), AfterValidator(_milestones)]
Amounts = Annotated[dict[str, Amount], BeforeValidator(_by_material)]
Quantities = Annotated[dict[str, Quantity], BeforeValidator(_by_material)]
