"""What a planner acts on: the steps and their order, the order sheets, and the next donation."""

import re
from types import SimpleNamespace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import rdsens
from rdsens.analysis.stock.steps import Room
from rdsens.errors import InputError
from rdsens.model import Siting
from rdsens.solvers.placement.freight import Transfers
from tests.analysis.moves_oracle import MovesOracle, study_with_moves
from tests.helpers import ROOT, run, sentences

HERE = {"use_ray": False}
ASKED = [
    {},
    {"shipments": 2, "budget": 1.3},
    {"risk": "cvar", "move_spend": 150},
    {"release": True, "budget": 1.5},
    {"risk": "worst", "budget": 0.8},
    {"move": 0.3},
]


def stock_of(results, candidate):
    rows = results.candidates.query("candidate == @candidate")
    return rows.pivot(index="depot", columns="material", values="quantity")


def carry_out(held, moves):
    for source, to, material, units in moves[["from", "to", "material", "quantity"]].to_numpy():
        for depot, sign in ((source, -1), (to, 1)):
            if pd.notna(depot):
                held.loc[depot, material] += sign * units
        assert (held >= 0).all(axis=None)


@pytest.fixture(scope="module", params=range(len(ASKED)))
def advised(request, tmp_path_factory):
    seed = request.param
    document = study_with_moves(seed, units=400, events=3)
    results = rdsens.sweep(document, tmp_path_factory.mktemp("advised"), **HERE)
    rdsens.recommend(results, **ASKED[seed], **HERE)
    return results, document, ASKED[seed]


def test_the_steps_lead_to_the_stock_and_each_gain_is_that_of_the_steps_so_far(advised):
    results, document, asked = advised
    oracle = MovesOracle(document)
    risk = asked.get("risk", "mean")
    moves = results.moves
    network = results.study.network
    today = stock_of(results, "current")
    between = moves.dropna(subset=["from", "to"])
    pairs = between[["from", "to"]].drop_duplicates()
    assert 0 < len(pairs) <= asked.get("shipments", 12)
    assert between.cost.sum() <= asked.get("move_spend", 1e9)
    ends = between[["from", "to", "material", "quantity"]].to_numpy()
    assert between.cost.tolist() == pytest.approx([oracle.move_cost(*row) for row in ends])
    assert (moves.groupby(["from", "to"], dropna=False).shipment.nunique() == 1).all()

    held = today.copy()
    shares = np.maximum(today.sum(), stock_of(results, "recommended").sum()).to_numpy()
    start = oracle.value(today.to_numpy(), risk, shares=shares)
    gains = {}
    for rank, step in moves.groupby("shipment"):
        carry_out(held, step)
        assert bool(network.breaches(held.to_numpy())) == step.with_next.all()
        if not step.with_next.all():
            oracle.pairs = set(map(tuple, pairs[between.shipment[pairs.index] <= rank].to_numpy()))
            gains[rank] = start - oracle.value(held.to_numpy(), risk, shares=shares)
    oracle.pairs = None
    pd.testing.assert_frame_equal(held, stock_of(results, "recommended"))
    shown = moves.groupby("shipment").gain_so_far.first().dropna().to_dict()
    whole = gains[moves.shipment.max()]
    expected = {rank: gain / whole for rank, gain in gains.items() if whole > 0}
    assert shown == pytest.approx(expected, abs=1e-6)


def test_each_depots_orders_lead_to_its_stock(advised):
    results, _, _ = advised
    held = stock_of(results, "current")
    orders = results.orders
    for row in orders.itertuples():
        held.loc[row.depot, row.material] += row.quantity * {"receive": 1, "buy": 1}.get(
            row.action, -1
        )
        assert row.held_after == held.loc[row.depot, row.material] >= 0
    pd.testing.assert_frame_equal(held, stock_of(results, "recommended"))
    sent, received = (
        set(map(tuple, orders.query("action == @action")[columns].to_numpy()))
        for action, columns in (
            ("send", ["depot", "other_depot", "material", "quantity", "shipment"]),
            ("receive", ["other_depot", "depot", "material", "quantity", "shipment"]),
        )
    )
    assert sent == received


