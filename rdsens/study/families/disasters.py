"""The source of a family's demand: recorded `events`, or one of the `HAZARDS`."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from rdsens.model import Floats, Ints, Network
from rdsens.study.families.cyclones.forecast import read_forecast
from rdsens.study.families.cyclones.record import read_cyclones
from rdsens.study.families.damage import with_damage
from rdsens.study.families.earthquakes.assets import SHAKING_COLUMNS
from rdsens.study.families.earthquakes.drawn import read_earthquakes
from rdsens.study.families.earthquakes.footprints import read_footprints
from rdsens.study.families.events import read_events
from rdsens.study.families.factors import Factor, Stratified
from rdsens.study.families.hazards.assets import Assets
from rdsens.study.families.hazards.curve import CURVE_COLUMNS, read_curve_footprints
from rdsens.study.rows.reader import TableReader
from rdsens.words import listing

_POPULATION = ("sites", "population")


class Disasters(Protocol):
    @property
    def assets(self) -> Assets | None:
        """The assets that the hazard can harm; None if the demand is stated directly."""

    @property
    def most_units(self) -> int:
        """The most units that any one disaster can need."""

    @property
    def usual_samples(self) -> int | None:
        """The default sample size if the disasters come from a model; None if they are listed."""

    @property
    def days(self) -> Floats | None:
        """The date of each listed disaster, as a number; None if they have no dates."""

    @property
    def years(self) -> float | None:
        """The length of the record, where its own files give that."""

    def factors(self) -> tuple[Factor, ...]:
        """Return the factors, of which the last picks the disaster."""

    def rate(self, years: float | None) -> float | None:
        """Return the disasters per year, or None if unknown. `years` is the record's length."""

    def stratified(self, samples: int) -> Stratified | None:
        """Return a stratified sample of at least this size; None if drawn by probability."""

    def sites_in_need(self) -> Ints:
        """Return the number of sites in need in each of a typical series of disasters."""

    def mean(self, network: Network) -> Ints:
        """Return the (S, M) demand of the mean disaster, rounded up."""

    def spec(self, network: Network) -> dict[str, Any]:
        """Return the family's keys that define the disasters, with every table inline."""


class HazardReader(NamedTuple):
    # Arguments: the section, the family's `years`, the network, the section's place, the reader.
    read: Callable[[Any, object, Network, str, TableReader], Disasters | None]
    columns: frozenset[tuple[str, str]] = frozenset()  # network columns only this hazard uses


_WIND_COLUMNS = frozenset({("depots", "half_wind"), ("sites", "half_wind")})
HAZARDS = {
    "earthquakes": HazardReader(read_earthquakes, SHAKING_COLUMNS),
    "footprints": HazardReader(read_footprints, SHAKING_COLUMNS),
    "cyclones": HazardReader(read_cyclones, _WIND_COLUMNS),
    "forecast": HazardReader(read_forecast, _WIND_COLUMNS),
}
"""The reader of each hazard, by the key of its section in a family."""


def reader_of(kind: str, section: Any) -> HazardReader:
    """Return the reader of a hazard's section. Footprints with a curve are of no earthquake."""
    if kind == "footprints" and isinstance(section, dict) and section.keys() & {"curve", "hazard"}:
        return HazardReader(read_curve_footprints, CURVE_COLUMNS)
    return HAZARDS[kind]


def has_disasters(family: Any) -> bool:
    return isinstance(family, dict) and any(kind in family for kind in ("events", *HAZARDS))


def read_disasters(
    name: str, family: dict[str, Any], network: Network, reader: TableReader
) -> Disasters | None:
    """Return the family's disasters, or None if it has none or they cannot be read."""
    checker = reader.checker
    kinds = [kind for kind in ("events", *HAZARDS) if kind in family]
    if len(kinds) > 1:
        fix = "Give each a family of its own."
        checker.fail(checker.at("families", name), f"it has {listing(kinds)}", fix)
        return None
    damage_place = checker.at("families", name, "damage")
    if "damage" in family and not kinds:
        checker.fail(damage_place, "damage is tied to events, and there are none", "Add events.")
    elif "damage" in family and kinds != ["events"]:
        fix = "Remove it. Give depots a vulnerability or half_wind, and links a fails_at."
        checker.fail(damage_place, f"here the damage comes from the {kinds[0]} themselves", fix)
    if not kinds:
        return None
    stated = family[kinds[0]]
    place = checker.at("families", name, kinds[0])
    if kinds[0] in HAZARDS:
        return reader_of(kinds[0], stated).read(stated, family.get("years"), network, place, reader)
    events = read_events(stated, network, place, reader)
    if events and "damage" in family:
        return with_damage(events, family["damage"], network, damage_place, reader)
    return events


def unread_columns(families: dict[str, Any]) -> frozenset[tuple[str, str]]:
    """Return the tables and keys that only hazards use, and that these families do not.

    Files may have such columns for other purposes, so an unused one must not cause an error.
    """
    sections = [
        (family[kind], reader_of(kind, family[kind]).columns)
        for family in families.values()
        for kind in HAZARDS
        if isinstance(family, dict) and kind in family
    ]
    used = set()
    for section, columns in sections:
        has_towns = isinstance(section, dict) and "towns" in section  # or else the sites are towns
        used |= {key for key in columns | {_POPULATION} if not (has_towns and key[0] == "sites")}
    return frozenset({_POPULATION}.union(*(each.columns for each in HAZARDS.values())) - used)
