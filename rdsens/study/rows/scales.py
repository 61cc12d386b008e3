"""What a file's numbers are multiplied by: the `units` setting, or else the unit in the header."""

from collections.abc import Iterable

from rdsens.errors import BadValueError, bad_input, suggest
from rdsens.study.rows.layout import KINDS
from rdsens.study.rows.source import Source
from rdsens.tables.numbers import DURATION, LENGTH
from rdsens.tables.units import UNITS, main_units, unit_named

_OURS = {LENGTH: "km", DURATION: "hours"}


def check_units(source: Source, keys: Iterable[str], place: str) -> None:
    """`keys` are those that the file has."""
    known = [key for key in dict.fromkeys(keys) if KINDS[key] in UNITS]
    for key, unit in source.units.items():
        if key not in known:
            raise bad_input(
                place, f'units names "{key}", which takes none here', suggest(key, known)
            )
        if unit.lower() not in UNITS[KINDS[key]]:
            mend = f"Use one of: {', '.join(main_units(KINDS[key]))}."
            raise bad_input(place, f'"{unit}" is no unit of {key}', mend)


def scale_of(
    key: str, title: str, source: Source, place: str, notices: list[str], *, is_least: bool = False
) -> float:
    kind = KINDS[key]
    if key in source.units:
        return UNITS[kind][source.units[key].lower()]
    try:
        unit = unit_named(title, kind, is_least=is_least)
    except BadValueError as fault:
        mend = f'If it is {key}, set units = {{ {key} = "..." }}: {", ".join(main_units(kind))}.'
        raise bad_input(place, f'"{title}" is read as {key}, but {fault.what}', mend) from None
    if unit is None or UNITS[kind][unit] == 1:
        return 1.0
    ours = _OURS.get(kind, "ones")
    notices.append(
        f'{place}: "{title}" is in {unit}, and was converted to {ours}. If that is wrong, set '
        f'units = {{ {key} = "{ours}" }}.'
    )
    return UNITS[kind][unit]
