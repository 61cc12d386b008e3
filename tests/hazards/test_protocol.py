"""A new hazard is one file, and gets advice and a page in its own words."""

import re
from html import unescape

import numpy as np
import pytest

import rdsens
from rdsens.study.families.disasters import HAZARDS, HazardReader
from rdsens.study.families.hazards.catalogue import catalogue_of
from tests.hazards.floods import read_floods
from tests.helpers import run, sentences


@pytest.fixture(autouse=True)
def _floods(monkeypatch):
    monkeypatch.setitem(HAZARDS, "floods", HazardReader(read_floods))


def valley(family=(), **floods):
    """The stock lies on the river. Hill is 2.5 degrees from it, and no flood is that deep."""
    return {
        "name": "valley",
        "model": {"speed": 60},
        "weights": {"delay": 1},
        "solver": {"method": "exact"},
        "network": {
            "detour": 1.2,
            "materials": [{"name": "Tents", "people_per_unit": 5}],
            "depots": [
                # That vulnerability is to earthquakes, and must not be taken for a tolerance.
                {"name": "Quay", "lat": 0, "lon": 31, "stock": 200, "vulnerability": 0.5},
                {"name": "Hill", "lat": 2.5, "lon": 31},
            ],
            "sites": [
                {"name": "Delta", "lat": 0, "lon": 30, "population": 2000},
                {"name": "Plain", "lat": 1, "lon": 32, "population": 4000},
            ],
        },
        "families": {
            "wet": {"years": 100, "floods": {"depths": [1, 2], **floods}, **dict(family)},
        },
    }


def test_its_need_losses_advice_and_words(tmp_path):
    page = tmp_path / "page.html"
    results = rdsens.advise(valley(), tmp_path / "out", html=page, use_ray=False)
    # A flood of 1 m takes 1/4 of Delta. One of 2 m takes 2/4 of Delta and 1/4 of Plain.
    events = rdsens.open_results(results.path).events
    assert events[["depth", "people", "rate"]].to_numpy().tolist() == [
        [1, 500, 0.01],
        [2, 2000, 0.01],
    ]
    # At Quay 150 and 100 Tents survive, for needs of 100 and 400. At Hill all 200 do.
    fills = results.coverage.set_index("candidate").fill
    assert fills["current"] == pytest.approx((100 + 100) / 500)
    assert fills["recommended"] == pytest.approx((100 + 200) / 500)
    assert results.moves[["from", "to"]].to_numpy().tolist() == [["Quay", "Hill"]]

    html = page.read_text(encoding="utf-8")
    text = sentences(unescape(re.sub(r"(?s)<(style|script)>.*?</\1>|<[^>]*>", " ", html)))
    for said in (text, sentences(run("report", results.path).stdout)):
        assert "The model knows no dykes." in said and "What floods need" in said
        assert "Floods put about 25 people in need in a mean year" in said
        assert "Most of the shortage comes from Long River" in said
        assert not re.findall(r"(?i)quake|shaking|tsunami|magnitude|fault\b(?<!default)", said)
    assert "per flood" in text and "</i>river</span>" in html and ">Long River</text>" in html


def test_its_parameter_is_a_factor(tmp_path):
    results = rdsens.sweep(valley(tolerance=[2, 4]), tmp_path, use_ray=False)
    assert results.events.people.tolist() == [1000, 4000, 500, 2000]
    assert "tolerance 2, event Flood 1" in run("show", tmp_path, "wet-0001").stdout
    rdsens.recommend(results, budget=5, use_ray=False)
    rdsens.sensitivity(results, use_ray=False)
    said = sentences(run("report", tmp_path).stdout)
    assert (
        "with tolerance from 2 to 4" in said and "how much water the houses stand" in said.lower()
    )


@pytest.mark.parametrize("rates", [[0, 0], [1, -0.1], [1, np.nan], [1, np.inf]])
def test_rates_that_would_give_nonsense_are_refused(rates, monkeypatch):
    def with_rates(*arguments, **keywords):
        return catalogue_of(*arguments, **keywords | {"rates": np.array(rates)})

    monkeypatch.setattr("tests.hazards.floods.catalogue_of", with_rates)
    with pytest.raises(rdsens.InputError, match="rates are not valid"):
        rdsens.study_from(valley())


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (valley(tolerance=50), r"floods\.tolerance: a value is out of range .*metres of water"),
        (valley(depth=[1]), r"floods\.depth:"),
        (valley({"tolerance": 3}), "Move it into the family's floods"),
        (valley({"events": []}), "it has events and floods"),
    ],
)
def test_its_mistakes_name_the_place(study, message):
    with pytest.raises(rdsens.InputError, match=message):
        rdsens.study_from(study)
