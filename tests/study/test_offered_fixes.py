"""Following the fix that an error offers gives the clean file's study.

The settings are taken from the message itself, as a user would paste them.
"""

from pathlib import Path

import pytest
from openpyxl import Workbook

import rdsens
from tests.study.small import offered, refusal, saved, study

pytestmark = pytest.mark.usefixtures("scratch")

LISTED = {"depots": ["East", "West"], "sites": ["Alder", "Birch"]}
ONE = {"materials": ["Tarps"]}
PEOPLE = {"materials": [{"name": "Tarps", "people_per_unit": 5}]}
ROADS = {"routes": None, "depots": ["East"], "sites": ["Alder"]}
ROUTES = "depot,site,hours\nEast,Alder,2\nEast,Birch,4\nWest,Alder,5\nWest,Birch,3"
STOCK = "depot,material,quantity\nEast,Tarps,40\nWest,Tarps,50"
SITES = "name,demand\nAlder,10\nBirch,20"
EVENTS = "event,site,demand\nA,Alder,300\nB,Birch,400"


def fix(table, text, clean, which=0, settings=None, **network):
    """`which` of the offered settings is the one that is true of this file."""
    return pytest.param(table, text, clean, which, settings or {}, network, id=text[:40])


FIXES = [
    fix("routes", ",Alder,Birch\nEast,2,4\nWest,5,3", ROUTES, which=1),
    fix("routes", "hours,Alder,Birch\nEast,2,4\nWest,5,3", ROUTES, settings={"matrix": "distance"}),
    fix(
        "routes", ",East,West\nAlder,2,5\nBirch,4,3", ROUTES, settings={"matrix": "hours"}, **LISTED
    ),
    fix(
        "routes",
        ",Alder,Birch\nEast,2,4\nWest,5,n/a",
        ROUTES.removesuffix("\nWest,Birch,3"),
        settings={"matrix": "hours"},
    ),
    fix("routes", "Code,Town,Alder,Birch\nX,East,2,4\nY,West,5,3", ROUTES, 1, {"matrix": "hours"}),
    fix(
        "routes",
        ",Alder,Birch,Elm\nEast,2,4,1\nWest,5,3,1",
        ROUTES,
        0,
        {"matrix": "hours"},
        **LISTED,
    ),
    fix("routes", ROUTES.replace("West,Birch", "west,Birch"), ROUTES),
    fix("routes", ROUTES.replace("hours", "travel hours"), ROUTES),
    fix(
        "routes",
        "depot,site,hours,hours\nEast,Alder,2,9\nEast,Birch,4,9\nWest,Alder,5,9\nWest,Birch,3,9",
        ROUTES,
    ),
    fix("sites", "name,demand\nAlder,10\nSubtotal,7\nBirch,20", SITES),
    fix("sites", "name,demand\nAlder,10\nBirch,20\nTotal,99", SITES),
    fix("sites", "name,demand\nAlder,10\nBirch,20\nKokku,30", SITES),
    fix("sites", "name,State\nAlder,CA\nAlder,Calif.\nBirch,FL", "name\nAlder\nBirch", which=1),
    fix("stock", STOCK.replace("40", "40.000"), STOCK),
    fix("stock", STOCK.replace("West,Tarps", "West,Tarpss"), STOCK),
    fix("stock", "Item,East,West,Price\nTarps,40,50,7", STOCK),
    fix("stock", "depot,what,quantity\nEast,Tarps,40\nWest,Tarps,50\nWest,Soap,9", STOCK, **ONE),
    fix("stock", "depot,by,quantity\nEast,a,15\nEast,b,25\nWest,a,50", STOCK, **ONE),
    fix(
        "stock",
        "date,depot,item,qty\n2024-06-01,East,Tarps,40\n2024-06-01,West,Tarps,50\n"
        "2024-05-01,East,Tarps,9",
        STOCK,
    ),
    fix(
        "stock",
        "by,depot,item,qty\na,East,Tarps,15\nb,East,Tarps,25\n,East,Tarps,40\na,West,Tarps,50",
        STOCK,
    ),
    fix(
        "demand",
        "site,item,qty\nAlder,Tarps,4\nAlder,Tarps,6",
        "site,item,qty\nAlder,Tarps,10",
    ),
    fix(
        "events",
        "event,year,site,demand\nMira,2011,Alder,300\nMira,2019,Birch,400",
        "event,site,demand\nMira 2011,Alder,300\nMira 2019,Birch,400",
    ),
    fix(
        "events",
        "event,year,site,demand\nDry,2011,Alder,300\nDry,2013,Birch,400",
        "event,site,demand\nDry,Alder,300\nDry,Birch,400",
        which=1,
    ),
    fix("events", "site,A,B\nAlder,300,0\nBirch,0,400", EVENTS),
    fix("events", "event,Alder,Birch\nA,1500,\nB,,2000", EVENTS, **PEOPLE),
    fix("events", "event,Alder,Birch\nA,300,\nB,,400", EVENTS, which=1, **PEOPLE),
    fix("events", f"{EVENTS}\nC,Alder,", EVENTS),
    fix(
        "links",
        "from,to,hours\nEast,Mill,1\nMill,East,2\nMill,Alder,3",
        "from,to,hours,oneway\nEast,Mill,1,yes\nMill,East,2,yes\nMill,Alder,3,yes",
        **ROADS,
    ),
    fix(
        "links",
        "from,to,hours\nEast,Mill,1\nmill,Alder,3",
        "from,to,hours\nEast,Mill,1\nMill,Alder,3",
        **ROADS,
    ),
]


