"""The `cyclones` of a family: past storms, each on its date."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rdsens.errors import Routine, suggest
from rdsens.hazards.cyclone.hazard import HALF_WIND, CycloneHazard, share_in_need
from rdsens.hazards.cyclone.wind import REACH
from rdsens.hazards.protocol import Trace
from rdsens.model import Floats, Network, dot
from rdsens.study.checker import Checker
from rdsens.study.families.cyclones import atcf
from rdsens.study.families.cyclones.fixes import Region, is_ibtracs, read_fixes
from rdsens.study.families.cyclones.schema import CyclonesSection, Observed, StormFix
from rdsens.study.families.cyclones.storms import (
    Exposure,
    Storm,
    km_from_towns,
    read_storm_assets,
    refuse_swapped,
    storms_of,
)
from rdsens.study.families.cyclones.tracks import Tracks, sorted_tracks
from rdsens.study.families.factors import Choice, Draw, Stratified
from rdsens.study.families.hazards.assets import Assets, EventShock, check_yearly_need
from rdsens.study.families.hazards.catalogue import Catalogue
from rdsens.study.families.values import standard_normal
from rdsens.study.rows.dates import as_time
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.tables.cells import fold
from rdsens.words import counted, listing

_SATELLITES = 1980  # the first season that IBTrACS covers fully in every basin
_SHIFTS_IN_REACH = 6  # a storm so many standard deviations away can never be shifted onto a town
_FEWEST_YEARS = 10
_MOST_DRAWN = 12  # tracks on the map
_NO_NAMES = ("unnamed", "not_named", "noname", "invest")


@dataclass(frozen=True, eq=False)
class StormRecord(Catalogue):
    """Past storms. In a sample, each copy of a storm is shifted sideways."""

    shift: float = 0.0  # km: the standard deviation

    def stratified(self, samples: int) -> Stratified:
        sample = super().stratified(samples)
        choice = sample.factor
        assert isinstance(choice, Choice)
        return sample._replace(factor=_ShiftedChoice(choice.name, choice.options, shift=self.shift))


@dataclass(frozen=True, eq=False)
class _ShiftedChoice(Choice):
    """Its number picks a storm, and the number's place within that storm's slice gives the shift.

    In a Latin hypercube, the copies of each storm are therefore spread evenly over the normal.
    """

    shift: float = 0.0

    def draw(self, unit: Floats) -> Draw:
        draw = super().draw(unit)
        shock = draw.shock
        assert isinstance(shock, EventShock) and isinstance(shock.event, Storm)
        km = self.shift * float(standard_normal(unit * self.levels - self.pick(unit))[0])
        return replace(draw, shock=replace(shock, event=shock.event.shifted(km)))


def read_cyclones(
    stated: Any, years: object, network: Network, place: str, reader: TableReader
) -> StormRecord | None:
    """Return a family's `cyclones`, or None after any mistake."""
    checker = reader.checker
    wrong = checker.wrong
    if (section := checker.validate(CyclonesSection, stated, place)) is None:
        return None
    if section.half_wind is None and section.observed is None:
        fix = f"Add half_wind. {HALF_WIND.scale} Or add observed, to fit it to past storms."
        checker.fail(place, "nothing says how much wind puts people in need", fix)
    assets = read_storm_assets(stated, network, place, reader)
    if assets is None:
        return None
    exposure = Exposure.of(assets)
    region = Region(exposure.towns, max(REACH, _SHIFTS_IN_REACH * section.shift))
    if (found := _read_storms(section, exposure, region, f"{place}.tracks", reader)) is None:
        return None
    rows, tracks, storms = found
    if not (isinstance(years, int | float) and years > 0):
        years = _years(rows, storms, f"{place}.tracks", checker)
    observed = _observed(section.observed, storms, f"{place}.observed", reader)
    if checker.wrong == wrong and section.half_wind is None:
        assets = _fitted(assets, observed, storms, f"{place}.observed", checker)
    if checker.wrong > wrong:
        return None

    spec = assets.spec | {"shift": section.shift, "tracks": tracks.stored()}
    if observed:
        spec["observed"] = [{"event": name, "people": count} for name, count in observed.items()]
    days = np.array([as_time(storm.time).toordinal() for storm in storms.values()], float)
    traces: list[Trace] = []  # filled in once the largest storms are known
    assets = replace(assets, hazard=CycloneHazard(tracks=traces))
    catalogue = StormRecord.of(assets, storms, stated={"cyclones": spec}, days=days)
    traces += _traces(list(storms.values()), catalogue.people)
    hint = "Check half_wind, the unit of the winds, and the family's years."
    check_yearly_need(catalogue.people.sum() / years, assets, place, checker, check=hint)
    if catalogue.people.max() < 1:
        checker.notices.append(f"{place}: no storm puts anyone in need. {hint}")
    is_fitted = section.half_wind is None
    return replace(
        catalogue, years=years, observed=observed, is_fitted=is_fitted, shift=section.shift
    )


