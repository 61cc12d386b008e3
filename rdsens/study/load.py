"""From a study file to a `Study`, or to the list of all that is wrong with it."""

import tomllib
from os import PathLike
from pathlib import Path
from typing import Any

from rdsens.errors import bad_input
from rdsens.study.checker import Checker
from rdsens.study.families import Family, read_family
from rdsens.study.fields import clean_name
from rdsens.study.limits import MAX_SCENARIOS
from rdsens.study.network import read_network
from rdsens.study.scenario import BASELINE
from rdsens.study.schema import Model, Solver, Top, Weights
from rdsens.study.study import Study
from rdsens.study.text import read_text


def load_study(
    path: str | PathLike[str], *, seed: int | None = None, method: str | None = None
) -> Study:
    """Read and validate a study. `seed` and `method` override the file's.

    Raises `InputError`, which lists every mistake.
    """
    file = Path(path)
    try:
        document = tomllib.loads(read_text(file))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        mend = "Check the quotes, commas and brackets there; `rdsens init` writes an example."
        raise bad_input(file, f"this is not valid TOML: {error}", mend) from None
    return study_from({"name": file.stem} | document, str(file), seed=seed, method=method)


def study_from(
    document: dict[str, Any], source: str, *, seed: int | None = None, method: str | None = None
) -> Study:
    """Validate a parsed study. `source` names it in errors."""
    if seed is not None:
        document = document | {"seed": seed}
    if method is not None and isinstance(solver_data := document.get("solver", {}), dict):
        document = document | {"solver": solver_data | {"method": method}}

    checker = Checker(source)
    top = checker.validate(Top, document, source, joint=", ")
    model_data = document.get("model", {})
    model = checker.validate(Model, model_data, checker.at("model"))
    alike = {"delay": 1, "cost": 1, "safe": 1}
    weights = checker.validate(Weights, document.get("weights", alike), checker.at("weights"))
    solver = checker.validate(Solver, document.get("solver", {}), checker.at("solver"))
    if "network" not in document:
        checker.stop_if_wrong()
    has_speed = not isinstance(model_data, dict) or "speed" in model_data
    network = read_network(document["network"], has_speed, checker)

    families = {BASELINE: Family(BASELINE, "grid", None, (), 0, {})}
    stated = document.get("families")
    for key, data in stated.items() if isinstance(stated, dict) else ():
        name = clean_name(key)
        if not name or name in families:
            checker.fail(checker.at("families", key), "this name is taken", "Rename the family.")
        elif family := read_family(name, data, network, top.seed if top else 0, checker):
            families[name] = family
    if (size := sum(family.size for family in families.values()) - 1) > MAX_SCENARIOS:
        what = f"{size:,} scenarios are over the limit of {MAX_SCENARIOS:,}"
        checker.fail(checker.at("families"), what, "Use fewer samples, or split the study.")
    checker.stop_if_wrong()
    assert top and model and weights and solver
    notices = tuple(checker.notices)
    return Study(top.name or "study", top.seed, model, weights, solver, network, families, notices)
