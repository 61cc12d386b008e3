"""Names that are probably one name spelled twice."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

from rdsens.study.tables.cells import fold

_NUMBERING = re.compile(r"\d+|\b[ivx]+\b|\b\w\b")


def near_match(name: str, known: Iterable[str]) -> str | None:
    """A known name that this one may misspell. Names that are numbered apart are not near."""
    wanted = fold(name)
    numbers = _NUMBERING.findall(wanted)
    folded = {fold(other): other for other in known if other != name}
    rivals = [other for other in folded if _NUMBERING.findall(other) == numbers]
    close = get_close_matches(wanted, rivals, n=1, cutoff=0.88)
    return folded[close[0]] if close else None