@pytest.mark.parametrize(("table", "text", "clean", "which", "settings", "network"), FIXES)
def test_the_offered_setting_gives_the_clean_study(table, text, clean, which, settings, network):
    expected = study(**{table: saved(clean)}, **network).document()
    error = refusal(**{table: saved(text, **settings)}, **network)
    fixed = saved(text, **(settings | offered(error)[which]))
    assert study(**{table: fixed}, **network).document() == expected


def test_an_unclear_unit_in_a_format_is_settled_by_units():
    book = Workbook()
    book.active.append(["depot", "site", "hours"])
    book.active.append(["East", "Alder", 90])
    book.active["C2"].number_format = '0 "m"'
    book.save("r.xlsx")
    assert "set units = { hours" in refusal(routes="r.xlsx")
    fixed = study(routes={"file": "r.xlsx", "units": {"hours": "min"}})
    assert fixed.network.hours.flat[0] == 1.5


@pytest.mark.parametrize(
    ("table", "text", "settings", "harmful"),
    [
        ("routes", "From,To,km\nEast,Alder,2\nWest,Birch,3", {}, "matrix"),
        ("routes", ",Alder,Birch\nEast,2,4\nWest,5,?", {"matrix": "hours"}, "ignore"),
        ("routes", ",Alder\nEast,2", {"matrix": "hours", "where": {"a": 1}}, "ignore"),
        ("events", "event,site,demand\n7,Alder,1\n8,7,1", {}, "ignore"),
        ("events", "Storm,site,Affected,Deaths\nA,Alder,100,2", {}, "across"),
        (
            "stock",
            "date,depot,item,qty\n2024-01-31,East,Tarps,1\n2024-02-29,East,Tarps,2\n"
            "2024-02-27,West,Tarps,3",
            {},
            "where = ",
        ),
        ("stock", "Place,Thing,Amount\nEast,Tarps,1", {}, "header = false"),
    ],
)
def test_a_fix_that_would_do_harm_is_not_offered(table, text, settings, harmful):
    assert harmful not in refusal(**{table: saved(text, **settings)})


def test_one_broken_character_that_garbles_the_others_is_shown():
    Path("r.csv").write_bytes("depot,site,hours\nCité,Été,1\nDépôt,".encode() + b"\xe9,2")
    loaded = study(routes="r.csv")
    (notice,) = (text for text in loaded.notices if "not UTF-8" in text)
    assert loaded.network.names.depots[0] in notice


def test_inline_rows_are_offered_no_setting_of_a_file():
    events = [{"event": name, "site": "Alder", "demand": 1} for name in ("Flood", "flood")]
    with pytest.raises(rdsens.InputError) as caught:
        study(events=events)
    assert not offered(str(caught.value))
