"""The parts of the page that follow the controls.

A scene is all that shows for one material and one plan: under each slot's name, a value for each
element that has the attribute `data-NAME`, in the order of the page. That attribute names the one
to set, or is empty to set the element's text. The page is written with the first scene in place,
so it reads the same with no script.
"""

import json
from collections.abc import Hashable, Sequence
from typing import TypeVar

from rdsens.report.page.markup import text
from rdsens.words import harmless

Scene = dict[str, list[str]]
Item = TypeVar("Item", bound=Hashable)


class Slots:
    """Hands out a scene's values as HTML, in order."""

    def __init__(self, scene: Scene) -> None:
        self._left = {name: iter(values) for name, values in scene.items()}

    def element(self, tag: str, name: str, *, kind: str = "") -> str:
        """One whose text follows the controls."""
        styled = f' class="{kind}"' if kind else ""
        return f"<{tag}{styled} data-{name}>{text(next(self._left[name]))}</{tag}>"

    def attribute(self, attribute: str, name: str) -> str:
        return f'data-{name}="{attribute}" {attribute}="{text(next(self._left[name]))}"'


def packed(scenes: Sequence[Sequence[Scene]]) -> str:
    """The scenes of each material and plan, as JSON for an attribute.

    Most values, and most lists of them, come many times. Each is stored once, and then by number.
    """
    values: dict[str, int] = {}
    lists: dict[tuple[int, ...], int] = {}
    names = list(scenes[0][0])

    def stored(own: list[str]) -> int:
        return _number_of(tuple(_number_of(harmless(value), values) for value in own), lists)

    numbered = [[[stored(scene[name]) for name in names] for scene in row] for row in scenes]
    content = {"slots": names, "values": list(values), "lists": list(lists), "scenes": numbered}
    return text(json.dumps(content, ensure_ascii=False, separators=(",", ":")))


def _number_of(item: Item, known: dict[Item, int]) -> int:
    return known.setdefault(item, len(known))
