"""Fold a repeated mistake into one line, with a count and three examples."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from rdsens.errors import Mistake

_EXAMPLES, _MOST_NAMES = 3, 5
_ROW = re.compile(r", (?=(?:row|feature) \d|column \")")
_VALUE = re.compile(r'".*"|\[.*\]|-?\d[\d,.e+-]*')


@dataclass(eq=False)
class _Tally:
    count: int = 0
    examples: list[Mistake] = field(default_factory=list)

    def add(self, mistake: Mistake) -> None:
        if mistake not in self.examples:
            self.count += 1
            self.examples += [mistake][: _EXAMPLES - len(self.examples)]

    def folded(self) -> list[Mistake]:
        if self.count <= _EXAMPLES:
            return self.examples
        first, *others = self.examples
        also = "; ".join(
            _ROW.split(other.place, 1)[-1] + ("" if other.what == first.what else f": {other.what}")
            for other in others
        )
        what = f"{first.what} ({self.count:,} times in all; also at {also})"
        return [Mistake(first.place, what, first.mend)]


class Repeats:
    """Groups of mistakes that are in the same table and differ only in their values."""

    def __init__(self) -> None:
        self._alike: dict[tuple[str, str], tuple[_Tally, dict[str, _Tally]]] = {}

    def add(self, mistake: Mistake) -> None:
        key = _ROW.split(mistake.place, 1)[0], _VALUE.sub("", mistake.what)
        if key not in self._alike:
            self._alike[key] = _Tally(), {}
        together, by_name = self._alike[key]
        together.add(mistake)
        # A few misspelt names are reported separately, because each has a different fix.
        is_name = mistake.what.startswith("unknown") or "nearly matches" in mistake.what
        name = mistake.what + mistake.mend if is_name else ""
        if name in by_name or len(by_name) <= _MOST_NAMES:
            by_name.setdefault(name, _Tally()).add(mistake)

    def folded(self) -> Iterator[Mistake]:
        for together, by_name in self._alike.values():
            for tally in by_name.values() if len(by_name) <= _MOST_NAMES else [together]:
                yield from tally.folded()
