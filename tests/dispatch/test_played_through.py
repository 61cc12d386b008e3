"""Each dispatch is played through, hour by hour, against the rows of its own study."""

from collections import Counter
from math import floor

import numpy as np
import pytest

import rdsens
from rdsens.solvers.evaluation import trips
from rdsens.solvers.evaluation.dispatch import performances
from tests.analysis.placement_oracle import LinearProgram
from tests.analysis.random_studies import optimiser_for
from tests.analysis.vehicle_oracle import VehicleOracle, vehicle_study


def play(plan, oracle, event):
    wave, cutoff = oracle.wave, oracle.model["cutoff"]
    stock = {
        (name, m): floor(units * event.kept[name] + 1e-9)
        for name, depot in oracle.depots.items()
        for m, units in depot["stock"].items()
    }
    routes = {(r["depot"], r["site"], r["mode"]): r for r in event.routes if r["time"] == 0}
    vehicles = {tuple(row[:4]): row[4] for row in plan.trips.to_numpy()}
    got, loaded, carried = Counter(), Counter(), Counter()
    away = []  # each vehicle's depot and mode, and the hour when it is back
    for hour in range(cutoff + 1):
        for row in (
            plan.deliveries[plan.deliveries.leaves // 1 == hour].sort_values("leaves").itertuples()
        ):
            route, source = routes[row.depot, row.site, row.mode], (row.depot, row.material)
            lead_time = oracle.depots[row.depot].get("lead_time", 0)
            travel = route["hours"] - lead_time
            k = round((row.leaves - lead_time) / wave)
            assert k >= 0 and row.leaves == pytest.approx(lead_time + k * wave)
            assert row.arrives == pytest.approx(row.leaves + travel) and row.arrives <= cutoff
            stock[source] -= row.quantity
            loaded[source] += row.quantity
            got[row.site, row.material] += row.quantity
            assert row.quantity > 0 and stock[source] >= 0
            assert loaded[source] <= oracle._daily(event, *source) * (k + 1) * wave / 24 + 1e-9
            trip = row.depot, row.site, row.mode, row.leaves
            if trip not in carried:
                away += [(row.depot, row.mode, row.leaves + 2 * travel)] * vehicles[trip]
            carried[trip] += row.quantity * oracle.materials[row.material]["weight"]
            assert carried[trip] <= vehicles[trip] * oracle.modes[row.mode]["payload"]
            out = [v for v in away if v[:2] == (row.depot, row.mode) and v[2] > row.leaves + 1e-9]
            assert len(out) <= oracle.fleet(route)
    assert carried.keys() == vehicles.keys()
    assert {(r.depot, r.material): r.quantity for r in plan.stock_left.itertuples()} == stock
    gaps = {(r.site, r.material): (r.need, r.sent, r.short) for r in plan.gaps.itertuples()}
    assert gaps == {key: (need, got[key], need - got[key]) for key, need in event.need.items()}
    assert all(got[key] <= need for key, need in event.need.items())
    assert (plan.gaps.cause.notna() == (plan.gaps.short > 0)).all()


def stress_figures(document):
    optimiser = optimiser_for(document)
    (performance,) = performances(optimiser.scenarios.held, [optimiser.origin], optimiser.model)
    return performance.only(np.arange(1, len(performance.need))), optimiser.model.worth


@pytest.mark.parametrize("seed", range(12))
def test_every_plan_can_be_carried_out_and_stress_is_its_bound(seed, monkeypatch):
    monkeypatch.setattr(trips, "MOST_BRANCHED", 1_500 * (seed % 4 == 0))
    document = vehicle_study(seed, units=[40, 600][seed // 6], events=2)
    oracle = VehicleOracle(document)
    performance, worth = stress_figures(document)
    for n, event in enumerate(oracle.events):
        plan = rdsens.dispatch(document, scenario=f"f-{n + 1:04}")
        play(plan, oracle, event)
        met = performance.delivered[n] @ worth / (performance.need[n] @ worth)
        assert plan.need_met_if_split == pytest.approx(met)


@pytest.mark.parametrize("seed", range(10))
def test_with_ample_vehicles_its_totals_are_those_of_stress(seed):
    document = vehicle_study(seed, units=200, events=2)
    for mode in document["modes"].values():
        mode["vehicles"] = 500
    if seed % 5 == 0:  # the kernels
        del document["modes"]["truck"]["vehicles"]
    oracle = VehicleOracle(document)
    performance, _ = stress_figures(document)
    for n, event in enumerate(oracle.events):
        plan = rdsens.dispatch(document, scenario=f"f-{n + 1:04}")
        play(plan, oracle, event)
        sent = plan.deliveries
        totals = sent.assign(hours=sent.quantity * sent.arrives).groupby("material").sum()
        totals = totals.reindex(list(oracle.materials), fill_value=0)
        assert list(totals.quantity) == list(performance.delivered[n])
        assert list(totals.hours) == pytest.approx(list(performance.hours[n]))
        assert list(totals.cost) == pytest.approx(list(performance.carriage[n]))


def least_loss(oracle, event):
    """An integer program with whole vehicles, where every material is priced."""
    lp = LinearProgram()
    loss, leaving, arriving, away = [], {}, {key: [] for key in event.need}, {}
    for route in event.routes:
        trip = lp.variable(whole=True)
        load = [(trip, -oracle.modes[route["mode"]]["payload"])]
        for site, m in (key for key in event.need if key[0] == route["site"]):
            units = lp.variable()
            loss.append((units, oracle.route_cost(route, m) - oracle.short_cost(site, m)))
            load.append((units, oracle.materials[m]["weight"]))
            leaving.setdefault((route["depot"], m), []).append((units, 1))
            arriving[site, m].append((units, 1))
        lp.constrain(load, upper=0)
        for time in range(route["time"], route["time"] + route["away"]):
            away.setdefault((route["depot"], time, oracle.fleet(route)), []).append((trip, 1))
    for (depot, m), units in leaving.items():
        lp.constrain(units, upper=floor(oracle.depots[depot]["stock"][m] * event.kept[depot]))
    for key, units in arriving.items():
        lp.constrain(units, upper=event.need[key])
    for (*_, fleet), held in away.items():
        lp.constrain(held, upper=fleet)
    return lp.minimise(loss)


@pytest.mark.parametrize("nodes", [0, 1_500])
@pytest.mark.parametrize("seed", [0, 10, 20])
def test_the_gap_holds_against_an_integer_program(seed, nodes, monkeypatch):
    monkeypatch.setattr(trips, "MOST_BRANCHED", nodes)
    document = vehicle_study(seed, units=10**5, events=1)
    document["modes"]["truck"]["payload"] = 30_000
    for material in document["network"]["materials"]:
        material["shortage_cost"] = 50
    oracle = VehicleOracle(document)
    (event,) = oracle.events
    plan = rdsens.dispatch(document, scenario="f-0001")
    routes = {(r["depot"], r["site"], round(r["hours"], 6)): r for r in event.routes}
    gain = sum(
        row.quantity
        * (oracle.short_cost(row.site, row.material) - oracle.route_cost(route, row.material))
        for row in plan.deliveries.itertuples()
        for route in [routes[row.depot, row.site, round(row.arrives, 6)]]
    )
    best = -least_loss(oracle, event)
    assert plan.work_limit and 1 - plan.gap - 1e-6 <= gain / best <= 1 + 1e-6
    assert plan.gap < (0.005 if nodes else 0.3)
