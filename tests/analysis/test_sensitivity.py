import json

import numpy as np
import pytest

import rdsens
from rdsens.analysis.sensitivity.discovery import discover
from rdsens.analysis.sensitivity.indices import estimator
from rdsens.analysis.sensitivity.inputs import inputs_of
from rdsens.analysis.sensitivity.weights import weight_stability
from rdsens.study import study_from
from rdsens.study.weighting import ahp_weights, critic_weights, entropy_weights
from tests.helpers import ROOT, example, reference, run, sentences

UNIT = {"uniform": [0, 1]}
CORNERS = reference("exact_corners").to_numpy() * [1, 1, -1]
MERIT = (CORNERS.max(axis=0) - CORNERS) / np.ptp(CORNERS, axis=0)


def family_of(**spec):
    return example({"f": spec}).families["f"]


def drawn(family):
    """Through `draws`, as a sweep does."""
    return np.array(
        [np.concatenate([d.values for d in family.draws(n)]) for n in range(family.size)]
    )


def ishigami(family):
    x, y, z = (drawn(family) * 2 * np.pi - np.pi).T
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


@pytest.mark.parametrize(
    "factors",
    [{"pe": UNIT, "demand": UNIT, "cost": UNIT}, {"demand": UNIT | {"per": "material"}}],
    ids=["three factors", "one factor with three targets"],
)
def test_sobol_recovers_the_ishigami_indices(factors):
    family = family_of(design="sobol", samples=2048, **factors)
    found = estimator(family)(ishigami(family))
    assert found.S1.tolist() == pytest.approx([0.3139, 0.4424, 0], abs=0.02)
    assert found.ST.tolist() == pytest.approx([0.5576, 0.4424, 0.2437], abs=0.02)


def test_given_data_recovers_the_first_order_indices_within_its_intervals():
    family = family_of(samples=3000, pe=UNIT, demand=UNIT, cost=UNIT)
    found = estimator(family)(ishigami(family))
    assert (abs(found.S1 - [0.3139, 0.4424, 0]) < found.S1_conf + 0.005).all()
    assert found.S1_conf.max() < 0.05


@pytest.mark.parametrize(("design", "index"), [("sobol", "ST"), ("lhs", "S1")])
def test_draws_per_site_are_grouped_by_factor(design, index):
    family = family_of(design=design, samples=1024, pe=UNIT, demand=UNIT | {"per": "site"})
    found = estimator(family)(drawn(family).sum(axis=1))[index]
    assert found.to_dict() == pytest.approx({"pe": 1 / 6, "demand": 5 / 6}, abs=0.07)


def test_morris_gives_the_slopes_of_a_linear_function():
    family = family_of(design="morris", samples=10, pe=UNIT, demand=UNIT, cost=UNIT)
    assert estimator(family)(drawn(family) @ [2, -5, 0]).mu_star.tolist() == pytest.approx(
        [2, 5, 0]
    )


@pytest.mark.parametrize("seed", range(5))
def test_discovery_recovers_a_planted_rule(seed):
    demand = {"uniform": [0.8, 1.6], "per": "site"}
    family = example(
        {"f": {"samples": 600, "demand": demand, "close_depot": {"probability": 0.3}}}, seed=seed
    ).families["f"]
    values = drawn(family)
    failed = (values[:, 2] > 1.3) & (values[:, 6] == 1)
    noise = np.random.default_rng(seed).random(600) < 0.01
    found = discover(
        "f", inputs_of(family), failed ^ noise, seed, values[:, :5].sum(axis=1)
    ).to_json()
    (rule,) = found["rules"]
    conditions = {c["input"]: c for c in rule["conditions"] if c["above"]}
    assert len(rule["conditions"]) == 2 and set(conditions) == {"demand at J3", "I2 closed"}
    assert conditions["demand at J3"]["threshold"] == pytest.approx(1.3, abs=0.03)
    assert min(rule["coverage"], rule["density"]) > 0.8 and found["held_out"] == 200


def test_discovery_does_not_flatter_noise():
    family = family_of(samples=300, demand=UNIT | {"per": "site"})
    found = discover("f", inputs_of(family), np.random.default_rng(0).random(300) < 0.3, 0)
    assert not found.rules or found.density < 0.55


def test_tipping_points_of_the_example(tmp_path):
    study = example(
        {"f": {"demand": [1], "pe": [0.6], "risk_lambda": [0]}}, solver={"method": "exact"}
    )
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    assert run("sensitivity", tmp_path).exit_code == 0
    found = results.tipping.dropna().set_index(["factor", "event", "direction"]).value
    assert found["demand", "shortage begins", "above"] == pytest.approx(1.3, abs=0.005)
    assert found["pe", "shortage begins", "above"] == 0.7
    assert found["pe", "plan changes", "above"] == 0.6  # the plan uses I2->J2, of safety 0.6
    assert "risk_lambda" not in found.index.get_level_values("factor")
    refused = run("sensitivity", tmp_path, "--family", "f")
    assert refused.exit_code == 2 and "a grid is not a sample" in refused.stderr