def _read_storms(
    section: CyclonesSection, exposure: Exposure, region: Region, place: str, reader: TableReader
) -> tuple[Rows, Tracks, dict[str, Storm]] | None:
    """Return all rows; and the tracks and storms that come near a town, the storms by date."""
    checker = reader.checker
    if (fixes := read_fixes(StormFix, section, region, place, reader)) is None:
        return None
    rows = fixes.rows
    rows = rows.at_rows(
        np.flatnonzero(pd.isna(model := rows.name("member")) | (model == atcf.BEST))
    )
    if not len(rows):
        fix = "Use b-decks here. A forecast goes under [families.NAME.forecast]."
        checker.fail(place, "there is no best track", fix)
        return None
    # A lone fix has no leg. Most of them stand for the far storms of a large file.
    has_legs = pd.Series(rows.name("event")).duplicated(keep=False).to_numpy()
    if not has_legs.any():
        checker.fail(
            place, "no storm has two fixes near the towns", "Check the towns' lat and lon."
        )
        return None
    tracks = sorted_tracks(rows.at_rows(np.flatnonzero(has_legs)), "event", checker)
    if tracks is None:
        return None
    near = {
        name: storm
        for name, storm in storms_of(tracks, exposure, place, checker).items()
        if storm.landfall and storm.landfall.km <= region.reach
    }
    if not near:
        if not refuse_swapped(tracks, exposure, place, checker):
            what = (
                f"no track with a wind comes within {region.reach:g} km of a town: the nearest fix "
                f"is {km_from_towns(tracks, exposure).min():,.0f} km away"
            )
            checker.fail(place, what, "Check the basin, and the signs of lat and lon.")
        return None
    if far := len(set(rows.name("event"))) - len(near):
        why = f"with no wind within {region.reach:g} km of a town"
        checker.notices.append(Routine(f"{place}: left out {counted(far, 'storm')} {why}."))
    tracks = tracks.only(list(near))
    names = tracks.fixes.groupby("track").name.last()
    by_date = sorted(near, key=lambda event: (near[event].time, event))
    labels = pd.Series([_label(event, names[event], near[event]) for event in by_date], by_date)
    labels = labels.where(~labels.duplicated(keep=False), labels.index.to_series())
    return rows, tracks, {event: replace(near[event], source=labels[event]) for event in by_date}


def _label(event: str, name: object, storm: Storm) -> str:
    """Return what the report calls a storm: `Gafilo 2004` if it has a name, or else its event."""
    if not isinstance(name, str) or name.lower() in _NO_NAMES:
        return event
    return f"{name.title() if name.isupper() else name} {as_time(storm.time).year}"


