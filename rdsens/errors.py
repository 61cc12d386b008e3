"""The ways in which a command can go wrong."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Mistake:
    """One fault in a user's input."""

    place: str  # the file and the row, or the key or flag
    what: str  # what is wrong there
    mend: str  # how to put it right

    def __str__(self) -> str:
        return f"{self.place}: {self.what}. {self.mend}"


class InputError(ValueError):
    """The input is wrong, and nothing was changed. It is a `ValueError`.

    Attributes:
        mistakes: Every `Mistake` that was found.
    """

    def __init__(self, *mistakes: Mistake) -> None:
        super().__init__(*mistakes)
        self.mistakes = mistakes

    def __str__(self) -> str:
        return "\n".join(map(str, self.mistakes))


class RunError(RuntimeError):
    """The input was sound, but the work could not be finished. It is a `RuntimeError`."""


class OutOfMemoryError(RunError, MemoryError):
    """Memory ran out although the work was expected to fit. It is caught as either kind."""


@contextmanager
def explaining_memory() -> Iterator[None]:
    """Turn a lack of memory into an error that says what to do."""
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        # The second is all that Python says where there is no room for a thread's stack.
        if not (isinstance(error, MemoryError) or str(error) == "can't start new thread"):
            raise
        raise OutOfMemoryError(
            "Memory ran out. What was stored is intact. Close other programs or raise this one's "
            "limit, and run the same command again; or use fewer scenarios. `rdsens check` "
            "estimates what a study needs."
        ) from error


class BadValueError(ValueError):
    """A wrong value, raised where the fix is known but not the place."""

    def __init__(self, what: str, fix: str) -> None:
        super().__init__(what)
        self.what, self.mend = what, fix


def bad_input(place: object, what: str, fix: str) -> InputError:
    return InputError(Mistake(str(place), what, fix))


def suggest(name: str, known: Iterable[str]) -> str:
    """Return the fix for a name that is not among `known`."""
    names = list(known)
    folded = {other.casefold(): other for other in names}
    if close := get_close_matches(name.casefold(), folded, n=3, cutoff=0.75):
        swapped = [other for other in close if sorted(other) == sorted(name.casefold())]
        return f'Did you mean "{folded[(swapped or close)[0]]}"?'
    if not names:
        return "There are none to choose from."
    return f"Use one of: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."


class Guess(str):
    """A notice of a guess that can cause mistakes elsewhere, so it is shown with them."""

    mistake: Mistake

    @classmethod
    def of(cls, mistake: Mistake) -> "Guess":
        notice = cls(mistake)
        notice.mistake = mistake
        return notice


class Routine(str):
    """A notice that cannot change the answer. A run counts these, and `check` prints them."""

    __slots__ = ()
