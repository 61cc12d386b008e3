"""A study of two depots and two sites, in which a test swaps tables for files of its own."""

import re
import tomllib
from pathlib import Path

import pytest

import rdsens
from tests.helpers import ROOT

CASES = ROOT / "tests" / "cases" / "files"
HOURS = [[2, 4], [5, 3]]
ROUTES = [
    {"depot": depot, "site": site, "hours": HOURS[i][j]}
    for i, depot in enumerate(["East", "West"])
    for j, site in enumerate(["Alder", "Birch"])
]


def case(name, file="study.toml"):
    return rdsens.load_study(CASES / name / file)


def saved(text, name="table.csv", **settings):
    """A table's entry in a study, with its text saved in the current folder."""
    Path(name).write_text(text, encoding="utf-8")
    return {"file": name, **settings}


def study(events=None, damage=None, family=None, **network):
    network = {"materials": ["Tarps", "Nets"], "routes": ROUTES} | network
    family = {"events": events, "damage": damage} | (family or {})
    family = {key: value for key, value in family.items() if value is not None}
    return rdsens.study_from(
        {
            "model": {"speed": 50},
            "network": {key: value for key, value in network.items() if value is not None},
            "families": {"past": family} if family else {},
        }
    )


def refusal(**tables):
    with pytest.raises(rdsens.InputError) as caught:
        study(**tables)
    return str(caught.value)


def said(loaded):
    return " ".join(loaded.notices)


def demands(loaded):
    """Each scenario's demand, by site and material; not the baseline's."""
    return [scenario.problem().demand.tolist() for scenario in loaded.scenarios()][1:]


def needs(loaded):
    return [sum(map(sum, demand)) for demand in demands(loaded)]


def offered(message):
    """The settings that a message spells out, in its order, as a user would paste them."""
    value = r'\{[^{}]*\}|\[[^\[\]]*\]|"[^"]*"|true|false|\d+'
    found = re.findall(rf"\b[a-z_]+ = (?:{value})", message)
    return [tomllib.loads(setting) for setting in found if "..." not in setting]
