"""The sections and rows that state earthquakes. The descriptions are the reference in docs/."""

from typing import Any, Literal, Self

from pydantic import model_validator

from rdsens.errors import BadValueError
from rdsens.study.fields import (
    Amount,
    Intensity,
    Label,
    Latitude,
    Longitude,
    Magnitude,
    Name,
    Rate,
    Section,
    Share,
    key,
)
from rdsens.words import listing

_TOWNS = "Rows or a file. Left out: the sites, with their `population`."
_VULNERABILITY = (
    "For the towns and depots that state none. It is a factor, so it may be a list or a "
    "distribution. Left out: 0.66."
)
LAW = ("a", "b", "min_magnitude", "max_magnitude")
_ALONE = ("magnitude", "rate")


class EarthquakesSection(Section):
    sources: Any = key(
        ...,
        'A GeoJSON file; `{ file = "...", ignore = ["NAME"], columns = { rate = "freq" } }`; '
        "or the GeoJSON.",
    )
    towns: Any = key(None, _TOWNS)
    vulnerability: Any = key(None, _VULNERABILITY)
    correlation: Share = key(
        0.3, "The share of the shaking's variance that all places have in common."
    )


class SourcesFile(Section):
    file: Name
    ignore: list[str] = key([], "The names of sources to leave out.")
    columns: dict[str, str] = key({}, "The file's name for each of our properties.")


class SourceProperties(Section):
    name: Name | None = key(None, "For the report. Left out: the feature's `id`, or its number.")
    a: float | None = key(
        None,
        "10^(`a` − `b` M) earthquakes a year reach magnitude M, in the whole source.",
        ge=-50,
        le=50,
    )
    b: float | None = key(None, "Usually near 1.", ge=0.01, le=5)
    min_magnitude: Magnitude | None = key(None, "Smaller ones are left out. 5 is usual.")
    max_magnitude: Magnitude | None = key(None, "The largest that it can have.")
    magnitude: Magnitude | None = key(None, "Instead of those four: its only magnitude.")
    rate: Rate | None = key(None, "And how many times a year that comes, such as 0.004.")
    return_period: float | None = key(
        None, "Instead of `rate`: the mean years between two.", ge=1e-9
    )

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        by_law, alone = (
            [k for k in form if getattr(self, k) is not None] for form in (LAW, _ALONE)
        )
        alone += ["rate"] * (self.return_period is not None)
        fix = f"Give it the properties {listing(LAW)}; or magnitude, and rate or return_period."
        if by_law and alone:
            raise BadValueError(f"it has both {by_law[0]} and {alone[0]}", fix)
        if lacking := [k for k in (_ALONE if alone else LAW) if k not in by_law + alone]:
            hint = "A slip rate is not enough. If they have other names, set columns."
            raise BadValueError(f"it has no {listing(lacking, last='or')}", f"{fix} {hint}")
        if self.min_magnitude and self.max_magnitude and self.min_magnitude >= self.max_magnitude:
            fix = "Swap them; or, for one magnitude, give magnitude and rate."
            raise BadValueError("min_magnitude is not below max_magnitude", fix)
        return self


class FootprintsSection(Section):
    file: Any = key(..., "Rows or a file; OpenQuake's `gmf-data.csv`; or a list of ShakeMap grids.")
    sitemesh: Any = key(None, "OpenQuake's file of the points that `gmf-data.csv` names.")
    pga_unit: Literal["g", "%g", "cm/s2", "m/s2"] | None = key(
        None, "`g`, `%g`, `cm/s2` or `m/s2`. Left out: as the header says, or g."
    )
    towns: Any = key(None, _TOWNS)
    vulnerability: Any = key(None, _VULNERABILITY)


class Footprint(Section):
    event: Label = key(..., "Rows with the same name are one earthquake.")
    town: Label | None = key(None, "A town that it shook. One with no row is not shaken.")
    depot: Name | None = key(
        None, "Instead: a depot. One with no row at all shakes as its town does."
    )
    link: Label | None = key(None, "Instead: a link. One with no row at all shakes as its ends do.")
    intensity: Intensity | None = key(None, "On a scale to 12, such as Modified Mercalli.")
    pga: Amount | None = key(
        None, "Instead: a model's peak ground acceleration: the horizontal geometric mean."
    )
    intensity_sigma: float | None = key(
        None,
        "The standard deviation of the intensity, over which damage is averaged. Left out: 0.66 "
        "for `pga`, and else 0.",
        ge=0,
        le=2,
    )
    rate: Rate | None = key(
        None, "How many times a year the event comes. Or give the family `years`."
    )
    magnitude: Magnitude | None = key(None, "For the `events` table.")
    source: Label | None = key(
        None, "To say which sources cause the shortage. Left out: the event."
    )


class MeshPoint(Section):
    name: Name
    lat: Latitude
    lon: Longitude


class ShakeMapFile(Section):
    file: Name
    event: Label | None = None
    rate: Rate | None = None
