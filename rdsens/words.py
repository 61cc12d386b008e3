"""Names, numbers and lists as they are written in a sentence."""

import re
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from math import floor, log10

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """Return the text with control characters escaped, so that it cannot control a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def clean_name(name: str) -> str:
    """Normalise a name's outer spaces, no-break spaces and encoding of accents."""
    return unicodedata.normalize("NFC", name.strip().replace("\xa0", " "))


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Return each name without an ending that all of them share, such as ", Madagascar"."""
    parts = {name: name.rpartition(", ") for name in names}
    is_shared = len(parts) > 1 and len({ending for _, _, ending in parts.values()}) == 1
    return {name: start if is_shared and start else name for name, (start, _, _) in parts.items()}


def listing(names: Sequence[str], most: int = 6, last: str = "and") -> str:
    """Join names as `J1, J2 and J5`. Use ";" if they hold commas, and a count past `most`."""
    items = list(names) if len(names) <= most else [*names[: most - 1]]
    if len(names) > most:
        items.append(f"{len(names) - len(items):,} more")
    if len(items) < 2:
        return "".join(items)
    separator = "; " if any(", " in name for name in names) else ", "
    return f"{separator.join(items[:-1])} {last} {items[-1]}"


def first_few(clauses: Sequence[str], most: int = 3) -> str:
    more = f"; and {len(clauses) - most:,} more" if len(clauses) > most else ""
    return "; ".join(clauses[:most]) + more


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def number(value: float) -> str:
    """Format with at most two decimals: none from 100,000, and three significant digits below 1."""
    size = abs(value)
    if size < 1e-9:
        return "0"
    decimals = 0 if size >= 1e5 else 2 if size >= 1 else 2 - floor(log10(size))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def rounded(value: float) -> str:
    """Return the value to three significant digits, or to a whole number if that takes more."""
    return number(round(value) if abs(value) >= 100 else float(f"{value:.3g}"))


def percent(share: float, decimals: int = 0) -> str:
    """Format a share as a percentage. One between 0 and 1 is never rounded to 0% or 100%."""
    step = 10.0**-decimals
    if 1e-9 < share < step / 200:
        return f"<{step:.{decimals}f}%"
    if 1 - step / 200 <= share < 1 - 1e-9:
        return f">{100 - step:.{decimals}f}%"
    return f"{100 * share if abs(share) > 1e-9 else 0:.{decimals}f}%"


def moment(time: datetime, *, year: bool = True) -> str:
    """Format a time in UTC as `2 Dec 2019 18:00 UTC`."""
    return f"{time.day} {time:%b}{f' {time.year}' * year} {time:%H:%M} UTC"
