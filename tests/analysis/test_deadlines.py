"""Moves that must arrive `within` so many hours."""

import json
from collections import defaultdict
from math import floor, inf

import numpy as np
import pytest

import rdsens
from rdsens.solvers.placement import effort
from tests.analysis.gaps import assert_within_its_gap
from tests.analysis.moves_oracle import MovesOracle, study_with_moves
from tests.analysis.time_oracle import TimeOracle
from tests.helpers import ROOT, run, sentences

CASE = ROOT / "tests/cases/planning/forecast/study.toml"


def moves_of(study, folder, **asked):
    return rdsens.advise(study, folder, quick=True, use_ray=False, **asked).moves


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ({}, [["Isle Store", 1000]]),
        ({"moves.within": 72}, [["Near Hub", 1000]]),
        ({"moves.within": 60}, [["Near Hub", 1000]]),
        ({"moves.within": 59}, []),
        ({"moves.within": 72, "network.depots.Capital.lead_time": 13}, []),
        ({"moves.within": 72, "network.depots.Capital.loading": 600}, [["Near Hub", 300]]),
    ],
)
def test_the_forecast_case_moves_only_what_can_arrive(edits, expected, tmp_path):
    moves = moves_of(CASE, tmp_path, set=edits)
    assert moves[["to", "quantity"]].to_numpy().tolist() == expected
    assert ("leave_within" in moves) == bool(edits and expected)


def test_the_screen_says_when_to_start_and_when_to_leave(tmp_path):
    edits = [
        "moves.within=90",
        "network.depots.Capital.lead_time=4",
        "network.depots.Capital.loading=2400",
    ]
    flags = [word for edit in edits for word in ("--set", edit)]
    said = sentences(run("advise", CASE, "--out", tmp_path, "--quick", "--no-ray", *flags).stdout)
    # 60 hours on the road, after 10 of loading and 4 of lead time.
    assert "Capital to Near Hub: 1,000 Kits; start within 16 hours, leave within 30 hours" in said


def two_depots(**moves):
    """They are 111.195 km apart in a straight line."""
    return {
        "weights": {"delay": 1},
        "network": {
            "materials": ["Kits"],
            "depots": [
                {"name": "A", "lat": 0, "lon": 0, "stock": 9},
                {"name": "B", "lat": 1, "lon": 0},
            ],
            "sites": [{"name": "Town", "demand": 9}],
            "routes": [{"depot": d, "site": "Town", "hours": h} for d, h in (("A", 9), ("B", 1))],
        },
        "moves": {"within": 10} | moves,
    }


@pytest.mark.parametrize(
    ("moves", "hours"),
    [
        ({"speed": 50, "detour": 2}, 2 * 111.195 / 50),
        ({"speed": 50, "routes": [{"from": "B", "to": "A", "distance": 400}]}, 8),
        ({"speed": 5, "routes": [{"from": "A", "to": "B", "hours": [2, 3]}]}, 3),
    ],
)
def test_a_lanes_hours_are_stated_or_else_its_distance_over_the_speed(moves, hours, tmp_path):
    assert moves_of(two_depots(**moves), tmp_path).leave_within.tolist() == pytest.approx(
        [10 - hours], rel=1e-5
    )
    stored = json.loads((tmp_path / "study.json").read_text())
    assert moves_of(stored, tmp_path / "again").leave_within.tolist() == pytest.approx(
        [10 - hours], rel=1e-5
    )


def test_with_modes_a_move_goes_by_the_slowest(tmp_path):
    stated = two_depots(detour=1) | {
        "modes": {"air": {"speed": 200}, "truck": {"speed": 20, "lead_time": 2}}
    }
    (move,) = moves_of(stated, tmp_path).to_dict("records")
    leave = 10 - 111.195 / 20
    assert [move["start_within"], move["leave_within"]] == pytest.approx(
        [leave - 2, leave], rel=1e-5
    )


def test_a_mode_of_another_depot_does_not_slow_a_move(tmp_path):
    modes = {"truck": {"speed": 20}, "boat": {"speed": 5, "payload": 9, "vehicles": {"B": 1}}}
    moves = moves_of(two_depots(detour=1) | {"modes": modes}, tmp_path)
    assert moves.leave_within.tolist() == pytest.approx([10 - 111.195 / 20], rel=1e-5)


@pytest.mark.parametrize(("lead_time", "starts"), [(7, [1]), (9, [])])
def test_over_links_each_mode_has_its_own_lead_time(lead_time, starts, tmp_path):
    stated = two_depots() | {"modes": {"truck": {}, "air": {"lead_time": lead_time}}}
    del stated["network"]["routes"]
    stated["network"]["links"] = [
        {"from": "A", "to": "B", "hours": 11, "mode": "truck"},
        {"from": "A", "to": "B", "hours": 2, "mode": "air"},
        {"from": "B", "to": "Town", "hours": 1},
    ]
    assert list(moves_of(stated, tmp_path).get("start_within", [])) == starts


