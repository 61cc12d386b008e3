"""Find our keys among the properties of a source's GeoJSON feature."""

from typing import Any, NamedTuple

from rdsens.errors import suggest
from rdsens.study.checker import Checker
from rdsens.study.families.earthquakes.schema import LAW, SourceProperties
from rdsens.study.rows.layout import spelling
from rdsens.tables.numbers import COUNT, LEVEL, readings

_SYNONYMS = {
    "a": ("avalue", "aval"),
    "b": ("bvalue", "bval"),
    # A shapefile cuts its names to ten letters.
    "min_magnitude": ("minmag", "mmin", "minmagnit"),
    "max_magnitude": ("maxmag", "mmax", "maxmagnit"),
    "magnitude": ("mag", "mw"),
}
# These only fill a gap, as a file may have them beside a rate or a law. `int` is intermediate.
_MAGNITUDE = ("magint",)
_RETURN_PERIOD = ("returnperiod", "returnper", "recurrenceinterval", "riint")


class Properties(NamedTuple):
    used: dict[str, Any]  # by our keys
    unused: dict[str, Any]  # by the file's titles

    @classmethod
    def of(cls, stated: Any, columns: dict[str, str]) -> "Properties":
        """Return a feature's non-empty properties, split into those that are read and the rest.

        `columns` gives the file's title for some of our keys.
        """
        unused = {
            title: value
            for title, value in (stated.items() if isinstance(stated, dict) else ())
            if value is not None and value != "" and value == value
        }
        used = {key: unused.pop(title) for key, title in columns.items() if title in unused}
        titles = {spelling(title).replace("_", ""): title for title in unused}

        def take(key: str, spellings: tuple[str, ...]) -> None:
            found = next((titles[each] for each in spellings if each in titles), None)
            if found and key not in used and key not in columns:
                used[key] = unused.pop(found)

        # What `columns` names decides the form, whatever else the file has.
        has_one_magnitude = "magnitude" in columns
        take("name", ("name",))
        for key in ("magnitude", *(() if has_one_magnitude else LAW)):
            take(key, (key.replace("_", ""), *_SYNONYMS[key]))
        if "return_period" not in used:
            take("rate", ("rate",))
        if "a" not in used:
            take("magnitude", _MAGNITUDE)
            if "rate" not in used:
                take("return_period", _RETURN_PERIOD)
        return cls(used, unused)


def check_columns(columns: dict[str, str], stated: list[Any], place: str, checker: Checker) -> None:
    """Refuse a key that is not ours, or a title that is not among the `stated` properties."""
    titles = dict.fromkeys(title for each in stated if isinstance(each, dict) for title in each)
    keys = SourceProperties.model_fields
    for key, title in columns.items():
        if key not in keys:
            checker.fail(place, f'columns names the unknown key "{key}"', suggest(key, keys))
        elif title not in titles:
            checker.fail(place, f'no feature has the property "{title}"', suggest(title, titles))


def figure_of(key: str, value: Any) -> Any:
    """Return the value as a number if it is unambiguous numeric text, as a GIS may store it."""
    kind = COUNT if key == "return_period" else LEVEL  # only this one runs into thousands
    found = set(readings(value.strip(), kind).values()) if isinstance(value, str) else set()
    return found.pop() if len(found) == 1 else value
