"""Made-up countries whose true chances are known, and short records drawn from them."""

import numpy as np

KINDS = ("plain", "near its best", "few roads", "damage", "more stock", "no stock", "tail")
POSSIBLE_EVENTS = 2000


def country(seed):
    """A network, all its possible events, their damage, and what `recommend` is asked."""
    rng = np.random.default_rng(seed)
    kind = KINDS[seed % len(KINDS)]
    depots = rng.choice([3, 5])
    sites = rng.choice([6, 12])
    places = rng.uniform(0, 30, (depots + sites, 2))
    hours = 1 + np.linalg.norm(places[:depots, None] - places[depots:], axis=2)
    nearest = hours.argmin(axis=0)
    has_road = rng.random(hours.shape) < (0.5 if kind == "few roads" else 1)
    has_road[nearest, range(sites)] = True

    # Lognormal sizes, whose mean is 1.6 or 7 times the median, or Pareto's, with no variance.
    sizes = [
        rng.lognormal(0, 1, POSSIBLE_EVENTS),
        rng.lognormal(0, 2, POSSIBLE_EVENTS),
        1 + rng.pareto(1.2, POSSIBLE_EVENTS),
    ][seed % 3]
    exposure = rng.dirichlet(np.ones(sites))
    events = []
    lost = []
    for size in sizes:
        struck = rng.choice(sites, rng.integers(1, 4), replace=False, p=exposure)
        needs = np.ceil(300 * size * rng.dirichlet(np.ones(len(struck))))
        events.append(dict(zip(struck.tolist(), needs.astype(int).tolist(), strict=True)))
        lost.append(nearest[struck[0]] if kind == "damage" and rng.random() < 0.1 else None)

    total = 300 * np.quantile(sizes, rng.choice([0.5, 0.75, 0.95]))
    shares = rng.dirichlet(np.ones(depots))
    if kind == "near its best":
        shares = np.bincount(nearest, exposure, depots)
    network = {
        "materials": ["Kits"],
        "depots": [{"name": f"d{i}", "stock": int(total * shares[i])} for i in range(depots)],
        "sites": [{"name": f"s{j}", "demand": int(total / sites)} for j in range(sites)],
        "routes": [
            {"depot": f"d{i}", "site": f"s{j}", "hours": hours[i, j]}
            for i, j in np.argwhere(has_road)
        ],
    }
    if kind == "no stock":
        network["depots"] = [{"name": depot["name"]} for depot in network["depots"]]
    asked = {"more stock": {"budget": 1.5}, "tail": {"risk": "cvar"}}.get(kind, {})
    return network, events, lost, asked


def study_of(network, events, lost, numbers):
    """The study whose record is these of the possible events."""
    rows = [
        {"event": f"e{n}", "site": f"s{site}", "demand": need}
        for n, number in enumerate(numbers)
        for site, need in events[number].items()
    ]
    damage = [
        {"event": f"e{n}", "depot": f"d{lost[number]}", "lost": 1}
        for n, number in enumerate(numbers)
        if lost[number] is not None
    ]
    return {
        "model": {"shortage_hours": 336},
        "weights": {"delay": 1, "scaled": False},
        "solver": {"method": "exact"},
        "network": network,
        "families": {"past": {"events": rows} | ({"damage": damage} if damage else {})},
    }
