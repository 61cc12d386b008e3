"""Names that are probably one name spelled twice."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from rdsens.tables.cells import fold

_NUMBERING = re.compile(r"\d+|\b[ivx]+\b|\b\w\b")


def likeness(name: str) -> str:
    """The same for names that differ only in case, accents, joints or a number's padding."""
    words = re.sub(r"[-_.,\s]+", " ", fold(name)).strip()
    return re.sub(r"(?<!\d)0+(?=\d)", "", words) if re.search(r"[^\d ]", words) else name


def near_match(name: str, known: Iterable[str]) -> str | None:
    """A known name that this one may misspell. Names that are numbered apart are not near."""
    wanted = fold(name)
    numbers = _NUMBERING.findall(wanted)
    folded = {fold(other): other for other in known if other != name}
    rivals = [other for other in folded if _NUMBERING.findall(other) == numbers]
    close = get_close_matches(wanted, rivals, n=1, cutoff=0.88)
    return folded[close[0]] if close else None
