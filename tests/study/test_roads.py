import numpy as np
import pytest
from scipy.optimize import linprog

import rdsens
from rdsens.model import paths
from rdsens.solvers.solve import select
from tests.helpers import ROOT, run, sentences

DEPOTS, SITES = ["p0", "p1", "p2"], ["p2", "p3", "p4", "p5"]  # one town is both


def random_roads(seed, route_by):
    rng = np.random.default_rng(seed)
    ends = [rng.choice(9, 2, replace=False) for _ in range(16)]
    links = [
        {
            "from": f"p{a}",
            "to": f"p{b}",
            "hours": rng.integers(0, 9) / 2,
            "cost": rng.integers(0, 9),
            "safety": rng.choice([0.4, 0.8, 1], p=[0.1, 0.4, 0.5]),
            "oneway": rng.random() < 0.3,
            "name": f"road {n}",
        }
        for n, (a, b) in enumerate([*ends, *ends[:4]])
    ]
    network = {
        "materials": ["m"],
        "depots": [{"name": name, "capacity": rng.integers(20, 70)} for name in DEPOTS],
        "sites": SITES,
        "links": links,
        "route_by": route_by,
    }
    hit = rng.choice(len(links), 4, replace=False)
    family = {
        "samples": 6,
        "events": [
            {"event": e, "site": s, "demand": rng.integers(30)} for e in "ab" for s in SITES
        ],
        "damage": [
            {"event": "a", "depot": "p1", "lost": 0.3},
            {"event": "a", "link": f"road {hit[0]}"},
            {"event": "a", "link": f"road {hit[1]}", "slower": 3},
            {"event": "b", "from": links[hit[2]]["from"], "to": links[hit[2]]["to"]},
        ],
        "close_link": {"probability": 0.1},
    }
    if seed % 2:
        family |= {key: {"uniform": [0.5, 2], "per": "link"} for key in ("travel_time", "cost")}
        family["safety"] = {"uniform": [0.55, 1.3], "per": "link"}
    return {"seed": seed, "model": {"pe": 0.5}, "network": network, "families": {"f": family}}


def arc_flow(document, scenario, delivered, measure):
    """The least total over flows on the links, and the most that can be delivered."""
    drawn = {draw.factor: draw for draw in scenario.draws}
    damage = [
        d for d in document["families"]["f"]["damage"] if d["event"] in drawn["events"].targets
    ]

    def times(factor, n):
        return drawn[factor].values[n] if factor in drawn else 1

    arcs = []
    for n, link in enumerate(document["network"]["links"]):
        ways = [(link["from"], link["to"]), (link["to"], link["from"])][
            : 1 if link["oneway"] else 2
        ]
        hits = [
            d
            for d in damage
            if d.get("link") == link["name"] or (d.get("from"), d.get("to")) in ways
        ]
        slower = hits[0].get("slower") if hits else 1
        if (
            slower
            and not drawn["close_link"].values[n]
            and link["safety"] * times("safety", n) >= 0.5
        ):
            hours, cost = (
                link["hours"] * slower * times("travel_time", n),
                link["cost"] * times("cost", n),
            )
            arcs += [(*way, hours if measure == "hours" else cost) for way in ways]
    lost = {d["depot"]: d["lost"] for d in damage if "depot" in d}
    room = [
        int(d["capacity"] * (1 - lost.get(d["name"], 0)) + 1e-9)
        for d in document["network"]["depots"]
    ]
    columns = [*arcs, *((None, depot, 0) for depot in DEPOTS), *((site, None, 0) for site in SITES)]
    balance = [[(b == f"p{p}") - (a == f"p{p}") for a, b, _ in columns] for p in range(9)]
    bounds = [(0, None)] * len(arcs) + [(0, units) for units in room]
    fixed, free = [(n, n) for n in delivered], [(0, n) for n in scenario.problem().demand[:, 0]]
    least = linprog([c for _, _, c in columns], A_eq=balance, b_eq=[0] * 9, bounds=bounds + fixed)
    most = linprog(
        [-(b is None) for _, b, _ in columns], A_eq=balance, b_eq=[0] * 9, bounds=bounds + free
    )
    return least.fun, -most.fun


