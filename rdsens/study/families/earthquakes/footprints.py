"""The `footprints` of a family: earthquakes whose shaking the user brings."""

from typing import Any

from rdsens.model import Floats, Network
from rdsens.study.families.earthquakes.assets import read_shaken_assets
from rdsens.study.families.earthquakes.footprint_files import (
    read_rows,
    read_shakemaps,
    shakemap_entries,
)
from rdsens.study.families.earthquakes.probes import FELT, Probes
from rdsens.study.families.earthquakes.schema import FootprintsSection
from rdsens.study.families.hazards.catalogue import Catalogue
from rdsens.study.families.hazards.footprints import Measure, footprints_catalogue
from rdsens.study.families.hazards.positions import check_places
from rdsens.study.rows.reader import TableReader


def read_footprints(
    stated: Any, years: object, network: Network, place: str, reader: TableReader
) -> Catalogue | None:
    """Return a family's `footprints`, or None after any mistake."""
    checker = reader.checker
    wrong = checker.wrong
    if (section := checker.validate(FootprintsSection, stated, place)) is None:
        return None
    shakemaps = shakemap_entries(section.file, reader)
    is_a_map = bool(shakemaps) or section.sitemesh is not None
    assets = read_shaken_assets((), stated, network, place, reader, need_positions=is_a_map)
    if assets is None:
        return None
    check_places(assets, network, place, checker)
    if checker.wrong > wrong:
        return None
    if shakemaps:
        files = read_shakemaps(shakemaps, Probes.of(assets, network), f"{place}.file", reader)
    else:
        files = read_rows(section, assets, network, place, reader)
    if files is None:
        return None
    measure = Measure("shaking", "shakes", least=FELT, values=_values)
    catalogue = footprints_catalogue(
        files, measure, assets, network, years=years, stated={}, place=place, checker=checker
    )
    return catalogue if checker.wrong == wrong else None


def _values(magnitude: float | None, intensities: Floats) -> tuple[float | None, ...]:
    return magnitude, None, None  # a footprint does not say where its rupture is