@pytest.mark.slow
def test_the_sensitivity_study(tmp_path):
    document = rdsens.load_study(ROOT / "scenarios" / "sensitivity.toml").document()
    assert document["network"] == example().document()["network"]
    document["families"]["sobol"]["samples"] = 32
    results = rdsens.sweep(study_from(document, "smaller"), tmp_path, use_ray=False)
    answer = json.loads(run("sensitivity", tmp_path, "--no-ray", "--json").stdout)
    rows = results.sensitivity.set_index(["family", "output", "factor"])
    assert answer["indices"][0]["constant"][0] == "shortage"
    assert rows.ST["sobol", "cost", "demand"] > 0.1
    report = run("report", tmp_path).stdout
    assert max(map(len, report.splitlines())) <= 80
    for expected in ("too wide to rank", "Shortage confounds cost", "held-out scenarios"):
        assert expected in sentences(report)
    assert (
        rows.ST["sobol", "cost", "risk_lambda"]
        == rows.mu_star["morris", "cost", "risk_lambda"]
        == 0
    )

    max((tmp_path / "scenarios.parquet").glob("*sobol*")).unlink()
    refused = run("sensitivity", tmp_path, "--family", "sobol")
    assert refused.exit_code == 2 and "incomplete" in refused.stderr


def test_draws_that_are_not_the_design_are_refused(tmp_path):
    rdsens.sweep(
        example({"f": {"samples": 30, "pe": UNIT}}), tmp_path, use_ray=False, method="exact"
    )
    stored = tmp_path / "study.json"
    stored.write_text(stored.read_text().replace('"seed": 2025', '"seed": 1'))
    for command in ("sensitivity", "stress"):
        result = run(command, tmp_path, "--family", "f")
        assert result.exit_code == 2 and "stored draws" in result.stderr


def test_weight_ranges_and_shares_agree_with_brute_force():
    found, stated = weight_stability(example()).to_json(), np.array([0.5, 0.2, 0.3])
    chosen = (MERIT @ stated).argmax()
    winners = (np.random.default_rng(0).dirichlet(np.ones(3), 100_000) @ MERIT.T).argmax(axis=1)
    for plan in found["plans"]:
        corner = np.abs(CORNERS - [plan["delay"], plan["cost"], -plan["safe"]]).sum(axis=1).argmin()
        assert plan["share"] == pytest.approx((winners == corner).mean(), abs=0.004)
        assert plan["chosen"] == (corner == chosen)
    steps = np.linspace(0, 1, 2001)
    for objective, leeway in enumerate(found["ranges"]):
        weights = np.outer(1 - steps, stated / (1 - stated[objective]))
        weights[:, objective] = steps
        holds = steps[(weights @ MERIT.T).argmax(axis=1) == chosen]
        assert (leeway["from"], leeway["to"]) == pytest.approx((holds[0], holds[-1]), abs=1e-3)


def test_derived_weights_on_cases_worked_by_hand():
    merit = np.array([[1.0, 0], [0, 1], [0, 1], [0, 0]])
    assert entropy_weights(merit) == pytest.approx([2 / 3, 1 / 3])  # entropies of 0 and 1/2
    assert critic_weights(merit) == pytest.approx(np.array([3**0.5, 2]) / (2 + 3**0.5))
    assert ahp_weights(2, 4, 2) == (pytest.approx([4 / 7, 2 / 7, 1 / 7]), pytest.approx(0))
    weights, ratio = ahp_weights(3, 5, 3)  # for three criteria, the rows' geometric means
    means = np.array([15, 1, 1 / 15]) ** (1 / 3)
    assert weights == pytest.approx(means / means.sum())
    assert ratio == pytest.approx((1.8 ** (1 / 3) + 1.8 ** (-1 / 3) - 2) / 2 / 0.58)


@pytest.mark.parametrize(
    ("method", "derive"), [("entropy", entropy_weights), ("critic", critic_weights)]
)
def test_weights_are_fixed_on_the_baseline_and_stored(method, derive):
    study = example(weights={"delay": 0, "cost": 0, "safe": 0, "method": method})
    assert study.settings.weights == pytest.approx(derive(MERIT), abs=1e-6)
    assert study_from(study.document(), "stored").weights == study.weights


def test_inconsistent_comparisons_get_a_warning():
    circle = {"method": "ahp", "delay_vs_cost": 5, "delay_vs_safe": 0.2, "cost_vs_safe": 5}
    study = example(weights={"delay": 0, "cost": 0, "safe": 0} | circle)
    assert "contradict each other" in study.notices[0]


def test_after_a_cold_start_the_weights_are_said_to_be_the_exact_optimums(tmp_path):
    rdsens.sweep(example(solver={"warm_start": False}), tmp_path, use_ray=False)
    printed = sentences(run("sensitivity", tmp_path, "--no-ray").stdout)
    assert "The baseline's exact optimum is the best for" in printed
    assert "NSGA-II may not have found" in printed