@pytest.mark.parametrize(("measure", "strategy"), [("hours", "min_delay"), ("cost", "min_cost")])
@pytest.mark.parametrize("seed", range(12))
def test_plans_equal_an_arc_flow_program_that_knows_no_paths(seed, measure, strategy):
    document = random_roads(seed, measure)
    study = rdsens.study_from(rdsens.study_from(document).document())  # as a stored one is read
    for scenario in list(study.scenarios())[1:]:
        solution = select(scenario.problem(), study.settings)
        least, most = arc_flow(document, scenario, solution.delivered[:, 0], measure)
        assert solution.delivered.sum() == pytest.approx(most)
        found = solution.objectives[solution.selections[strategy], int(measure == "cost")]
        assert found == pytest.approx(least, abs=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_the_order_of_links_breaks_no_tie(seed):
    document = random_roads(seed, "hours") | {"families": {}}
    for link in document["network"]["links"]:
        link |= {"hours": 1, "cost": 1, "distance": int(link["name"][5:]) % 16}
    first = rdsens.study_from(document).network
    document["network"]["links"].reverse()
    second = rdsens.study_from(document).network
    np.testing.assert_array_equal([first.safety, first.distance], [second.safety, second.distance])


def small(links, families=None, **network):
    depots, sites = ["Store"], [{"name": "Town", "demand": 10}]
    network = {"materials": ["m"], "depots": depots, "sites": sites, "links": links} | network
    return rdsens.study_from({"network": network, "families": families or {}})


def link(start, end, hours=1, **more):
    return {"from": start, "to": end, "hours": hours, **more}


WAYS = [
    link("Store", "Ford", 2, cost=1, safety=0.7),
    link("Town", "Ford", 3, cost=1, safety=0.9),
    link("Store", "Town", 9, cost=5),
    link("Town", "Spur"),
]


def test_paths_are_searched_again_only_where_a_closure_can_change_them(monkeypatch):
    study, search, searched = small(WAYS, {"f": {"close_link": "each"}}), paths.search, []
    monkeypatch.setattr(paths, "search", lambda *a: searched.append(len(a[2])) or search(*a))
    problems = [scenario.problem() for scenario in study.scenarios()]
    assert [p.hours[0, 0] for p in problems] == [5, 9, 9, 5, 5] and sum(searched) == 2
    assert (problems[0].route_cost[0, 0], problems[0].safety[0, 0]) == (2, 0.7)


def test_a_route_beside_links_and_the_spellings_of_a_link():
    closed = ["Ford->Store", {"from": "Ford", "to": "Town"}, ["Store-Ford", "Store->Town"]]
    routes = [{"depot": "Store", "site": "Town", "hours": 7}]
    study = small(WAYS[:2], {"f": {"close_link": closed}}, routes=routes)
    problems = [scenario.problem() for scenario in study.scenarios()]
    assert [p.hours[p.usable].tolist() for p in problems] == [[5], [7], [7], []]


def test_the_example_shows_paths_and_ranks_links(tmp_path):
    results = rdsens.sweep(
        ROOT / "scenarios" / "roads.toml", tmp_path, use_ray=False, method="exact"
    )
    assert results.study.notices[:-1] == () and not results.failed
    shown = sentences(run("show", tmp_path, "seasons-0004").stdout)
    assert "Hill hub > Highfield > Valley" in shown
    report = sentences(run("report", tmp_path).stdout)
    assert "What the loss of each link costs" in report and "by their probabilities" in report


def test_links_are_ranked_by_shortage_and_then_hours(tmp_path):
    sites = [{"name": "Town", "demand": 10}, {"name": "Spur", "demand": 2}]
    study = small(WAYS, {"f": {"close_link": "each"}}, sites=sites)
    (ranking,) = rdsens.summarise(rdsens.sweep(study, tmp_path, use_ray=False))["links"]
    found = [(row["link"], row["shortage"], round(row["hours"], 2)) for row in ranking["losses"]]
    assert found == [
        ("Town<->Spur", {"m": 2}, -0.17),
        ("Store<->Ford", {}, 4),
        ("Town<->Ford", {}, 4),
    ]
    assert ranking["harmless"] == 1


EVENT = [{"event": "e", "site": "Town", "demand": 1}]


@pytest.mark.parametrize(
    ("links", "family", "message"),
    [
        ([link("Ford", "Ford")], {}, "row 5 (Ford->Ford): the link leads from a place to itself"),
        ([link("Store", "ford")], {}, '"ford" nearly matches "Ford"'),
        ([{"from": "a", "to": "b"}], {}, "the link has no length"),
        ([{"from": "a", "to": "b", "distance": 1}], {}, "no speed for the 1 link"),
        ([], {"close_link": ["Store->Spur"]}, "unknown link"),
        ([], {"damage": [{"event": "x", "depot": "Store", "lost": 1}]}, 'unknown event "x"'),
        ([], {"damage": [{"event": "e", "depot": "Stor", "lost": 1}]}, 'Did you mean "Store"'),
        ([], {"damage": [{"event": "e", "from": "Spur", "to": "Ford"}]}, "unknown link"),
        ([], {"damage": [{"event": "e", "depot": "Store"}]}, "Give depot and lost"),
        ([], {"events": [EVENT[0] | {"probability": -1}]}, "probability: -1 is below 0"),
        ([], {"events": [EVENT[0] | {"probability": 0}]}, "every probability is 0"),
        ([], {"events": [*EVENT, {"event": "calm", "probability": 1}]}, '"e" has no probability'),
        ([], {"weight": 0}, "every weight is 0"),
    ],
)
def test_bad_input_is_one_error_with_its_place(links, family, message):
    with pytest.raises(rdsens.InputError) as caught:
        small([*WAYS, *links], {"f": {"events": EVENT} | family})
    assert message in str(caught.value) and len(caught.value.mistakes) == 1


def test_places_that_no_link_reaches_get_a_notice():
    study = small([*WAYS, link("Isle", "Reef")], sites=["Town", "Isle", "Moon"])
    assert "to Reef." in study.notices[0] and "the site Isle and Moon" in study.notices[1]


def test_links_and_damage_from_files(tmp_path):
    (tmp_path / "l.csv").write_text("From;To;Hours;One way\nStore;7;1,5;yes\nTown;7;2;no\n")
    (tmp_path / "d.csv").write_text(
        "event,depot,lost,from,to,slower\ne,Store,25%,,,\ne,,,7,Town,2\n"
    )
    study = small(tmp_path / "l.csv", {"f": {"events": EVENT, "damage": tmp_path / "d.csv"}})
    scenario = study.scenario("f-0001")
    assert (scenario.problem().hours[0, 0], scenario.surviving_share()[0]) == (5.5, 0.75)