def test_the_marginal_value_is_that_of_adding_one_unit_and_solving_again(advised):
    results, document, asked = advised
    risk = asked.get("risk", "mean")
    network = results.study.network
    # A gift is neither bought nor moved, and has a value even where it would not fit.
    oracle = MovesOracle({key: value for key, value in document.items() if key != "moves"})
    oracle.network.pop("max_open", None)
    for depot in oracle.depots.values():
        depot["capacity"] = 10**4
    for material in oracle.materials.values():
        material["price"] = 0
    stock = stock_of(results, "recommended")
    shares = stock.sum().to_numpy() + 1
    start = oracle.value(stock.to_numpy(), risk, shares=shares)
    rows = results.marginal.query("candidate == 'recommended'")
    for row in rows.itertuples():
        more = stock.copy()
        more.loc[row.depot, row.material] += 1
        saved = start - oracle.value(more.to_numpy(), risk, shares=shares)
        assert row.saves == pytest.approx(saved, abs=1e-4)
        assert row.fits == (not network.breaches(more.to_numpy()))
        best = rows.saves[rows.material == row.material].max()
        assert row.value == pytest.approx(row.saves / best if best > 0 else 0)


def coast(moves=None, *, years=10, materials=None, inland=None, **sections):
    """100 kits lie inland, 10 hours from the coast's one storm. At the port they would be 1."""
    return {
        "weights": {"delay": 1, "cost": 1, "scaled": False},
        "solver": {"method": "exact"},
        "network": {
            "materials": materials or [{"name": "Kits", "weight": 2}],
            "depots": [{"name": "Inland", "stock": 100} | (inland or {}), {"name": "Port"}],
            "routes": [
                {"depot": "Inland", "site": "Coast", "hours": 10},
                {"depot": "Port", "site": "Coast", "hours": 1},
            ],
        },
        "moves": {"routes": [{"from": "Port", "to": "Inland", "distance": 200}]} | (moves or {}),
        "families": {
            "storms": {"years": years, "events": [{"event": "A", "site": "Coast", "demand": 100}]}
        },
    } | sections


def advice(document, folder, **asked):
    results = rdsens.sweep(document, folder, **HERE)
    rdsens.recommend(results, **asked, **HERE)
    return results, sentences(run("report", results.path).stdout)


@pytest.mark.parametrize(("years", "moved"), [(10, 100), (12, 0)])
def test_a_move_is_advised_only_if_it_pays(years, moved, tmp_path):
    """A kit costs 4 to move, and saves 9 hours in each storm: so 45 / years in the 5 years."""
    results, said = advice(coast({"cost_per_km": 0.01}, years=years), tmp_path)
    assert results.moves.quantity.sum() == moved and results.orders.empty == (not moved)
    assert ("A move would have to pay for itself in 5 years" in said) == (not moved)
    assert f"Disasters come about once in {years} years" in said
    assert ("cost 400 cost units. The score charges that over 5 years" in said) == bool(moved)


def test_moves_that_are_not_charged_say_what_an_hour_must_be_worth(tmp_path):
    """400, against 100 kits x 9 hours x half a storm."""
    _, said = advice(coast({"cost_per_km": 0.01}, weights={"delay": 1}), tmp_path)
    assert (
        "they pay in 5 years if you would spend 890 cost units to bring 1,000 items an hour sooner"
        in said
    )


@pytest.mark.parametrize("asked", [{"shipments": 0}, {"move_spend": 0}])
def test_a_limit_of_nothing_keeps_the_stock(asked, tmp_path):
    _, said = advice(coast({"handling": 0.1}), tmp_path, **asked)
    assert said.startswith("Keep today's stock: within these limits")


@pytest.mark.parametrize(
    ("document", "asked", "message"),
    [
        (coast(), {"move_spend": 5}, "--move-spend.*does not say what moves cost.*cost_per_km"),
        (coast(), {"shipments": -1}, "--shipments.*out of range"),
        (coast(), {"shipments": 1.5}, "--shipments.*not a whole number"),
        (coast(inland={"capacity": 50}), {"shipments": 0}, "--shipments.*too little.*Allow more"),
    ],
)
def test_limits_that_cannot_be_kept_are_refused(document, asked, message, tmp_path):
    with pytest.raises(InputError, match=message):
        advice(document, tmp_path, **asked)


def test_too_many_lanes_are_refused_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.analysis.stock.request.MAX_FLOWS", 0)
    with pytest.raises(InputError, match=r"over the limit of 0.*Merge depots"):
        rdsens.advise(coast(), tmp_path / "out", **HERE)
    assert not list(tmp_path.iterdir())


