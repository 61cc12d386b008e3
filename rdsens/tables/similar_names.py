"""Names that are probably one name spelled twice."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from difflib import get_close_matches

from rdsens.tables.cells import fold

_NUMBERING = re.compile(r"\d+|\b[ivx]+\b|\b\w\b")
_SHORTEST_SLIP = 4  # letters; shorter names differ by one letter all the time
_MOST_COMPARISONS = 300_000


def likeness(name: str) -> str:
    """Return a key that ignores case, accents, separators and a number's leading zeros."""
    words = re.sub(r"[-_.,\s]+", " ", fold(name)).strip()
    return re.sub(r"(?<!\d)0+(?=\d)", "", words) if re.search(r"[^\d ]", words) else name


def near_match(name: str, known: Iterable[str]) -> str | None:
    """Return a known name that this one may misspell, or None. Their numbering must agree."""
    wanted = fold(name)
    numbers = _NUMBERING.findall(wanted)
    folded = {fold(other): other for other in known if other != name}
    rivals = [other for other in folded if _NUMBERING.findall(other) == numbers]
    close = get_close_matches(wanted, rivals, n=1, cutoff=0.88)
    return folded[close[0]] if close else None


def look_alikes(names: Sequence[str], known: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Yield each of `names`, which are among `known`, with each other name that it may misspell.

    A pair differs by one typo, or is found by `near_match`.

    A typo is a letter that is missing, added, wrong, or swapped with its neighbour. Two names that
    differ by one become the same when a letter is dropped from either or both.
    """
    wanted = set(names)
    by_numbering: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for name in known if wanted else ():  # names that are numbered apart are never near
        by_numbering[tuple(_NUMBERING.findall(fold(name)))].append(name)
    for rivals in by_numbering.values():
        if len(rivals) > 1:
            yield from _look_alikes([name for name in rivals if name in wanted], rivals)


def _look_alikes(names: list[str], rivals: list[str]) -> Iterator[tuple[str, str]]:
    shortened: dict[str, list[str]] = defaultdict(list)
    for name in names:
        for form in _less_a_letter(name):
            shortened[form].append(name)
    for other in rivals if names else ():
        suspects = {name for form in _less_a_letter(other) for name in shortened.get(form, ())}
        for name in sorted(suspects - {other}):
            yield name, other
    for name in names[: _MOST_COMPARISONS // len(rivals)]:
        if twin := near_match(name, rivals):
            yield name, twin


def _less_a_letter(name: str) -> set[str]:
    """Return the folded name and, unless it is short, each form with one letter dropped."""
    text = fold(name)
    letters = [n for n, letter in enumerate(text) if letter.isalpha()]
    if len(letters) < _SHORTEST_SLIP:
        return {text} if letters else set()
    return {text, *(text[:n] + text[n + 1 :] for n in letters)}
