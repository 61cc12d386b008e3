"""A coast along 122 degrees east, and storms that cross it from the east.

`WINDS` are the peak winds of `storm()` at `LATS`, worked out apart from rdsens. CLIMADA 6.1's
Holland 1980, set to the same assumptions, gives those for a radius of 40 km within 0.015 m/s.
"""

from datetime import datetime, timedelta

import numpy as np
import pytest

import rdsens

KNOT = 1852 / 3600
LATS = [14, 14.5, 14.75, 15, 15.25, 15.5, 16, 18]
WINDS = {
    None: [23.7196, 35.1798, 42.1551, 46.7370, 51.2642, 39.9977, 26.1286, 0],
    40: [30.1611, 40.5366, 43.5361, 46.7323, 50.1366, 47.6916, 33.7386, 0],
}
PEOPLE = 1_000_000  # in each town
START = datetime(2020, 11, 1)


def share(wind, half_wind=70):
    q = (np.maximum(np.subtract(wind, 25.7), 0) / (half_wind - 25.7)) ** 3
    return q / (1 + q)


def storm(
    key="event", name="A", *, lat=15, east=124, hours=24, start=START, wind=100 * KNOT, **more
):
    """It goes west by one degree in six hours."""
    return [
        {key: name, "time": f"{start + timedelta(hours=hour):%Y-%m-%d %H:%M}", "lat": lat}
        | {"lon": east - hour / 6, "wind": wind, **more}
        for hour in (0, hours)
    ]


def member(name, **changes):
    """Its centre reaches the coast after 72 hours."""
    return storm("member", name, **{"east": 134, "hours": 96} | changes)


def document(kind="cyclones", family=(), *, lats=LATS, lon=122, **section):
    """Inland lies out of any storm's reach, and Shore under the track."""
    side = np.sign(lats[0]).item()
    return {
        "name": "coast",
        "model": {"speed": 25},
        "weights": {"delay": 1},
        "solver": {"method": "exact"},
        "network": {
            "detour": 1,
            "materials": [{"name": "Kits", "people_per_unit": 1}],
            "depots": [
                {"name": "Inland", "lat": side * 10, "lon": lon, "stock": 10_000},
                {"name": "Shore", "lat": side * 15.25, "lon": lon},
            ],
            "sites": [
                {"name": f"Town {lat}", "lat": lat, "lon": lon, "population": PEOPLE}
                for lat in lats
            ],
        },
        "families": {"f": {kind: {"half_wind": 70} | section, **dict(family)}},
    }


def needs(stated):
    """Return the (scenarios, sites) demand."""
    study = rdsens.study_from(stated)
    return np.array([each.problem().demand[:, 0] for each in study.scenarios()][1:])


def errors(stated):
    with pytest.raises(rdsens.InputError) as raised:
        rdsens.study_from(stated)
    return str(raised.value)


def notices(stated):
    """Return those that `advise` would show."""
    study = rdsens.study_from(stated)
    return " ".join(text for text in study.notices if text not in study.routine_notices)