def test_a_limit_by_weight_goes_to_what_is_needed(tmp_path):
    """In the 6 spare hours, A can load 30 kg: the one sack that is needed, and five Kits."""
    stated = two_depots(routes=[{"from": "A", "to": "B", "hours": 4}])
    network = stated["network"]
    network["materials"] = [{"name": "Kits", "weight": 4}, {"name": "Rice", "weight": 9}]
    network["depots"][0] |= {"stock": {"Kits": 9, "Rice": 500}, "loading_weight": 120}
    network["sites"][0]["demand"] = {"Kits": 9, "Rice": 1}
    moves = moves_of(stated, tmp_path)
    assert dict(zip(moves.material, moves.quantity, strict=True)) == {"Kits": 5, "Rice": 1}
    assert moves.start_within.tolist() == pytest.approx([0.2, 0.2])


def test_a_deadline_needs_hours():
    with pytest.raises(rdsens.InputError, match=r"within 10 hours, but none has a time.*its speed"):
        rdsens.study_from(two_depots())
    with pytest.raises(rdsens.InputError, match="none has a time"):  # the truck may be slower
        rdsens.study_from(two_depots() | {"modes": {"truck": {}, "air": {"speed": 200}}})


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_modes_does_not_decide_the_lead_time(order, tmp_path):
    stated = two_depots(routes=[{"from": "A", "to": "B", "hours": 6}])
    stated["modes"] = dict([("air", {}), ("truck", {"lead_time": 8})][::order])
    assert moves_of(stated, tmp_path).empty


def test_hours_that_are_guessed_beside_stated_ones_get_a_notice():
    stated = two_depots(speed=50, routes=[{"from": "A", "to": "C", "hours": 20}])
    stated["network"]["depots"].append({"name": "C"})
    assert "such as A to B, so they are estimated" in " ".join(rdsens.study_from(stated).notices)


def test_a_full_depot_that_cannot_be_relieved_in_time_blames_the_deadline(tmp_path):
    stated = two_depots(speed=5)
    stated["network"]["depots"][0]["capacity"] = 5
    with pytest.raises(rdsens.InputError, match=r"\[moves\] within: .* may move in time"):
        moves_of(stated, tmp_path)


def timed_study(seed, units):
    """About half of its lanes are too slow. Some depots load slowly, or start late."""
    study = study_with_moves(2 * seed, units)
    study["model"] |= {"cutoff": 48, "wave": 24}
    rng = np.random.default_rng([seed, 3])
    study["moves"] |= {"within": 30.0, "cost_per_km": 0.0005, "handling": 0.01}
    for row in study["moves"]["routes"]:
        row["hours"] = rng.uniform(2, 45)
        row.pop("cost", None)
    for depot in study["network"]["depots"]:
        depot["lead_time"] = int(rng.choice([0, 5]))
        if rng.random() < 0.7:
            depot["loading"] = {m: round(rng.uniform(0.05, 0.5) * units) for m in depot["stock"]}
    return study


class DeadlineOracle(MovesOracle, TimeOracle):
    def __init__(self, document):
        super().__init__(document)
        self.spare = {
            (row["from"], row["to"]): 30 - self.depots[row["from"]]["lead_time"] - row["hours"]
            for row in document["moves"]["routes"]
        }
        self.pairs = [pair for pair, spare in self.spare.items() if spare >= 0]

    def limit_moves(self, lp, m, sent):
        for (source, _), spare in ((pair, self.spare[pair]) for pair in sent):
            if daily := self.depots[source].get("loading", {}).get(m):
                queue = [
                    (each, 1)
                    for p, each in sent.items()
                    if p[0] == source and self.spare[p] <= spare
                ]
                lp.constrain(queue, upper=floor(daily * spare / 24))


@pytest.mark.parametrize("seed", range(8))
def test_the_placement_reaches_the_optimum_of_highs(seed, monkeypatch):
    is_small = seed % 2
    if not is_small:
        monkeypatch.setattr(effort, "SMALL", 0)
    study = timed_study(seed, units=30 if is_small else 10**5)
    risk = ["mean", "cvar", "worst"][seed % 3]
    assert assert_within_its_gap(study, risk, whole=is_small, oracle_of=DeadlineOracle) <= 0.001


@pytest.mark.parametrize("seed", range(16))
def test_no_advised_move_arrives_late(seed, tmp_path):
    study = timed_study(seed, units=1000)
    weight = {row["name"]: row["weight"] for row in study["network"]["materials"]}
    for depot in study["network"]["depots"][:: 1 + seed % 3]:
        depot["loading_weight"] = 300.5
    asked = [{}, {"shipments": 2}, {"move": 0.3}, {"budget": 1.3}][seed % 4]
    moves = moves_of(study, tmp_path, **asked).dropna(subset=["from", "to"])
    depots = {row["name"]: row for row in study["network"]["depots"]}
    hours = {(row["from"], row["to"]): row["hours"] for row in study["moves"]["routes"]}
    assert len(moves)
    loaded = defaultdict(float)  # hours, by depot and material, and by depot alone
    for move in sorted(moves.to_dict("records"), key=lambda move: move["leave_within"]):
        depot = depots[move["from"]]
        queue = move["from"], move["material"]
        loaded[queue] += 24 * move["quantity"] / depot.get("loading", {}).get(move["material"], inf)
        kg = move["quantity"] * weight[move["material"]]
        loaded[move["from"]] += 24 * kg / depot.get("loading_weight", inf)
        leaves = (
            move["start_within"] + depot["lead_time"] + max(loaded[queue], loaded[move["from"]])
        )
        assert move["start_within"] >= 0 and leaves <= move["leave_within"] + 1e-5
        assert leaves + hours[move["from"], move["to"]] <= 30 + 1e-5