def test_nothing_moves_between_depots_that_no_row_joins(tmp_path):
    document = coast()
    document["network"]["depots"].append({"name": "Yard"})
    document["network"]["routes"].append({"depot": "Yard", "site": "Coast", "hours": 4})
    document["moves"] = {"routes": [{"from": "Inland", "to": "Yard", "cost": 5}]}
    results, _ = advice(document | {"weights": {"delay": 1}}, tmp_path)
    assert results.moves[["to", "quantity", "cost"]].to_numpy().tolist() == [["Yard", 100, 1000]]


def test_a_donation_is_of_what_does_most_for_its_price(tmp_path):
    """Both are short in every storm. A tent saves five times as much, at 30 times the price."""
    materials = [
        {"name": "Tents", "price": 300, "people_per_unit": 5},
        {"name": "Soap", "price": 10, "people_per_unit": 1},
    ]
    document = coast(materials=materials, inland={"stock": 50}, weights={"delay": 1})
    results, _ = advice(document, tmp_path)
    printed = sentences(run("report", results.path).stdout)
    assert "With the recommended stock, send Soap to Port." in printed
    assert "Tents Port 17%" in printed


def test_the_balance_counts_all_hours_even_where_only_lateness_is_weighed(tmp_path):
    document = coast(model={"delay": "late"})
    document["network"]["sites"] = [{"name": "Coast", "deadline": 24}]
    results = rdsens.sweep(document, tmp_path, **HERE)
    rdsens.stress(results, **HERE)
    assert results.coverage.set_index("candidate").balance["current"] == pytest.approx(10)


