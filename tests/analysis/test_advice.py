"""Advice that would be optimal but foolish, and other things that a planner must be told."""

import tomllib

import pytest

import rdsens
from tests.helpers import ROOT, run, sentences

CASES = ROOT / "tests" / "cases" / "advice"
HERE = {"use_ray": False}


def case(name, folder, file="study.toml", **changes):
    if not changes:
        return rdsens.sweep(CASES / name / file, folder / file, method="exact", **HERE)
    document = tomllib.loads((CASES / name / file).read_text())
    for key, value in changes.items():
        document[key] = document.get(key, {}) | value if isinstance(value, dict) else value
    return rdsens.sweep(document, folder / file, **HERE)


def stock(results, **options):
    return rdsens.recommend(results, **options, **HERE).quantity.tolist()


@pytest.mark.slow
@pytest.mark.parametrize(("main", "island"), [(500, 500), (1000, 0), (90_000, 10_000)])
def test_no_site_is_abandoned(main, island, tmp_path):
    depots, half = (
        [{"name": "Main", "stock": main}, {"name": "Island", "stock": island}],
        (main + island) // 2,
    )
    sites = [{"name": name, "demand": 2 * half} for name in ("City", "Isle")]
    assert stock(case("site-abandoned", tmp_path, network={"depots": depots, "sites": sites})) == [
        half,
        half,
    ]


@pytest.mark.parametrize(
    ("name", "file", "options", "expected"),
    [
        ("rare-loss", "study.toml", {}, [200, 0]),
        ("rare-event", "study.toml", {}, [1000, 0]),
        ("priority-in-time", "study.toml", {}, [50, 50, 0, 50]),
        ("evenness-beats-time", "study.toml", {}, [1000, 0]),
        ("units-of-count", "bars.toml", {"spend": 5000}, [100, 0]),
        ("units-of-count", "boxes.toml", {"spend": 5000}, [100, 0]),
        ("stock-never-sent", "study.toml", {}, [100, 0]),
        ("shortage-cost-dropped", "study.toml", {"budget": 10}, [100, 1000]),
        ("moves-too-much", "study.toml", {}, [4000, 36_000]),
        ("huge-shortage-cost", "study.toml", {}, [160, 0, 220]),
    ],
)
def test_each_case_gets_the_stock_that_a_planner_would_choose(
    name, file, options, expected, tmp_path
):
    results = case(name, tmp_path, file)
    assert stock(results, **options) == expected
    assert results.answer("recommend")["proven"]


def recommended(results):
    return results.answer("recommend")["candidates"][0]


@pytest.mark.parametrize(("name", "need_met"), [("rare-loss", 0.874), ("stock-never-sent", 1)])
def test_the_stock_that_is_held_is_sent(name, need_met, tmp_path):
    stock(results := case(name, tmp_path))
    assert recommended(results)["need_met"] == pytest.approx(need_met, abs=5e-4)


@pytest.mark.parametrize("shortage_cost", [1e3, 1e9, 1e11, 1e15])
def test_a_huge_shortage_cost_is_proved_or_said_not_to_be(shortage_cost, tmp_path):
    materials = [{"name": "Tents", "shortage_cost": shortage_cost}]
    results = case("huge-shortage-cost", tmp_path, network={"materials": materials})
    assert stock(results) == [160, 0, 220]
    rows = results.stress.query("candidate == 'recommended' and scenario != 'baseline'")
    assert rows.cost.mean() == pytest.approx(2360)
    # At 1e15, a float cannot hold the objective to 0.1% of 2,360.
    answer = results.answer("recommend")
    assert answer["proven"] == (shortage_cost < 1e15) != ("proved only" in str(answer["warnings"]))


def test_routes_that_vanish_beside_the_shortage_are_not_called_proved(tmp_path):
    document = tomllib.loads((CASES / "huge-shortage-cost" / "study.toml").read_text())
    network = document["network"]
    network["materials"][0]["shortage_cost"] = 1e15
    for row in network["routes"]:
        row["cost"] /= 1000
    for row in network["depots"]:
        row["holding_cost"] /= 1000
    results = rdsens.sweep(document, tmp_path, **HERE)
    assert stock(results) == [160, 0, 220] or not results.answer("recommend")["proven"]
    assert results.answer("recommend")["gap"] > 0


