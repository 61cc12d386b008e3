"""What rdsens accepts and writes when small studies are run, as (thing, fact) pairs."""

import json
import tomllib
from itertools import product
from pathlib import Path
from unittest.mock import patch

import pandas as pd
import pyarrow.dataset
from typer.testing import CliRunner

import rdsens
from rdsens.cli.main import app
from rdsens.study import study_from

STUDY = Path(__file__).with_name("every_branch.toml")
ROADS_AND_MONEY = Path(__file__).with_name("roads_and_money.toml")
_FACTORS = ("demand", "capacity", "cost", "travel_time", "safety")
_KINDS = {
    bool: "a flag",
    int: "a number",
    float: "a number",
    str: "text",
    list: "a list",
    dict: "an object",
}


def outputs(scratch):
    yield from _json("check --json", _printed("check", STUDY))
    yield from _factor_forms()
    results = rdsens.sweep(STUDY, scratch / "whole", use_ray=False)
    for command in ("stress", "recommend", "sensitivity"):
        yield from _json(f"{command} --json", _printed(command, results.path, "--no-ray"))
    results = rdsens.open_results(results.path)
    yield from _tables(results)
    yield from _views(results)
    yield from _returned(scratch)
    yield from _advice(scratch)
    for name in rdsens.plots(results):
        yield "charts", f"include {name}"
    for each in (results, _sited(scratch), _failed(scratch)):
        yield from _json("report --json", _printed("report", each.path))
        for file in ("manifest.json", "study.json"):
            yield from _json(file, json.loads(Path(each.path, file).read_text()))
        for status in each.scenarios.status:
            yield "table scenarios", f"has the status {status}"


def _advice(scratch):
    """With every limit that a recommendation takes."""
    where = ["--out", scratch / "advised", "--html", scratch / "page.html", "--no-ray"]
    limits = ["--spend", 300, "--move", 0.5, "--release", "--risk", "cvar", "--shortage-price", 2]
    yield from _json("advise --json", _printed("advise", ROADS_AND_MONEY, *where, *limits))
    yield from _tables(rdsens.open_results(scratch / "advised"))


def _document(**sections):
    return tomllib.loads(STUDY.read_text()) | {"solver": {"method": "exact"}} | sections


def _sited(scratch):
    weights = {"method": "ahp", "delay_vs_cost": 2, "delay_vs_safe": 2, "cost_vs_safe": 1}
    solver = {"method": "exact", "max_corners": 4, "patience": 2}
    document = _document(families={}, weights=weights, solver=solver)
    document["network"]["max_open"] = 2
    return rdsens.sweep(study_from(document, "sited"), scratch / "sited", use_ray=False)


def _failed(scratch):
    study = study_from(_document(families={}), "failed")
    with patch("rdsens.solvers.solve.solve", side_effect=ArithmeticError("on purpose")):
        return rdsens.sweep(study, scratch / "failed", use_ray=False)


def _factor_forms():
    """The options that the schema leaves to the code that reads a family."""
    forms = [("cost", "fuzzy"), ("close_route", "each"), ("close_depot", "each")]
    for factor, per in product(_FACTORS, ("route", "depot", "site", "material")):
        forms.append((factor, {"uniform": [0.5, 1], "per": per}))
    for factor, value in forms:
        try:
            study_from(_document(families={"f": {"samples": 2, factor: value}}), "form")
        except rdsens.InputError:
            continue
        yield "study file, [families.NAME]", f"takes {factor} = {value}"


def _printed(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert result.exit_code == 0, f"rdsens {arguments[0]} --json: {result.stderr}"
    return json.loads(result.stdout)


def _json(thing, value, path=""):
    """Every key, however deep. Names of the user's things and machines are all `*`."""
    if isinstance(value, list):
        for item in value:
            yield from _json(thing, item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            is_name = key.startswith("my_") or path == "nodes"
            place = f"{path}.{'*' if is_name else key}".lstrip(".")
            yield thing, f"has {place}"
            if item is not None:
                yield f"{thing}, values", f"gives {place} as {_KINDS[type(item)]}"
            yield from _json(thing, item, place)


def _tables(results):
    for name in results.table_names:
        stored = pyarrow.dataset.dataset(f"{results.path}/{name}.parquet").schema
        read = results.table(name).columns
        for column in stored:
            if column.name in read:
                yield f"table {name}", f"has the column {column.name} ({column.type})"
    for strategy in results.selections.strategy:
        yield "table selections", f"has the strategy {strategy}"
    for candidate in results.candidates.candidate:
        yield "table candidates", f"has the candidate {candidate}"


def _views(results):
    """What is set on instances, and so is not declared."""
    for name in vars(results):
        if not name.startswith("_"):
            yield "rdsens.Results", f"has the attribute {name}"
    for name, value in vars(rdsens.view_plan(results)).items():
        yield from _shape(f"result of rdsens.view_plan().{name}", value)
    try:
        study_from({}, "empty")
    except rdsens.InputError as error:
        for name in vars(error.mistakes[0]):
            yield "rdsens.InputError.mistakes", f"has the attribute {name}"


def _returned(scratch):
    """What the functions hand to Python, which need not be what the commands print."""
    study = study_from(_document(families={}), "plain")
    results = rdsens.sweep(study, scratch / "plain", use_ray=False)
    returned = {
        "check()": rdsens.check(study),
        "stress()": rdsens.stress(results, use_ray=False),
        "sensitivity()": rdsens.sensitivity(results, use_ray=False),
        "summarise()": rdsens.summarise(results),
        "init()": rdsens.init(scratch / "new"),
    }
    for risk in ("mean", "cvar", "worst"):
        returned[f"recommend(risk={risk!r})"] = rdsens.recommend(results, risk=risk, use_ray=False)
    for name in ("stress", "recommend", "sensitivity"):
        returned[f"Results.answer({name!r})"] = results.answer(name)
    for form, name in (("csv", "tables"), ("xlsx", "tables.xlsx")):
        out = scratch / name
        returned[f"export(format={form!r})"] = rdsens.export(results, out, format=form)
    for call, value in returned.items():
        yield from _shape(f"result of rdsens.{call}", value)


def _shape(thing, value):
    for kind in (pd.DataFrame, dict, list, str, Path):
        if isinstance(value, kind):
            yield thing, f"is a {kind.__name__}"
    if isinstance(value, pd.DataFrame):
        yield from ((thing, f"has the column {column}") for column in value)
    if isinstance(value, dict):
        for key, item in value.items():
            yield thing, f"has the key {key}"
            if isinstance(item, dict | list):
                yield thing, f"gives {key} as {_KINDS[type(item)]}"