def test_a_large_study_gives_the_balance_of_the_stock_that_is_held(tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.analysis.scenario_set.LARGE", 0)
    results = rdsens.sweep(coast(inland={"stock": 70}), tmp_path, **HERE)
    rdsens.stress(results, **HERE)
    balance = results.coverage.set_index("candidate").balance.dropna()
    assert balance.to_dict() == pytest.approx({"current": 10}, rel=0.01)


def test_with_no_stock_the_orders_buy_it_all(tmp_path):
    document = coast()
    del document["moves"], document["network"]["depots"][0]["stock"]
    results, _ = advice(document, tmp_path)
    orders = results.orders[["depot", "action", "quantity", "held_after"]]
    assert orders.to_numpy().tolist() == [["Port", "buy", 100, 100]]


def test_the_flags_the_workbook_and_the_page(tmp_path):
    out = tmp_path / "out"
    page = tmp_path / "page.html"
    text = (ROOT / "scenarios" / "roads.toml").read_text().replace("Hill hub", "=Hill <b>")
    (tmp_path / "study.toml").write_text(f"{text}\n[moves]\ncost_per_km = 0.0004\n")
    flags = ["--out", out, "--html", page, "--no-ray", "--shipments", 2, "--move-spend", 900]
    printed = run("advise", tmp_path / "study.toml", *flags).stdout
    assert re.search(r"Two shipments .*, for \d+ cost units: 1 ", sentences(printed))
    results = rdsens.open_results(out)
    moves = results.moves
    assert moves.shipment.max() == 2 and 0 < moves.cost.sum() <= 900

    sheet = openpyxl.load_workbook(rdsens.export(results, tmp_path / "a.xlsx")[0])["orders"]
    assert list(sheet.values)[1:] == list(results.orders.itertuples(index=False, name=None))
    assert "Send to =Hill &lt;b&gt;" in page.read_text(encoding="utf-8")
    charts = rdsens.plots(results)
    count, gain = charts["gain by shipments"].axes[0].lines[0].get_data()
    assert [*count, *gain] == pytest.approx([0, 1, 2, 0, 100 * moves.gain_so_far[0], 100])
    money, gain = charts["gain by money"].axes[0].lines[0].get_data()
    assert [*money[[0, -1]], *gain[[0, -1]]] == pytest.approx([0, moves.cost.sum(), 0, 100])


def test_each_point_of_the_curve_of_money_is_the_best_for_it(tmp_path):
    """Each kit costs the same and gains the same, so the gain is in proportion."""
    results, _ = advice(coast({"cost_per_km": 0.01}, weights={"delay": 1}), tmp_path)
    points = results.answer("recommend")["move_spend_curve"]
    shares = {point["setting"]: point["gain_share"] for point in points}
    assert shares == pytest.approx({money: money / 400 for money in (0, 8, 40, 100, 200, 400)})


@pytest.mark.parametrize("asked", [{}, {"move_spend": 1e6}, {"shipments": 2}])
def test_a_cheaper_relay_neither_breaks_the_limit_on_moves_nor_hides_the_best(asked, tmp_path):
    """By the hub is a kilometre less, but moves each unit twice."""
    document = coast(weights={"delay": 1})
    document["network"]["depots"].append({"name": "Hub", "stock": 60})
    document["network"]["routes"].append({"depot": "Hub", "site": "Coast", "hours": 2})
    document["families"]["storms"]["events"][0]["demand"] = 160
    km = {("Inland", "Hub"): 100, ("Hub", "Port"): 100, ("Inland", "Port"): 201}
    routes = [{"from": a, "to": b, "distance": each} for (a, b), each in km.items()]
    document["moves"] = {"cost_per_km": 0.001, "routes": routes}
    results, _ = advice(document, tmp_path, move=0.25, **asked)
    assert results.moves[["from", "to", "quantity"]].to_numpy().tolist() == [["Inland", "Port", 40]]


def test_a_few_draws_claim_nothing_of_rare_disasters(tmp_path):
    events = [
        {"event": "Usual", "site": "Coast", "demand": 90, "rate": 2},
        {"event": "Great", "site": "Coast", "demand": 9000, "rate": 0.02},
    ]
    families = {"f": {"samples": 40, "events": events, "demand": {"uniform": [0.99, 1.01]}}}
    results, said = advice(coast(families=families), tmp_path)
    assert results.coverage[["need_10_years", "need_100_years"]].isna().all(axis=None)
    assert "short of Kits at most about once in 2 years" in said and "raise `samples`" in said


def test_moves_for_safety_are_not_said_to_save_time(tmp_path):
    document = coast({"cost_per_km": 0.01}, weights={"delay": 1, "safe": 100, "scaled": False})
    document["network"]["routes"][0]["safety"] = 0.2
    document["network"]["routes"][1]["hours"] = 11
    _, said = advice(document, tmp_path)
    assert "for 400 cost units" in said and "time saved" not in said


def test_steps_that_pay_only_together_are_no_place_to_start(tmp_path):
    """Each saves 900 a year, and the depot that they fill costs 10,000."""
    document = coast(years=1)
    del document["moves"]
    yards = [{"name": f"Yard {n}", "stock": 100} for n in range(14)]
    routes = [{"depot": yard["name"], "site": "Coast", "hours": 10} for yard in yards]
    document["network"]["depots"] = [*yards, {"name": "Port", "opening_cost": 10_000}]
    document["network"]["routes"][:1] = routes
    document["families"]["storms"]["events"][0]["demand"] = 1400
    _, said = advice(document, tmp_path)
    assert "The steps pay only together, so do not stop at those listed" in said


def test_a_step_waits_if_it_would_leave_no_room_for_the_rest():
    """B can take 5. If A fills that, B and C can no longer swap."""
    origin = np.array([[5, 0, 0], [0, 5, 0], [0, 0, 10], [0, 0, 0]])
    limits = SimpleNamespace(
        origin=origin,
        capacity=np.array([9, 10, 10, 9]),
        size=np.ones(3),
        siting=Siting(np.zeros(4), np.zeros(4, bool), 4),
    )
    steps = [Transfers(*np.array([move]).T) for move in ((0, 1, 0, 5), (2, 1, 2, 5), (1, 2, 1, 5))]
    assert Room(limits, steps).next_steps([0, 1, 2]) == [1]


def test_stranded_stock_is_not_shown_as_well_balanced(tmp_path):
    document = coast(model={"cutoff": 5})
    document["network"]["depots"][1]["stock"] = 10
    results = rdsens.sweep(document, tmp_path, **HERE)
    printed = sentences(run("stress", results.path, "--no-ray").stdout)
    (row,) = results.coverage.query("candidate == 'current'").itertuples()
    assert (row.fill, row.best_fill) == pytest.approx((0.1, 1))
    assert "Kits 110 0% 10% 1.0 " in printed and "Balance" not in printed
