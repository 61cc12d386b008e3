"""The `footprints` of a family that has a `curve`: floods, or any other hazard of the user's."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import AfterValidator, Field

from rdsens.errors import BadValueError
from rdsens.hazards.curve import CurveHazard
from rdsens.model import Floats, Network
from rdsens.study.families.hazards.assets import Assets, read_assets
from rdsens.study.families.hazards.catalogue import Catalogue
from rdsens.study.families.hazards.footprints import (
    Files,
    Measure,
    events_of,
    footprint_rows,
    footprints_catalogue,
    readings_by_name,
)
from rdsens.study.families.hazards.positions import check_places
from rdsens.study.fields import Label, Name, Number, Rate, Section, key
from rdsens.study.rows.reader import TableReader

CURVE_COLUMNS = frozenset({("links", "fails_at")})

_EXAMPLE = "as in [[0.2, 0], [1, 0.4], [3, 0.9]]"


def _rising_shares(points: list[list[float]]) -> list[list[float]]:
    if len(points) < 2 or {len(point) for point in points} != {2}:
        raise BadValueError(
            "this is not two or more pairs", f"Write [intensity, share], {_EXAMPLE}."
        )
    intensity, share = np.transpose(points)
    if (np.diff(intensity) <= 0).any():
        raise BadValueError("the intensities do not rise", f"Put the least first, {_EXAMPLE}.")
    if share.min() < 0 or share.max() > 1:
        fix = f"Give each point's intensity and then its share, with 0.4 for 40%, {_EXAMPLE}."
        raise BadValueError("a share is not from 0 to 1", fix)
    return points


class CurveSection(Section):
    file: Any = key(..., "Rows or a file, as above. The `intensity` may be on any scale.")
    curve: Annotated[list[list[Number]], AfterValidator(_rising_shares)] = key(
        ..., "Pairs of an intensity and the share of people in need, and of stock lost."
    )
    hazard: Annotated[Name, Field(max_length=30)] = key(
        "disaster", 'What to call one event, such as `"flood"`.'
    )
    towns: Any = key(None, "Rows or a file. Left out: the sites, with their `population`.")
    scale: Any = key(None, "Multiplies each intensity on the curve. It is a factor. Left out: 1.")


class Reading(Section):
    event: Label
    town: Label | None = None
    depot: Name | None = None
    link: Label | None = None
    intensity: Number | None = None
    rate: Rate | None = None
    source: Label | None = None


def read_curve_footprints(
    stated: Any, years: object, network: Network, place: str, reader: TableReader
) -> Catalogue | None:
    """Return a family's `footprints`, or None after any mistake."""
    checker = reader.checker
    wrong = checker.wrong
    if (section := checker.validate(CurveSection, stated, place)) is None:
        return None
    hazard = CurveHazard(section.hazard, np.transpose(section.curve).astype(float))
    assets = read_assets(hazard, stated, network, place, reader, need_positions=False)
    rows = footprint_rows(Reading, section.file, place, reader)
    if assets is None or rows is None:
        return None
    check_places(assets, network, place, checker)
    values = pd.DataFrame({"event": rows.name("event"), "intensity": rows.number("intensity")})
    readings = readings_by_name(rows, values.assign(sigma=0.0), assets, network, checker)
    files = Files(events_of(rows, place, checker), readings, explained=set())
    if checker.wrong > wrong:
        return None
    _report_off_the_curve(readings.intensity.to_numpy(float), hazard.curve[0], place, reader)
    catalogue = footprints_catalogue(
        files,
        Measure("intensity", "reaches", least=-np.inf, values=_greatest),
        _closing(assets, network, place, reader),
        network,
        years=years,
        stated={"curve": section.curve, "hazard": section.hazard},
        place=place,
        checker=checker,
    )
    return catalogue if checker.wrong == wrong else None


def _greatest(magnitude: float | None, intensities: Floats) -> tuple[float | None]:
    return (float(intensities.max()) if len(intensities) else None,)


def _closing(assets: Assets, network: Network, place: str, reader: TableReader) -> Assets:
    """Return the assets with links that close at their `fails_at`, unless that is of shaking."""
    if network.roads is None or (fails_at := network.roads.links.fails_at) is None:
        return assets
    if ("depots", "vulnerability") in reader.unread:  # no family has shaking
        return assets.closing(network.roads.links, fails_at)
    reader.checker.notices.append(
        f"{place}: the links' fails_at is on the scale of the study's earthquakes, so these events "
        "close no road."
    )
    return assets


def _report_off_the_curve(found: Floats, of_curve: Floats, place: str, reader: TableReader) -> None:
    """Report intensities that seem to be in another unit than the curve, such as cm for m."""
    found = found[found != 0]
    if len(found) and (found.max() <= of_curve[0] or np.median(found) > 3 * abs(of_curve[-1])):
        reader.checker.notices.append(
            f"{place}: the intensities run from {found.min():g} to {found.max():g}, and the curve "
            f"from {of_curve[0]:g} to {of_curve[-1]:g}. Check that they have the same unit."
        )
