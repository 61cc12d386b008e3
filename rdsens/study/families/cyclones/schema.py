"""The sections and rows that state cyclones. The descriptions are the reference in docs/."""

from typing import Any, Literal

from rdsens.study.fields import (
    Amount,
    DateText,
    Label,
    Latitude,
    Longitude,
    Name,
    Positive,
    Quantity,
    Section,
    key,
)


class StormsSection(Section):
    tracks: Any = key(..., "IBTrACS's CSV, ATCF, or rows; or a list of files.")
    towns: Any = key(None, "Rows or a file. Left out: the sites, with their `population`.")
    half_wind: Any = key(
        None,
        "The m/s at which half the people are in need. It is a factor, so it may be a list or a "
        "distribution. It is required, unless it is fitted.",
    )
    wind_minutes: Literal[1, 10] = key(
        1, "The minutes over which a table's `wind` is averaged: 1, or 10 as at most agencies."
    )


class CyclonesSection(StormsSection):
    observed: Any = key(
        None, "Rows or a file of `event` and `people`. With no `half_wind`, that is fitted to them."
    )
    shift: float = key(
        50.0, "With `samples`, the standard deviation of each copy's shift, in km.", ge=0, le=500
    )


class ForecastSection(StormsSection):
    peak_wind: Positive | None = key(
        None, "The official forecast's 1-minute wind at landfall, in m/s. Winds are scaled to it."
    )
    issued: DateText | None = key(
        None, "The run to use, such as `2019-11-29T00:00:00`. Left out: the latest."
    )
    start: DateText | None = key(
        None, "When moves can begin. Left out: 8 hours after `issued`, when a run is published."
    )
    members: list[Label] | None = key(
        None,
        'The members to use, in which `?` is any character: `["EC00", "EN??", "EP??"]`. Left out: '
        "all of a table, and GEFS of ATCF.",
        min_length=1,
    )


class Fix(Section):
    time: DateText = key(..., "Such as `2019-12-02 18:00`. It is UTC, unless it has an offset.")
    lat: Latitude = key(..., "Of the centre, in degrees north.")
    lon: Longitude = key(..., "Degrees east.")
    wind: Amount | None = key(None, "The greatest wind, in m/s. A row with none is skipped.")
    radius: Amount | None = key(None, "km from the centre to that wind. Left out: estimated.")


class StormFix(Fix):
    event: Label = key(..., "Rows with the same one are one storm.")
    name: Label | None = key(None, "The storm's name, for the report.")
    season: Amount | None = key(None, "The year that it counts in. Left out: that of its start.")
    wmo_wind: Amount | None = key(None, "A 10-minute wind, for the rows with no `wind`.")
    track_type: Name | None = key(None, "As in IBTrACS: a `spur` is left out.")


class MemberFix(Fix):
    member: Label
    issued: DateText | None = None


class Observed(Section):
    event: Label
    people: Quantity | None = None
