import pytest

import rdsens
from rdsens.study import study_from
from tests.helpers import ROOT, assert_same_tables, example, example_document, run, sentences
from tests.study.files import grids, load

HERE = {"use_ray": False}


def sited(families, costs=(0, 3000, 0), **network):
    depots = example_document()["network"]["depots"]
    depots = [d | {"opening_cost": c, "capacity": 700} for d, c in zip(depots, costs, strict=True)]
    return example(families, network={"depots": depots, **network})


def test_terms_that_do_not_bind_change_no_table(tmp_path):
    depots = [
        d | {"opening_cost": 0, "must_open": True} for d in example_document()["network"]["depots"]
    ]
    for name, study in {
        "a": example(),
        "b": example(network={"depots": depots, "max_open": 3}),
    }.items():
        rdsens.sweep(study, tmp_path / name, **HERE)
    assert_same_tables(tmp_path / "a", tmp_path / "b")


def test_max_open_causes_a_shortage_and_the_report_says_so(tmp_path):
    results = rdsens.sweep(example(network={"max_open": 1}), tmp_path, **HERE)
    assert results.scenarios.shortage[0] == 500  # I2 is the largest, at 500
    assert set(results.dispatch.depot) == {"I2"}
    assert "Only 1 depot may open" in sentences(run("report", tmp_path).stdout)


def test_the_example_reports_how_often_each_depot_is_open(tmp_path):
    document = rdsens.load_study(ROOT / "scenarios" / "depots.toml").document()
    document["families"] = {"out": {"close_depot": ["Lakeside", "Junction", "Airport"]}}
    document["solver"] |= {"method": "exact", "max_corners": 6}
    results = rdsens.sweep(study_from(document, "depots"), tmp_path, **HERE)
    held = results.reserves.query("strategy == 'weighted'").pivot(
        index="scenario", columns="depot", values="quantity"
    )
    shares = {row["depot"]: row["share"] for row in rdsens.summarise(results)["openings"]}
    assert shares == (held > 0).mean().to_dict() | {"Harbour": 1}
    assert ((held.drop(columns="Harbour") > 0).sum(axis=1) <= 3).all()
    report = sentences(run("report", tmp_path).stdout)
    for expected in (
        "always (must_open)",
        "sometimes",
        "never",
        "supported points only",
        "are bounds",
    ):
        assert expected in report


def test_a_depot_that_must_open_is_not_open_where_it_is_closed(tmp_path):
    depots = example_document()["network"]["depots"]
    depots = [d | {"capacity": 700, "opening_cost": 1, "must_open": True} for d in depots]
    results = rdsens.sweep(
        example({"f": {"close_depot": "I1"}}, network={"depots": depots}), tmp_path, **HERE
    )
    assert [row["share"] for row in rdsens.summarise(results)["openings"]] == [0.5, 1, 1]


def test_a_work_limit_that_is_hit_is_stated(tmp_path):
    from benchmarks.networks import with_opening_costs
    from rdsens.solvers.solution import Settings
    from rdsens.solvers.solve import select

    problem = with_opening_costs(20, 30, 1, seed=1)
    cut, whole = (select(problem, Settings(max_nodes=nodes)) for nodes in (1, 10_000))
    assert cut.mip_gap > 0 == whole.mip_gap
    costs = [s.objectives[s.selections["min_cost"], 1] for s in (cut, whole)]
    assert costs[0] * (1 - cut.mip_gap) - 1e-6 <= costs[1] <= costs[0]


@pytest.mark.parametrize(("cost", "used"), [(1, 3), (1e6, 2)])
def test_stress_and_recommend_count_opening_costs(cost, used, tmp_path):
    study = sited({"f": {"demand": [0.9, 1]}}, costs=(0, cost, 0))
    weights = {"weights": {"delay": 1, "cost": 1}, "solver": {"method": "exact", "max_corners": 4}}
    results = rdsens.sweep(study_from(study.document() | weights, "s"), tmp_path / "out", **HERE)
    placed = rdsens.recommend(results, **HERE).groupby("depot").quantity.sum()
    assert ((placed > 0).sum(), placed.sum()) == (used, 1000)
    rows = results.stress.query("scenario == 'baseline'").set_index("candidate")
    assert rows.cost["weighted"] == pytest.approx(results.selections.cost[0])
    assert rows.cost["min_delay"] == pytest.approx(cost + 10_000, abs=500)  # it stocks I2
    assert rows.regret["weighted"] == 0 and (results.stress.regret >= 0).all()


def test_a_recommendation_keeps_to_max_open(tmp_path):
    study = sited({"f": {"close_depot": "each"}}, costs=(0, 0, 0), max_open=2)
    results = rdsens.sweep(study, tmp_path, method="exact", **HERE)
    rdsens.recommend(results, budget=2, **HERE)
    assert (results.candidates.groupby(["candidate", "depot"]).quantity.sum() > 0).groupby(
        "candidate"
    ).sum().max() == 2


@pytest.mark.parametrize("words", [("Yes", "no"), (True, False), (1, None)])
def test_must_open_from_a_spreadsheet(words, tmp_path):
    tables = grids()
    for row, cell in zip(
        tables["depots"], ["Must open", words[0], words[1], words[1]], strict=True
    ):
        row.append(cell)
    assert load(tmp_path, tables, "xlsx").network.siting.must_open.tolist() == [True, False, False]
