"""A study whose plans can be worked out by hand.

Inland holds 100 Tents and 200 Soap, 10 hours from both coasts. North is 2 hours from its coast, and
South 4 from its own. Twice a year, the north coast needs 90 Tents, the south 60, and each 100 Soap.
Even shares send 60 of the Tents north and 40 south, so that is where they should be held.

    plan                     hours for Tents   for Soap   for all
    today                    10                10         10
    Inland to North          5.2               6          1,720 / 300
    and Inland to South      2.8               3          880 / 300
    150 Tents (budget 1.5)   2.8               3          1,020 / 350
"""

import rdsens

PLAIN = {name: name for name in ("Inland", "North", "South", "Tents", "Soap")}


def two_coasts(names=PLAIN, *, deadline=0, has_stock=True):
    inland, north, south, tents, soap = (names[name] for name in PLAIN)
    hours = {inland: (10, 10), north: (2, 30), south: (30, 4)}
    stock = {"stock": {tents: 100, soap: 200}} if has_stock else {}
    return {
        "name": "two coasts",
        "weights": {"delay": 1},
        "solver": {"method": "exact"},
        "network": {
            "materials": [
                {"name": tents, "people_per_unit": 5, "price": 100, "weight": 30},
                {"name": soap, "price": 1},
            ],
            "depots": [
                {"name": inland, "lat": -19, "lon": 47, **stock},
                {"name": north, "lat": -14, "lon": 49.5},
                {"name": south, "lat": -24, "lon": 46.5},
            ],
            "sites": [
                {"name": "North coast", "lat": -13, "lon": 49.8, "deadline": deadline},
                {"name": "South coast", "lat": -25, "lon": 46.9, "deadline": deadline},
            ],
            "routes": [
                {"depot": depot, "site": site, "hours": time}
                for depot, times in hours.items()
                for site, time in zip(("North coast", "South coast"), times, strict=True)
            ],
        },
        "families": {
            "storms": {
                "events": [
                    {
                        "event": "Storm",
                        "site": "North coast",
                        "demand": {tents: 90, soap: 100},
                        "rate": 2,
                    },
                    {"event": "Storm", "site": "South coast", "demand": {tents: 60, soap: 100}},
                ]
            }
        },
    }


def recommended(study, folder, **asked):
    results = rdsens.sweep(study, folder / "out", use_ray=False)
    rdsens.recommend(results, use_ray=False, **asked)
    return results