def test_the_objective_is_that_of_the_reference(tmp_path):
    results = case("what-to-learn", tmp_path)
    assert stock(results) == [50, 50] and recommended(results)["objective"] == pytest.approx(8950)


@pytest.mark.parametrize(
    ("name", "option", "why"),
    [
        ("trivial-gain", [0, 9000], "gains only 0.2%"),
        ("loss-called-unclear", [48, 52], "did worse"),
    ],
)
def test_a_trifling_gain_or_a_loss_leads_with_keep(name, option, why, tmp_path):
    results = case(name, tmp_path)
    assert stock(results) == option
    first, second, *_ = results.answer("recommend")["findings"]
    assert first.startswith("Keep today's stock") and why in first and "As an option" in second


@pytest.mark.parametrize(
    ("model", "options", "expected", "days"),
    [
        # Abroad is 94 hours further. In 1 storm of 1,000 it saves a shortage, and its surcharge.
        ({}, {}, [1000, 0], "14"),
        ({"shortage_hours": 93_000}, {}, [1000, 0], "3,875"),
        ({"shortage_hours": 96_000}, {}, [0, 1000], "4,000"),
        ({"shortage_hours": 96_000}, {"shortage_hours": 240}, [1000, 0], "10"),
        ({}, {"shortage_price": 300}, [0, 1000], "4,200"),
    ],
)
def test_the_trade_is_stated_and_decides(model, options, expected, days, tmp_path):
    results = case("rare-event", tmp_path, model=model, seed=0)
    assert stock(results, **options) == expected
    answer = results.answer("recommend")
    assert f"a missing item counts as one that takes {days} days" in " ".join(answer["findings"])
    assert ("14 days (a default)" in answer["screen"]["assumed"]) == (not model and not options)


@pytest.mark.parametrize("options", [{"spend": 500}, {}])
def test_a_budget_of_1_is_the_default(options, tmp_path):
    materials = [{"name": name, "price": 1, "shortage_cost": 300} for name in ("Tents", "Soap")]
    results = case("shortage-cost-dropped", tmp_path, network={"materials": materials})
    left_out = stock(results, **options)
    assert stock(results, budget=1.0, **options) == left_out and sum(left_out) > 200


@pytest.mark.slow
@pytest.mark.parametrize("weights", [{"delay": 1}, {"cost": 1}, {"safe": 1}])
@pytest.mark.parametrize("risk", ["mean", "worst"])
def test_stock_is_held_whatever_the_weights_and_deadlines(weights, risk, tmp_path):
    """An unpriced shortage is never the cheap way out, and the worst case is the largest need."""
    network = {
        "materials": ["m"],
        "depots": [{"name": "A", "opening_cost": 1e6}],
        "sites": [{"name": "S", "demand": 100, "deadline": 1000}],
        "routes": [{"depot": "A", "site": "S", "hours": 5, "safety": 0.9}],
    }
    study = {"model": {"delay": "late"}, "weights": weights, "network": network}
    results = rdsens.sweep(study | {"families": {"f": {"demand": [1, 2]}}}, tmp_path, **HERE)
    assert stock(results, budget=2, risk=risk) == [200]


@pytest.mark.parametrize(("model", "main_hours"), [({"delay": "late"}, 2), ({}, 0)])
def test_no_site_is_abandoned_on_a_tie(model, main_hours, tmp_path):
    network = {
        "depots": [{"name": "Main", "stock": 1000}, {"name": "Island"}],
        "sites": [{"name": name, "demand": 1000, "deadline": 24} for name in ("City", "Isle")],
        "routes": [
            {"depot": "Main", "site": "City", "hours": main_hours},
            {"depot": "Island", "site": "Isle", "hours": 3},
        ],
    }
    assert stock(case("site-abandoned", tmp_path, model=model, network=network)) == [500, 500]