def _years(rows: Rows, storms: dict[str, Storm], place: str, checker: Checker) -> float:
    """Return the span of the seasons, from all storms of the files, near or far."""
    starts = pd.Series(rows.number("time")).groupby(rows.name("event")).min()
    by_time = (starts * 3600).to_numpy().astype("datetime64[s]").astype("datetime64[Y]")
    seasons = pd.Series(rows.number("season")).groupby(rows.name("event")).min()
    seasons = seasons.fillna(pd.Series(by_time.astype(float) + 1970, starts.index))
    first, last = int(seasons.min()), int(seasons.max())
    doubt = ""
    if first < _SATELLITES and is_ibtracs(rows):
        # The whole file starts in 1842, but most basins have no winds for the next century.
        first = min(int(seasons[list(storms)].min()), _SATELLITES)
        doubt = (
            f" Before {_SATELLITES}, storms were missed and winds misjudged: leave those out with "
            f"where = {{ SEASON = {{ from = {_SATELLITES} }} }}."
        )
    elif last - first + 1 < _FEWEST_YEARS:
        doubt = " So few miss the rare storms. If they stand for longer, give the family its years."
    years = last - first + 1
    notice = f"{place}: the record counts as {counted(years, 'year')}, {first} to {last}.{doubt}"
    checker.notices.append(notice if doubt else Routine(notice))
    return float(years)


def _observed(
    stated: Any, storms: dict[str, Storm], place: str, reader: TableReader
) -> dict[str, float]:
    """Return the people that each storm was seen to put in need, summed over its rows."""
    checker = reader.checker
    wrong = checker.wrong
    if stated is None:
        return {}
    rows = reader.rows(Observed, "observed", stated, place)
    if checker.wrong > wrong:
        return {}
    if not rows.has("people").any():
        checker.fail(place, "no row has people", 'Name their column: columns = { people = "..." }.')
        return {}
    event_of = {fold(name): event for event, s in storms.items() for name in (s.source, event)}
    by_name = pd.Series(rows.number("people")).groupby(rows.name("event")).sum(min_count=1).dropna()
    events = [event_of.get(fold(str(name))) for name in by_name.index]
    if unknown := [
        str(name) for name, event in zip(by_name.index, events, strict=True) if not event
    ]:
        what = f"no storm near the towns is called {listing(unknown, 4, 'or')}"
        fix = suggest(unknown[0], [*(storm.source for storm in storms.values()), *storms])
        if any(events):
            checker.notices.append(f"{place}: {what}, so that is left out. {fix}")
        else:
            checker.fail(place, what, fix)
    sums = by_name.groupby(np.array(events, object)).sum()
    return {event: float(sums[event]) for event in storms if event in sums}


def _fitted(
    assets: Assets,
    observed: dict[str, float],
    storms: dict[str, Storm],
    place: str,
    checker: Checker,
) -> Assets:
    """Return the assets with the `half_wind` at which the observed storms add up to their total."""
    from scipy.optimize import brentq

    winds = np.array([storms[event].intensities().towns for event in observed])
    total = sum(observed.values())

    def excess(half_wind: float) -> float:
        shares = share_in_need(winds, assets.town_parameter(half_wind))
        return float(dot(shares, assets.towns.population).sum() - total)

    most, least = excess(HALF_WIND.least), excess(HALF_WIND.most)
    if not least < 0 < most:
        what = (
            f"no half_wind gives these storms' {total:,.0f} people: from {HALF_WIND.least:g} to "
            f"{HALF_WIND.most:g} m/s, it gives {most + total:,.0f} to {least + total:,.0f}"
        )
        fix = "Count the same people as the towns do, and leave out floods. Or state half_wind."
        checker.fail(place, what, fix)
        return assets
    fitted = round(brentq(excess, HALF_WIND.least, HALF_WIND.most), 3)
    return replace(assets, typical_parameter=fitted, spec=assets.spec | {HALF_WIND.key: fitted})


def _traces(storms: list[Storm], people: Floats) -> list[Trace]:
    """Return the tracks of the storms with the most people in need, the largest first."""
    largest = (n for n in np.argsort(-people, kind="stable")[:_MOST_DRAWN] if people[n] >= 1)
    return [Trace("storm track", storms[n].source, [storms[n].line]) for n in largest]
