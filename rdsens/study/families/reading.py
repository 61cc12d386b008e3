"""Read a `[families.NAME]` section as a `Family`, or record all of its mistakes."""

from copy import deepcopy
from math import log10
from typing import Any

import numpy as np

from rdsens.errors import Routine
from rdsens.model import Network
from rdsens.study.checker import Checker
from rdsens.study.families.designs import derive_seed
from rdsens.study.families.disasters import HAZARDS, Disasters, has_disasters
from rdsens.study.families.factors import (
    CLOSURES,
    NUMERIC,
    Factor,
    Varied,
    read_closure,
    read_numeric,
)
from rdsens.study.families.family import Family
from rdsens.study.limits import MAX_DRAWS, MAX_RANKED_DRAWS, MAX_SCENARIOS, MAX_UNITS
from rdsens.study.schema import FamilySection

_FEWEST_DRAWN = 2  # one stratum


def read_family(
    name: str, data: Any, disasters: Disasters | None, network: Network, seed: int, checker: Checker
) -> Family | None:
    place = checker.at("families", name)
    wrong = checker.wrong
    if not isinstance(data, dict):
        checker.validate(FamilySection, data, place)
        return None
    hazard = disasters.assets.hazard if disasters and disasters.assets else None
    kind = next((key for key in HAZARDS if key in data), None)
    if hazard and hazard.parameter.key in data:
        fix = f"Move it into the family's {kind}."
        checker.fail(
            f"{place}.{hazard.parameter.key}", "this is not a key of the family itself", fix
        )
        return None
    section = checker.validate(FamilySection, {k: data[k] for k in data if k != kind}, place)
    factors: list[Factor] = []
    # In a fixed order, so that the order of keys in the file changes no scenario.
    for key in (key for key in (*NUMERIC, *CLOSURES) if key in data):
        read = read_numeric if key in NUMERIC else read_closure
        if factor := read(key, data[key], network, f"{place}.{key}", checker):
            factors.append(factor)
    if section is None or (has_disasters(data) and disasters is None):
        return None
    if disasters:
        factors += disasters.factors()
    usual_samples = disasters.usual_samples if disasters else None
    if usual_samples:
        section = _for_drawn_events(section, f"{kind}", usual_samples, place, checker)
    elif hazard and section.design not in (None, "grid", "lhs"):
        checker.fail(f"{place}.design", f"it could miss the rare {kind}", "Remove it.")

    design = section.design or ("lhs" if section.samples else "grid")
    if not factors and checker.wrong == wrong:
        checker.fail(place, "the family varies nothing", "Add a factor, such as demand = [1.2].")
    if design == "grid" and section.samples:
        checker.fail(f"{place}.samples", "a grid is not sampled", "Remove samples, or design.")
    elif design != "grid" and not section.samples:
        checker.fail(place, f"the {design} design has no samples", "Add, say, samples = 100.")
    elif design == "grid":
        for factor in (factor for factor in factors if factor.levels is None):
            fix = "Add, say, samples = 100 to the family, or list the values."
            checker.fail(f"{place}.{factor.name}", "a grid cannot hold a distribution", fix)
    if checker.wrong > wrong:
        return None
    inline = disasters.spec(network) if disasters else {}
    spec = {key: inline[key] if key in inline else deepcopy(data[key]) for key in data}
    if usual_samples:  # so that a stored study does not depend on the default
        spec["samples"] = section.samples
    if years := section.years or (disasters.years if disasters else None):
        spec.setdefault("years", years)  # the storms that it came from may not be stored
    family = Family(
        name=name,
        design=design,
        samples=section.samples,
        factors=tuple(factors),
        seed=derive_seed(seed, name),
        spec=spec,
        weight=section.weight,
        rate=disasters.rate(years) if disasters else None,
        years=years,
        disasters=disasters,
    )
    if design == "sobol" and (section.samples or 0).bit_count() > 1:
        checker.notices.append(
            Routine(f"{place}: Sobol' indices settle sooner with 64, 128, 256... samples.")
        )
    if _within_limits(family, place, checker):
        most = disasters.most_units if disasters else int(network.demand.sum())
        _check_demand(family, most, place, checker)
    return family if checker.wrong == wrong else None


def _for_drawn_events(
    section: FamilySection, kind: str, usual_samples: int, place: str, checker: Checker
) -> FamilySection:
    """Return the section with a Latin hypercube, which the strata of drawn events need."""
    if section.design not in (None, "lhs"):
        checker.fail(f"{place}.design", f"{kind} have a design of their own", "Remove it.")
    samples = section.samples or usual_samples
    if samples < _FEWEST_DRAWN:
        checker.fail(f"{place}.samples", "one is too few", f"Use, say, {usual_samples}.")
    return section.model_copy(update={"design": "lhs", "samples": samples})


def _within_limits(family: Family, place: str, checker: Checker) -> bool:
    dimensions = sum(factor.dimensions for factor in family.factors)
    digits = sum(log10(f.levels or 1) * f.dimensions for f in family.factors)
    if (family.samples is None and digits > 15) or family.size > MAX_SCENARIOS:
        count = f"10^{digits:.0f}" if family.samples is None and digits > 15 else f"{family.size:,}"
        what = f"{count} scenarios are over the limit of {MAX_SCENARIOS:,}"
        checker.fail(place, what, "Use fewer values, or fewer samples of them.")
        return False
    if family.design in ("sobol", "morris") and dimensions > MAX_RANKED_DRAWS:
        what = f"{dimensions:,} draws per scenario are over the limit of {MAX_RANKED_DRAWS:,}"
        checker.fail(place, what, 'Draw per depot or site, or use design = "lhs".')
        return False
    if family.size * dimensions > MAX_DRAWS:
        what = f"{family.size * dimensions:,} draws are over the limit of {MAX_DRAWS:,}"
        checker.fail(place, what, "Use fewer samples, or split the family.")
        return False
    return True


def _check_demand(family: Family, demand: int, place: str, checker: Checker) -> None:
    start = 0
    for factor in family.factors:
        if isinstance(factor, Varied) and factor.name == "demand":
            if factor.levels:
                units = (np.arange(factor.levels) + 0.5) / factor.levels
            elif factor.values.quantile(np.array([1 - 2.0**-53])).max() * demand <= MAX_UNITS:
                units = np.zeros(1)  # no draw can exceed the limit, so skip sampling
            else:
                units = family.all_units()[:, start : start + factor.dimensions].max()[None]
            largest = factor.values.quantile(units).max()
            if largest * demand > MAX_UNITS:
                what = (
                    f"a draw of {largest:g} can take demand past the limit of {MAX_UNITS:,} units"
                )
                checker.fail(f"{place}.demand", what, "Use smaller values, or larger units.")
        start += factor.dimensions