@pytest.mark.parametrize(
    ("priority", "expected", "left_out"), [(1, [10_000, 0], "Tents"), (2, [0, 10_000], "Soap")]
)
def test_scarce_room_goes_by_priority_and_what_gets_none_is_named(
    priority, expected, left_out, tmp_path
):
    network = {
        "materials": [
            {"name": "Soap", "weight": 1},
            {"name": "Tents", "weight": 9, "priority": priority},
        ],
        "depots": [{"name": "A", "capacity": 10_000}],
        "sites": [{"name": "S", "demand": 10_000}],
        "routes": [{"depot": "A", "site": "S", "hours": 1, "cost": 1}],
    }
    results = rdsens.sweep({"network": network}, tmp_path, **HERE)
    assert stock(results) == expected
    assert f"None of the need for {left_out} is met" in results.answer("recommend")["warnings"][-1]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_one_draw_moves_nothing(seed, tmp_path):
    assert stock(case("one-draw", tmp_path, seed=seed)) == [100, 0]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_closure_more_or_less_in_the_draws_moves_nothing(seed, tmp_path):
    """Each road closes in 5% of 50 draws: in 2 or in 3. One is worth 6 hours; Abroad costs 4."""
    routes = [{"depot": d, "site": "S", "hours": h} for d, h in (("Near", 2), ("Abroad", 28))]
    assert stock(case("one-draw", tmp_path, seed=seed, network={"routes": routes})) == [100, 0]


def test_a_real_difference_does_move_stock(tmp_path):
    events = [{"event": n, "site": "S", "demand": 100} for n in range(40)]
    for lost, expected in ((1, [100, 0]), (15, [0, 100])):
        damage = [{"event": n, "depot": "Near", "lost": 1} for n in range(lost)]
        results = case(
            "one-draw",
            tmp_path / str(lost),
            families={"storms": {"events": events, "damage": damage}},
        )
        assert stock(results) == expected
    assert (
        "Take care: supplies arrive 238 hours later" in results.answer("recommend")["warnings"][0]
    )


def test_stock_is_kept_and_a_release_is_never_cut_from_the_report(tmp_path):
    results = case("stock-released", tmp_path)
    assert stock(results) == [1000]
    for options in ({"release": True}, {"budget": 0.5}):
        (held,) = stock(results, **options)
        first = sentences(run("report", results.path).stdout.split("What to stock")[0])
        # Under today's even shares the release loses on new draws, so it is only an option.
        said = (
            "As an option, one release" if "release" in options else f"gives up {1000 - held} Kits"
        )
        assert held < 1000 and said in first


def test_only_what_does_not_fit_is_released(tmp_path):
    depots = [{"name": "A", "stock": 100_000, "capacity": 70_000, "holding_cost": 1}]
    assert stock(case("stock-released", tmp_path, network={"depots": depots})) == [70_000]


@pytest.mark.parametrize("units", [100, 100_000])
def test_no_needless_move(units, tmp_path):
    depots = [{"name": "A"}, {"name": "B", "stock": units}, {"name": "C"}]
    results = case("needless-move", tmp_path, network={"depots": depots})
    assert stock(results) == [0, units, 0] and results.moves.empty


def test_an_unused_depot_stretches_the_scale_and_the_answer_says_so(tmp_path):
    stock(results := case("unused-depot", tmp_path))
    printed = sentences(run("report", results.path).stdout)
    # A weight of 0.6 for 238 hours, against 0.4 for 0.6 in money.
    for expected in (
        "46 hours later, to save 50",
        "pay 0.00378 cost units to bring",
        "scaled = false",
    ):
        assert expected in printed
    for file, expected in (("study.toml", [100, 0, 0]), ("without-abroad.toml", [100, 0])):
        assert (
            stock(case("unused-depot", tmp_path / "b", file, weights={"scaled": False})) == expected
        )


@pytest.mark.parametrize(("most", "avoidable"), [(1, 0), (2, 50)])
def test_only_what_a_fixed_stock_avoids_is_avoidable(most, avoidable, tmp_path):
    results = case("not-avoidable", tmp_path, network={"max_open": most})
    printed = sentences(run("stress", results.path, "--no-ray").stdout)
    assert results.answer("stress")["candidates"][-1]["avoidable_shortage"]["mean"] == avoidable
    assert ("could be avoided" in printed) == bool(avoidable) and "worst fill" in printed


