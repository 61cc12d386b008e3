"""Check that sources of earthquakes are plausible, and of the kind that the model is fit for."""

import re
from typing import Any

import numpy as np

from rdsens.errors import Routine
from rdsens.hazards.earthquake.shaking import DEPTH, FITTED_MAGNITUDES
from rdsens.hazards.earthquake.sources import SeismicSource
from rdsens.study.checker import Checker
from rdsens.words import listing, number

_ON_EARTH = {6: 150, 7: 15}
"""About how many earthquakes a year reach each magnitude, in the whole world (USGS)."""

_WELL_BEYOND = 0.5  # of magnitude, outside those that the shaking was fitted to
_USUAL_B = (0.5, 1.6)  # beta, which is 2.3 b, is over this for any b from 0.7
_RAREST = 1e-6  # earthquakes a year
_DEEPEST_CRUST = 40.0  # km
_DEEPEST = 800.0  # km. A larger depth is in metres
_DEPTH = re.compile(r"^(?!.*(?:lower|max|bot)).*depth", re.IGNORECASE)  # but not a lower limit
_FIRST_NUMBER = re.compile(r"\d+\.?\d*")  # GEM writes (80,,) for a value and its range
_SUBDUCTION = re.compile(r"(?<!non.)(?:subduct|slab|megathrust)", re.IGNORECASE)


def check_activity(sources: list[SeismicSource], place: str, checker: Checker) -> None:
    _check_rates(sources, place, checker)
    _report_magnitudes(sources, place, checker)
    odd = [source for source in sources if not _USUAL_B[0] <= source.b <= _USUAL_B[1]]
    if odd:
        checker.notices.append(
            f"{place}: b is far from 1 for {listing([source.name for source in odd])}, such as "
            f"{odd[0].b:g}. Check it: a file may give beta, which is 2.303 times b."
        )
    if rare := [source.name for source in sources if source.rate < _RAREST and source not in odd]:
        checker.notices.append(
            f"{place}: an earthquake comes less than once in a million years at {listing(rare)}. "
            "Check that a, or rate, is for the whole source and for one year."
        )


def report_unused(unused: dict[str, dict[str, Any]], place: str, checker: Checker) -> None:
    """List the properties that are not read, and name the sources that they mark as deep."""
    if titles := list(dict.fromkeys(title for each in unused.values() for title in each)):
        checker.notices.append(
            Routine(f"{place}: these properties are not used: {listing(titles, 12)}.")
        )
    if deep := [name for name, each in unused.items() if any(map(_is_deep, each, each.values()))]:
        checker.notices.append(
            f"{place}: the file marks {listing(deep)} as deep or as subduction, but every rupture "
            f"is taken to be crustal, and {DEPTH:g} km down. For such sources, bring footprints."
        )


def _is_deep(title: str, value: Any) -> bool:
    if _DEPTH.search(title) and (found := _FIRST_NUMBER.search(str(value))):
        depth = float(found[0])
        return (depth / 1000 if depth > _DEEPEST else depth) > _DEEPEST_CRUST
    return isinstance(value, str) and bool(_SUBDUCTION.search(value))


def _check_rates(sources: list[SeismicSource], place: str, checker: Checker) -> None:
    for magnitude, on_earth in _ON_EARTH.items():
        rates = [source.rate * float(source.share_above(magnitude)) for source in sources]
        if sum(rates) > on_earth:
            what = (
                f"the rates give {number(sum(rates))} earthquakes of magnitude {magnitude} or more "
                f"a year, most of them from {sources[int(np.argmax(rates))].name}, and the whole "
                f"Earth has about {on_earth}"
            )
            fix = (
                "Check that a is the log10 of a yearly count, and that rate is not a return period."
            )
            checker.fail(place, what, fix)
            return


def _report_magnitudes(sources: list[SeismicSource], place: str, checker: Checker) -> None:
    least, most = FITTED_MAGNITUDES
    beyond = [
        source.name
        for source in sources
        if source.least < least - _WELL_BEYOND or source.most > most + _WELL_BEYOND
    ]
    if beyond:
        checker.notices.append(
            f"{place}: the shaking is fitted to magnitudes from {least:g} to {most:g}, and is "
            f"a guess for some of those of {listing(beyond, 3)}. For subduction, bring footprints."
        )
