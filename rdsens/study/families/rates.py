"""Check how often disasters occur: an event's `rate`, or the `years` of a family's record."""

from collections.abc import Mapping

from rdsens.study.checker import Checker
from rdsens.study.families.family import Family
from rdsens.study.families.scenario import BASELINE
from rdsens.words import listing


def check_years(family: Family, place: str, checker: Checker) -> None:
    if family.years is None:
        return
    if family.forecast:
        checker.fail(place, "a forecast is of one disaster, and is no record", "Remove years.")
    elif family.hazard and family.draws_events:
        what = f"the sources say how often their {family.hazard.noun}s come"
        checker.fail(place, what, "Remove years.")
    elif family.disasters is None:
        fix = "Add events to the family, or remove years."
        checker.fail(place, "years is the length of a record of events, and there are none", fix)
    elif family.has_chances:
        stated_as = "rate" if family.disasters and family.disasters.rate(None) else "probability"
        what = f"years gives every event the same rate, but each states a {stated_as}"
        checker.fail(place, what, f"Remove years, or the {stated_as} of the events.")


def check_rates(families: Mapping[str, Family], checker: Checker) -> None:
    """Check that the weighted families all use rates, which add up, or all use relative weights."""
    counting = [each for name, each in families.items() if name != BASELINE and each.weight]
    if not (with_rates := [each.name for each in counting if each.rate]):
        return
    for family in counting:
        place = checker.at("families", family.name)
        if family.forecast:
            what = f"a forecast cannot be added to the yearly rates of {listing(with_rates)}"
            fix = f"Give it a study of its own; or set weight = 0, and use --family {family.name}."
            checker.fail(place, what, fix)
        elif not family.rate:
            what = f"it does not say how often it comes, as {listing(with_rates)} does"
            if len(with_rates) > 1:
                what = what.removesuffix("es")
            how = "Give it years, or each of its events a rate"
            if family.has_chances:
                how = "Give each of its events a rate in place of its probability"
            elif family.disasters is None:
                how = "Move its factors into a family with rates"
            fix = f"{how}. Or set weight = 0, to study it without letting it sway the advice."
            checker.fail(place, what, fix)
        elif family.weight != 1:
            what = "a family with rates counts by those, and not by a weight"
            checker.fail(f"{place}.weight", what, "Remove it, and change its rates or years.")
