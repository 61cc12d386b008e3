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


@pytest.mark.parametrize(("priority", "expected"), [(1, [5000, 5000]), (2, [0, 10_000])])
def test_no_material_is_abandoned_unless_another_has_priority(priority, expected, tmp_path):
    network = {
        "materials": [
            {"name": "Soap", "weight": 1},
            {"name": "Tents", "weight": 9, "priority": priority},
        ],
        "depots": [{"name": "A", "capacity": 10_000}],
        "sites": [{"name": "S", "demand": 10_000}],
        "routes": [{"depot": "A", "site": "S", "hours": 1, "cost": 1}],
    }
    assert stock(rdsens.sweep({"network": network}, tmp_path, **HERE)) == expected


@pytest.mark.parametrize("seed", range(20))
def test_one_draw_moves_nothing(seed, tmp_path):
    assert stock(case("one-draw", tmp_path, seed=seed)) == [100, 0]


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
        assert held < 1000 and f"This gives up {1000 - held} Kits" in first


def test_only_what_does_not_fit_is_released(tmp_path):
    depots = [{"name": "A", "stock": 100_000, "capacity": 70_000, "holding_cost": 1}]
    assert stock(case("stock-released", tmp_path, network={"depots": depots})) == [70_000]


@pytest.mark.parametrize("units", [100, 100_000])
def test_no_needless_move(units, tmp_path):
    depots = [{"name": "A"}, {"name": "B", "stock": units}, {"name": "C"}]
    results = case("needless-move", tmp_path, network={"depots": depots})
    assert stock(results) == [0, units, 0] and results.moves.empty


def test_an_unused_depot_stretches_the_scale_and_the_answer_says_so(tmp_path):
    printed = sentences(run("recommend", case("unused-depot", tmp_path).path, "--no-ray").stdout)
    # A weight of 0.6 for 238 hours, against 0.4 for 0.6 in money.
    for expected in ("46 hours later, to save 50", "pay 0.00378 to bring", "scaled = false"):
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
    assert results.answer("recommend")["findings"][0].startswith("The gain is not clear")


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
