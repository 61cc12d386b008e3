"""The values of `templates/map.html`, for any page's map."""

from collections.abc import Mapping, Sequence

from rdsens.report.maps.base import HEIGHT, WATER, WIDTH, BaseMap
from rdsens.report.maps.lettering import lettering
from rdsens.report.maps.marks import Marks
from rdsens.words import percent

Scene = dict[str, list[str]]


def map_frame(
    base: BaseMap, marks: Marks, keys: Mapping[str, str], sources: Sequence[str] = ()
) -> dict[str, object]:
    """Return the ground, the names and the legend. `keys` says what each kind of mark means."""
    return {
        "base": base,
        "size": (WIDTH, HEIGHT),
        "water": WATER,
        "percent": percent,
        "wide": lettering(base, marks, is_narrow=False, sources=sources),
        "narrow": lettering(base, marks, is_narrow=True, sources=sources),
        "keys": {kind: meaning for kind, meaning in keys.items() if meaning},
    }


def map_scene(marks: Marks, note: str, arrows: int = 0) -> Scene:
    """Return the marks as attributes, with places for at least so many `arrows`."""
    unused = arrows - len(marks.arrows)
    curve = "M{:.0f} {:.0f}Q{:.0f} {:.0f} {:.0f} {:.0f}"
    return {
        "need": [f"{radius:.1f}" for radius in marks.need.values()],
        "square": list(map(_square, marks.held.values())),
        "square-today": list(map(_square, marks.today.values())),
        "arrow": [curve.format(*arrow.points.ravel()) for arrow in marks.arrows] + [""] * unused,
        "arrow-width": [f"{arrow.width:.1f}" for arrow in marks.arrows] + ["0"] * unused,
        "map-note": [note],
    }


def _square(side: float) -> str:
    half = round(side * 2) / 4
    return f"M{-half:g} {-half:g}H{half:g}V{half:g}H{-half:g}Z" if side else ""
