import os
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from rdsens.cli.main import app
from rdsens.model import Plan, evaluate, violations
from rdsens.study import study_from

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "scenarios" / "earthquake.toml"
OBJECTIVES = ["delay", "cost", "safe"]
TABLES = ["scenarios", "factors", "fronts", "selections", "reserves", "dispatch", "shortages"]


def reference(name):
    return pd.read_csv(ROOT / "tests" / "reference" / f"{name}.csv")


def public_data(name):
    if not (folder := os.environ.get("RDSENS_PUBLIC_DATA")):
        pytest.skip("RDSENS_PUBLIC_DATA does not name the folder of public data")
    return Path(folder).resolve() / name


def example_document(families=None, **sections):
    """The example with other families, and with keys of its sections replaced."""
    document = tomllib.loads(EXAMPLE.read_text()) | {"families": families or {}}
    for section, keys in sections.items():
        document[section] = document[section] | keys if isinstance(keys, dict) else keys
    return document


def example(families=None, **sections):
    return study_from(example_document(families, **sections), "example")


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def sentences(text):
    return " ".join(text.split())


def plan_from(rows, names):
    kinds = {"depot": names.depots, "site": names.sites, "material": names.materials}
    places = (np.array([known.index(n) for n in rows[key]], int) for key, known in kinds.items())
    return Plan(*places, rows.quantity.to_numpy())


def assert_sound(problem, solution):
    """Every point is a feasible plan in whole units, with the objectives stated."""
    rationed = replace(problem, demand=solution.delivered)
    for point, objectives in enumerate(solution.objectives):
        plan = solution.plans[point]
        assert violations(rationed, plan) == []
        assert plan.quantity.dtype == np.int64 and (plan.quantity > 0).all()
        assert evaluate(rationed, plan) == pytest.approx(objectives, rel=1e-9, abs=1e-7)


def assert_same_tables(first, second, tables=(*TABLES, "plans")):
    """As pandas reads them, row order included; `seconds` aside."""
    for table in tables:
        left, right = (
            pd.read_parquet(f"{folder}/{table}.parquet").drop(columns="seconds", errors="ignore")
            for folder in (first, second)
        )
        pd.testing.assert_frame_equal(left, right, check_exact=True, obj=table)


def madagascar(folder, buckets_only=False):
    """The shipped study, beside a scratch copy of its data."""
    data = folder / "data"
    shutil.copytree(public_data("madagascar"), data, copy_function=shutil.copyfile)
    data.chmod(0o755)
    text = (ROOT / "scenarios" / "madagascar.toml").read_text()
    (data / "study.toml").write_text(text.replace("# use_m", "use_m") if buckets_only else text)
    return data / "study.toml"
