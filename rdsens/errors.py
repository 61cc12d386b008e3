"""The ways in which a command can go wrong."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Mistake:
    """One fault in a user's input."""

    place: str
    what: str
    mend: str

    def __str__(self) -> str:
        return f"{self.place}: {self.what}. {self.mend}"


class InputError(ValueError):
    """The input is wrong and nothing was changed. Holds every mistake found."""

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class RunError(RuntimeError):
    """The input was sound, but the work could not be finished."""


class BadValueError(ValueError):
    """A wrong value, raised where the mend is known but not the place."""

    def __init__(self, what: str, mend: str) -> None:
        super().__init__(what)
        self.what, self.mend = what, mend


def bad_input(place: object, what: str, mend: str) -> InputError:
    return InputError(Mistake(str(place), what, mend))


def suggest(name: str, known: Iterable[str]) -> str:
    """The mend for a name that is not among `known`."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    if close := get_close_matches(name.casefold(), folded, n=1, cutoff=0.75):
        return f'Did you mean "{folded[close[0]]}"?'
    if not names:
        return "There are none to choose from."
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."
