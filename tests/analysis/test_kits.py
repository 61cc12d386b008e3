"""Money buys complete kits."""

import tomllib
from itertools import product

import numpy as np
import pytest

import rdsens
from tests.analysis.buying_cases import kit_budget
from tests.helpers import EXAMPLE, public_data, run, sentences


def bought(results, **request):
    stock = rdsens.recommend(results, use_ray=False, **request)
    return stock.groupby("material").quantity.sum().to_dict()


def test_a_budget_buys_complete_kits(tmp_path):
    results = rdsens.sweep(kit_budget(), tmp_path, use_ray=False)
    assert bought(results, spend=35_000) == {"Tarps": 1000, "Kitchen sets": 500, "Jerrycans": 1000}
    kits = rdsens.open_results(tmp_path).kits.set_index("candidate").loc["recommended"]
    assert (kits.people, kits.share) == (2500, 0.5)
    assert "complete kits for 2,500 people" in sentences(run("report", tmp_path).output)


def test_without_a_kit_it_buys_the_cheapest_cover(tmp_path):
    results = rdsens.sweep(kit_budget(kit=[]), tmp_path, use_ray=False)
    assert bought(results, spend=35_000)["Jerrycans"] == 2000


def test_the_scarcest_item_is_bought_first_and_named(tmp_path):
    study = kit_budget()
    study["network"]["depots"][0]["stock"] = {"Tarps": 1600, "Kitchen sets": 100, "Jerrycans": 1600}
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    assert bought(results, spend=7000) == {"Tarps": 1600, "Kitchen sets": 300, "Jerrycans": 1600}
    said = sentences(run("report", tmp_path).output)
    assert "for 1,500 people (today 500)" in said
    assert "What limits that is Kitchen sets." in said


@pytest.mark.parametrize("seed", range(3))
def test_money_gives_the_most_kits_that_any_purchases_do(seed, tmp_path):
    rng = np.random.default_rng(seed)
    people, price, held = rng.integers(1, 6, (3, 3))
    study = kit_budget()
    for m, material in enumerate(study["network"]["materials"]):
        material |= {"people_per_unit": int(people[m]), "price": int(price[m])}
    names = [material["name"] for material in study["network"]["materials"]]
    study["network"]["depots"][0]["stock"] = dict(zip(names, held.tolist(), strict=True))
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    purchases = np.array(list(product(range(41), repeat=3)))
    for spend in (7, 19, 40):
        totals = bought(results, spend=spend)
        most = ((held + purchases[purchases @ price <= spend]) * people).min(axis=1).max()
        assert min(totals[name] * people[m] for m, name in enumerate(names)) == most


def test_a_donation_to_the_philippines(tmp_path, monkeypatch):
    """One more person costs 15 / 2.5 + 25 / 5 + 3 / 2.5 = 12.2."""
    monkeypatch.chdir(public_data("philippines"))
    document = tomllib.loads(EXAMPLE.with_name("philippines.toml").read_text())
    document |= {"modes": {"truck": {"detour": 1.5}}, "model": {"speed": 25}}
    rdsens.advise(document, tmp_path, spend=500_000, quick=True, use_ray=False)
    effects = rdsens.open_results(tmp_path).answer("recommend")
    assert effects["before"]["kits"]["stocked_for"] == 100_000
    assert effects["after"]["kits"]["stocked_for"] == pytest.approx(140_980, abs=5)


def test_a_kit_with_an_unknown_material_is_refused(tmp_path):
    with pytest.raises(rdsens.InputError, match=r'(?s)model.kit.*unknown material "Tarp".*Tarps'):
        rdsens.sweep(kit_budget(kit=["Tarp"]), tmp_path, use_ray=False)
