"""The plainest job: one function, called for each member of each part."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rdsens.errors import RunError
from rdsens.results.parts import Part


@dataclass(frozen=True, eq=False)
class ForEach:
    """A `Job` that gives a list for each part: `work(family, index)` of each of its members."""

    work: Callable[[str, int], Any]  # it is pickled: a module's function, or a partial of one
    what: str  # for the error, as in "draw the scenarios"

    def run(self, part: Part) -> list[tuple[Part, list[Any]]]:
        return [(part, [self.work(part.family, n) for n in range(part.start, part.stop)])]

    def crashed(self, part: Part, reason: str) -> list[tuple[Part, Any]]:
        raise RunError(f"Could not {self.what}: {reason}")
