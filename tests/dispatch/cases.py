"""Small studies whose dispatch is known by hand."""


def bay_and_hill(**network):
    hours = {
        ("Capital", "Bay"): 20,
        ("Capital", "Hill"): 10,
        ("Port", "Bay"): 2,
        ("Port", "Hill"): 6,
    }
    return {
        "weights": {"delay": 1},
        "network": {
            "materials": [{"name": "Tarps", "people_per_unit": 5}],
            "depots": [{"name": "Capital", "stock": 800}, {"name": "Port", "stock": 100}],
            "sites": [{"name": "Bay", "demand": 600}, {"name": "Hill", "demand": 400}],
            "routes": [{"depot": i, "site": j, "hours": h} for (i, j), h in hours.items()],
        }
        | network,
    }


def boat_or_air(table="routes"):
    """The boat to Far Isle is past the cutoff."""
    ways = [
        ("Near Isle", "boat", 24, 1),
        ("Near Isle", "air", 2, 20),
        ("Far Isle", "boat", 96, 2),
        ("Far Isle", "air", 4, 30),
    ]
    start, end = ("depot", "site") if table == "routes" else ("from", "to")
    return {
        "model": {"cutoff": 72},
        "weights": {"scaled": False, "delay": 0.01, "cost": 1},
        "modes": {"boat": {}, "air": {}},
        "network": {
            "materials": [{"name": "Kits", "shortage_cost": 100, "price": 20}],
            "depots": [{"name": "Port", "stock": 2000}],
            "sites": [{"name": "Near Isle", "demand": 1000}, {"name": "Far Isle", "demand": 1000}],
            table: [
                {start: "Port", end: site, "mode": mode, "hours": hours, "cost": cost}
                for site, mode, hours, cost in ways
            ],
        },
    }


def two_trucks(**family):
    """They carry 1,000 Kits, and take two waves to return, so they go twice in 72 hours."""
    return {
        "model": {"cutoff": 72, "wave": 24},
        "weights": {"delay": 1},
        "modes": {"truck": {"payload": 10_000, "vehicles": 2}},
        "network": {
            "materials": [{"name": "Kits", "weight": 20, "people_per_unit": 5}],
            "depots": [{"name": "Store", "stock": 3000, "loading_weight": 20_000}],
            "routes": [{"depot": "Store", "site": "Far", "hours": 22}],
        },
        "families": {
            "past": {"events": [{"event": "A", "site": "Far", "people": 15_000}], **family}
        },
    }


def rows(table, *columns):
    return sorted(map(tuple, table[list(columns)].to_numpy().tolist()))
