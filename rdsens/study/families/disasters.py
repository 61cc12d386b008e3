"""What brings a family's need: recorded `events`, or one of the `HAZARDS`."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from rdsens.model import Ints, Network
from rdsens.study.families.damage import with_damage
from rdsens.study.families.earthquakes.assets import SHAKING_COLUMNS
from rdsens.study.families.earthquakes.drawn import read_earthquakes
from rdsens.study.families.earthquakes.footprints import read_footprints
from rdsens.study.families.events import read_events
from rdsens.study.families.factors import Factor, Stratified
from rdsens.study.families.hazards.assets import Assets
from rdsens.study.rows.reader import TableReader
from rdsens.words import listing

_POPULATION = ("sites", "population")


class Disasters(Protocol):
    @property
    def assets(self) -> Assets | None:
        """What their hazard can harm; None if their need is stated outright."""

    @property
    def most_units(self) -> int:
        """That any one of them can need."""

    @property
    def usual_samples(self) -> int | None:
        """How many to draw from their model, unless the family says; None if they are a list."""

    def factors(self) -> tuple[Factor, ...]:
        """The last picks the disaster."""

    def rate(self, years: float | None) -> float | None:
        """How many come in a year, if that is known. `years` is the family's."""

    def stratified(self, samples: int) -> Stratified | None:
        """A sample of at least this size; None if they are drawn by their chances."""

    def sites_in_need(self) -> Ints:
        """How many need anything, in a typical run of them."""

    def mean(self, network: Network) -> Ints:
        """(S, M) The demand of the mean one, rounded up."""

    def spec(self, network: Network) -> dict[str, Any]:
        """The family's keys that state them, with every table inline."""


class HazardReader(NamedTuple):
    # From the section, the family's `years`, the network, the section's place and the tables.
    read: Callable[[Any, object, Network, str, TableReader], Disasters | None]
    columns: frozenset[tuple[str, str]] = frozenset()  # the network's, that only this hazard uses


HAZARDS = {
    "earthquakes": HazardReader(read_earthquakes, SHAKING_COLUMNS),
    "footprints": HazardReader(read_footprints, SHAKING_COLUMNS),
}
"""The reader of each hazard, by the key of its section in a family."""


def has_disasters(family: Any) -> bool:
    return isinstance(family, dict) and any(kind in family for kind in ("events", *HAZARDS))


def read_disasters(
    name: str, family: dict[str, Any], network: Network, reader: TableReader
) -> Disasters | None:
    """None if the family has none, or after any mistake."""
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
        fix = "Remove it. Give depots a vulnerability, and links a fails_at."
        checker.fail(damage_place, f"here the damage comes from the {kinds[0]} themselves", fix)
    if not kinds:
        return None
    stated = family[kinds[0]]
    place = checker.at("families", name, kinds[0])
    if hazard := HAZARDS.get(kinds[0]):
        return hazard.read(stated, family.get("years"), network, place, reader)
    events = read_events(stated, network, place, reader)
    if events and "damage" in family:
        return with_damage(events, family["damage"], network, damage_place, reader)
    return events


def unread_columns(families: dict[str, Any]) -> frozenset[tuple[str, str]]:
    """Return the tables and keys that only hazards use, and that these families do not.

    Files have such columns for other ends, and a study that has no use for one must not fail on it.
    """
    sections = [
        (family[kind], hazard.columns)
        for family in families.values()
        for kind, hazard in HAZARDS.items()
        if isinstance(family, dict) and kind in family
    ]
    used = set()
    for section, columns in sections:
        has_towns = isinstance(section, dict) and "towns" in section  # or else the sites are towns
        used |= {key for key in columns | {_POPULATION} if not (has_towns and key[0] == "sites")}
    return frozenset({_POPULATION}.union(*(each.columns for each in HAZARDS.values())) - used)