def test_of_sets_that_tie_in_shortage_the_quicker_is_opened(tmp_path):
    depots = [{"name": "A"}, {"name": "B", "stock": 100_000}]
    sites = [{"name": "S", "demand": 100_000}]
    results = case("not-avoidable", tmp_path, network={"depots": depots, "sites": sites})
    assert stock(results) == [100_000, 0]


def test_a_gain_that_does_not_hold_on_events_left_out_is_called_unclear(tmp_path):
    routes = [{"depot": d, "site": s, "hours": 1 if d == s else 9} for d in "AB" for s in "AB"]
    events = [{"event": n, "site": "A" if n < 10 else "B", "demand": 50} for n in range(21)]
    network = {
        "materials": ["m"],
        "routes": routes,
        "stock": [{"depot": "A", "material": "m", "quantity": 50}],
    }
    results = rdsens.sweep(
        {"network": network, "families": {"f": {"events": events}}}, tmp_path, **HERE
    )
    assert stock(results) == [0, 50]
    assert "too short to rule out luck" in " ".join(
        results.answer("recommend")["screen"]["outlook"]
    )


@pytest.mark.slow
def test_each_point_of_a_curve_agrees_with_a_run_at_its_setting(tmp_path):
    results = case("hindsight-margin", tmp_path)
    stock(results)
    answer = results.answer("recommend")
    points = [("budget", p["budget"], p) for p in answer["curve"][1::2]]
    points += [("move", p["setting"], p) for p in answer["move_curve"][::2]]
    points += [("shortage_price", p["setting"], p) for p in answer["price_curve"][:1]]
    for option, setting, point in points:
        stock(results, **{option: setting})
        own = results.answer("recommend")["candidates"][0]
        assert (own["need_met"], own["hours"]) == pytest.approx(
            (point["need_met"], point["hours"]), rel=0.002
        )


def test_moves_pair_depots_by_least_distance(tmp_path):
    places = {"A": (0, 70), "B": (9, 30), "C": (8, 0), "D": (1, 0)}
    network = {
        "materials": ["m"],
        "depots": [
            {"name": n, "lat": 0, "lon": lon, "stock": units} for n, (lon, units) in places.items()
        ],
        "sites": [{"name": "X", "demand": 70}, {"name": "Y", "demand": 30}],
        "routes": [
            {"depot": "C", "site": "X", "hours": 1},
            {"depot": "D", "site": "Y", "hours": 1},
        ],
    }
    results = rdsens.sweep({"network": network}, tmp_path, **HERE)
    stock(results)
    moves = results.moves
    assert moves.quantity @ moves.distance == pytest.approx((30 + 30 + 40 * 8) * 111.195, rel=1e-4)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--spend", 9], "no price for Kits"),
        (["--move", 20], "such as 0.2"),
        (["--budget", "nan"], "out of range"),
    ],
)
def test_bad_flags(flags, message, tmp_path):
    result = run("recommend", case("needless-move", tmp_path).path, *flags)
    assert result.exit_code == 2 and message in result.stderr


def test_a_shortage_that_max_open_forces_does_not_make_a_gain_trifling(tmp_path):
    hours = [("Far", "S", 50), ("Near", "S", 1), ("Other", "T", 300)]
    network = {
        "materials": ["m"],
        "max_open": 1,
        "depots": [{"name": "Far", "stock": 1000}, {"name": "Near"}, {"name": "Other"}],
        "sites": [{"name": "S", "demand": 100}, {"name": "T", "demand": 900}],
        "routes": [{"depot": d, "site": s, "hours": h} for d, s, h in hours],
    }
    study = {"model": {"shortage_hours": 1e4}, "weights": {"delay": 1}, "network": network}
    study["network"]["depots"][2]["capacity"] = 1
    results = rdsens.sweep(study, tmp_path, **HERE)
    assert stock(results) == [0, 1000, 0] and not results.answer("recommend")["keep"]


def test_a_larger_budget_still_allows_a_release_beside_a_cap_on_moves(tmp_path):
    results = case("stock-released", tmp_path)
    held = [stock(results, release=True, move=0.1, budget=budget) for budget in (1, 1.1)]
    assert held[0] == held[1] < [900]
