"""Seeded studies of a few events, and the placement for one without its curves and scores."""

import numpy as np

from rdsens.analysis.scenario_set import draw_scenarios
from rdsens.analysis.stock.moves import freight_of
from rdsens.analysis.stock.optimiser import Optimiser
from rdsens.execution.runner import Runner
from rdsens.results.parts import Part
from rdsens.solvers.placement.defaults import cost_model
from rdsens.study import study_from
from rdsens.study.deadline import timed_lanes


def random_study(seed, units, shape=(4, 5, 2), events=8):
    """Always with damage and missing roads. The seed takes the other features in turn."""
    rng = np.random.default_rng(seed)
    depots, sites, materials = shape
    items = [
        {"name": f"m{a}", "volume": rng.choice([0.5, 1, 1.7]), "weight": 1 + a, "price": 2 + a}
        for a in range(materials)
    ]
    for item in items:
        item |= [{}, {"priority": rng.uniform(1, 5)}, {"people_per_unit": rng.uniform(1, 5)}][
            seed // 3 % 3
        ]
    for item in items[: [0, 0, 1, materials][seed % 4]]:
        item["shortage_cost"] = rng.uniform(20, 60)
    today = rng.multinomial(units, rng.dirichlet(np.ones(depots - 1)), materials).T
    today = np.vstack([today, np.zeros(materials, int)])
    network = {
        "materials": items,
        "depots": [
            {
                "name": f"d{i}",
                "capacity": int(max(1.8 * held.sum(), units * materials * rng.uniform(0.3, 0.9))),
                "holding_cost": rng.uniform(0, 2),
                "opening_cost": units * rng.uniform(0, 3) * (seed % 5 > 2),
                "stock": {item["name"]: int(n) for item, n in zip(items, held, strict=True)},
            }
            for i, held in enumerate(today)
        ],
        "sites": [
            {"name": f"s{j}", "demand": -(-units // sites), "deadline": rng.uniform(0, 12)}
            for j in range(sites)
        ],
        "routes": [
            {
                "depot": f"d{i}",
                "site": f"s{j}",
                "hours": rng.uniform(1, 30),
                "cost": rng.uniform(1, 4),
                "safety": rng.uniform(0.5, 1),
            }
            for i in range(depots)
            for j in range(sites)
            if (i + j) % depots == 0 or i == j or rng.random() < 0.6
        ],
    }
    network |= [{}, {"capacity_by": "volume"}, {"max_open": depots - 1}][seed % 3]
    rows = [
        {
            "event": f"e{e}",
            "site": f"s{j}",
            "probability": chance,
            "demand": {item["name"]: int(rng.integers(3 * units // sites + 1)) for item in items},
        }
        for e, chance in enumerate(rng.dirichlet(np.full(events, 2.0)))
        for j in range(sites)
    ]
    damage = [
        {"event": f"e{e}", "depot": f"d{rng.integers(depots)}", "lost": rng.choice([0.3, 0.5, 1])}
        for e in range(0, events, 2)
    ]
    damage += [
        {"event": f"e{e}", "from": route["depot"], "to": route["site"]}
        for e in range(0, events, 3)
        for route in [rng.choice(network["routes"])]
    ]
    return {
        "model": {"delay": "late" if seed % 7 > 4 else "signed"},
        "weights": {"delay": 0.5, "cost": 1, "safe": 3 * (seed % 2), "scaled": False},
        "solver": {"method": "exact", "max_corners": 4},
        "network": network,
        "families": {"f": {"events": rows, "damage": damage}},
    }


def optimiser_for(document):
    """Its weights are exchange rates, so it needs no sweep."""
    study = study_from(document)
    parts = [Part(name, 0, size) for name, size in study.sizes.items()]
    scenarios = draw_scenarios(study, parts, Runner(use_ray=False))
    model = cost_model(
        study.network,
        np.array(study.settings.weights),
        scenarios.held,
        scenarios.chance,
        scenarios.survey,
        shortage_hours=study.model.shortage_hours,
        spending=False,
        events_a_year=scenarios.rate or 1,
        pay_back=study.model.pay_back or (5 if scenarios.rate else 1),
    )
    freight = freight_of(study.network, timed_lanes(study))
    return Optimiser(scenarios, model, study.network.stock, freight)
