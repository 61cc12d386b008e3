"""What a file's numbers are multiplied by: the `units` setting, or a unit in a cell or a header."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from rdsens.errors import BadValueError, bad_input, suggest
from rdsens.study.rows.layout import DAILY, KINDS, spelling
from rdsens.study.rows.source import Source
from rdsens.tables.cells import fold
from rdsens.tables.numbers import DURATION, LENGTH, MONEY, WIND
from rdsens.tables.units import UNITS, main_units, names_a_unit, unit_named
from rdsens.words import listing

_OURS = {LENGTH: "km", DURATION: "hours", WIND: "m/s"}
_OF_IBTRACS = {"usa_wind": "kt", "wmo_wind": "kt", "usa_rmw": "nmi"}
_NOT_DAILY = re.compile(r"(?:/|\bper[ _]|_per_)\s*(h|hr|hour|wk|week|month|shift|wave)\b")


def check_units(source: Source, keys: Iterable[str], place: str) -> None:
    """Raise if `units` has an unknown unit, or a key that is not in `keys` or takes no unit."""
    known = [key for key in dict.fromkeys(keys) if KINDS[key] in UNITS]
    for key, unit in source.units.items():
        if key not in known:
            raise bad_input(
                place, f'units names "{key}", which takes none here', suggest(key, known)
            )
        if unit.lower() not in UNITS[KINDS[key]]:
            fix = f"Use one of: {', '.join(main_units(KINDS[key]))}."
            raise bad_input(place, f'"{unit}" is not a unit of {key}', fix)


def unit_phrases(captions: Iterable[str]) -> list[str]:
    """Return the parts of captions that may name a unit: in brackets, after "in", or alone."""
    found = (re.search(r"[(\[].*[)\]]|\bin \w+$|^\w\w+$", text) for text in captions)
    return [match[0] for match in found if match]


def scale_of(
    key: str, title: str, source: Source, place: str, notices: list[str], *, is_least: bool = False
) -> float:
    kind = KINDS[key]
    if key in DAILY and (period := _NOT_DAILY.search(fold(title))):
        # Only the planner knows how many hours a day the yard works.
        what = f'"{title}" is per {period[1]}, but {key} is for a day'
        raise bad_input(place, what, "Add a column with what is loaded in a day, and use that.")
    if key in source.units:
        return UNITS[kind][source.units[key].lower()]
    if (unit := _OF_IBTRACS.get(spelling(title))) in UNITS.get(kind, ()):
        return UNITS[kind][str(unit)]
    try:
        unit = unit_named(title, kind, is_least=is_least)
    except BadValueError as fault:
        fix = f'If it is {key}, set units = {{ {key} = "..." }}: {", ".join(main_units(kind))}.'
        raise bad_input(place, f'"{title}" is read as {key}, but {fault.what}', fix) from None
    if unit is None or UNITS[kind][unit] == 1:
        return 1.0
    ours = _OURS.get(kind, "ones")
    notices.append(
        f'{place}: "{title}" is in {unit}, and was converted to {ours}. If that is wrong, set '
        f'units = {{ {key} = "{ours}" }}.'
    )
    return UNITS[kind][unit]


@dataclass(eq=False)
class CellUnits:
    """Gives the size of the unit that a cell shows beside its number, and keeps it for a notice."""

    key: str
    source: Source
    seen: set[str] = field(default_factory=set)

    def __call__(self, word: str) -> float | None:
        kind = KINDS[self.key]
        sizes = UNITS.get(kind, {})
        unit = fold(word).strip(".")
        if kind == MONEY and unit == "k":  # the kwacha, kina or kyat, as likely as thousands
            return None
        if self.key in self.source.units:
            stated = sizes[self.source.units[self.key].lower()]
            if sizes.get(unit, stated) != stated:
                what = f'the cell is in "{word}", but units says "{self.source.units[self.key]}"'
                raise BadValueError(what, f"Remove {self.key} from units, or fix the cell.")
            return stated if unit in sizes else None
        if unit not in sizes and kind in _OURS and names_a_unit(word, kind):
            units = ", ".join(main_units(kind))
            fix = f'If it is {self.key}, set units = {{ {self.key} = "..." }}: {units}.'
            raise BadValueError(f'the cell is shown in "{word}", which is unclear here', fix)
        if unit in sizes and sizes[unit] != 1:
            self.seen.add(word)
        return sizes.get(unit)

    def notices(self, place: str) -> list[str]:
        if not self.seen:
            return []
        ours = _OURS.get(KINDS[self.key], "ones")
        units = listing(sorted(self.seen))
        return [f"{place}: cells that are shown in {units} were converted to {ours}."]
