"""Footprints with the user's own damage curve."""

import pandas as pd
import pytest

import rdsens
from tests.cyclones.coast import errors, needs, notices
from tests.helpers import run, sentences

CURVE = [[0.2, 0.1], [1, 0.4], [3, 0.9]]
DEPTHS = {"Delta": 0.6, "Plain": 40.0, "Ford": 0.1}  # and Hill has no row


def valley(depths=DEPTHS, **section):
    towns = [*DEPTHS, "Hill"]
    rows = [{"event": "Big", "town": town, "intensity": depth} for town, depth in depths.items()]
    return {
        "weights": {"delay": 1},
        "solver": {"method": "exact"},
        "network": {
            "materials": [{"name": "Tents", "people_per_unit": 1}],
            "depots": [{"name": "Delta", "stock": 1000}, {"name": "Hill"}],
            "sites": [{"name": town, "population": 1000} for town in towns],
            "links": [{"from": "Hill", "to": town, "hours": 2} for town in DEPTHS],
        },
        "families": {
            "wet": {
                "years": 50,
                "footprints": {"file": rows, "curve": CURVE, "hazard": "flood"} | section,
            }
        },
    }


def test_the_share_is_linear_between_points_and_level_beyond_them():
    assert needs(valley()).tolist() == [[250, 900, 100, 0]]
    assert needs(valley(scale=[1, 2]))[1].tolist() == [450, 900, 100, 0]
    assert rdsens.study_from(valley()).scenario("wet-0001").surviving_share().tolist() == [0.75, 1]


def test_the_answer_uses_its_noun_and_the_stored_study_its_curve(tmp_path):
    rdsens.advise(valley(), tmp_path, use_ray=False, html=tmp_path / "page.html")
    results = rdsens.open_results(tmp_path)
    assert results.events[["intensity", "people", "rate"]].to_numpy().tolist() == [[40, 1250, 0.02]]
    assert needs(results.study.document()).tolist() == [[250, 900, 100, 0]]
    said = sentences(run("report", tmp_path).stdout)
    assert (
        "Floods put about 25 people in need" in said and "quake" not in said and "shak" not in said
    )


def test_links_close_on_its_scale_unless_the_study_has_shaking():
    stated = valley()
    stated["network"]["links"][1]["fails_at"] = 9
    assert rdsens.study_from(stated).scenario("wet-0001").problem().usable[1].tolist() == [
        1,
        0,
        1,
        1,
    ]
    shaking = [{"event": "Quake", "town": "Hill", "intensity": 7}]
    stated["families"]["quakes"] = {"years": 50, "footprints": {"file": shaking}}
    assert rdsens.study_from(stated).scenario("wet-0001").problem().usable.all()
    assert "so these events close no road" in notices(stated)


def test_dispatch_reads_a_footprint_by_the_studys_curve():
    day = rdsens.dispatch(valley(), footprint=pd.DataFrame({"town": ["Plain"], "intensity": [2]}))
    assert day.deliveries.quantity.sum() == 650
    halved = {"file": [{"town": "Plain", "intensity": 2}], "scale": 0.5}
    assert rdsens.dispatch(valley(), footprint=halved).deliveries.quantity.sum() == 400
    stated = valley()
    stated["families"]["flash"] = valley(curve=[[0, 0], [1, 1]])["families"]["wet"]
    with pytest.raises(rdsens.InputError, match="either of two curves"):
        rdsens.dispatch(stated, footprint=halved)


def test_beside_shaking_dispatch_must_be_told_the_hazard():
    stated = valley()
    shaking = [{"event": "Quake", "town": "Hill", "intensity": 7}]
    stated["families"]["quakes"] = {"years": 50, "footprints": {"file": shaking}}
    rows = [{"town": "Plain", "intensity": 2}]
    with pytest.raises(rdsens.InputError, match="it could be of earthquake or flood"):
        rdsens.dispatch(stated, footprint=pd.DataFrame(rows))
    for hazard, sent in (("flood", 650), ("earthquake", 0)):
        day = rdsens.dispatch(stated, footprint={"file": rows, "hazard": hazard})
        assert day.deliveries.quantity.sum() == sent


def test_depths_in_another_unit_get_a_notice():
    assert "the same unit" in notices(valley({"Delta": 60, "Plain": 250, "Ford": 10}))
    assert "the same unit" not in notices(valley())


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"curve": [[1, 0.4], [0.2, 0]]}, "the intensities do not rise"),
        ({"curve": [[0.2, 0], [1, 40]]}, "with 0.4 for 40%"),
        ({"curve": [[1, 0.4]]}, "not two or more pairs"),
        ({"vulnerability": 0.7}, "vulnerability: unknown key"),
        ({"file": [{"event": "Big", "town": "Delta"}]}, "there is no intensity"),
    ],
)
def test_mistakes_are_named_with_their_fix(section, message):
    assert message in errors(valley(**section))
