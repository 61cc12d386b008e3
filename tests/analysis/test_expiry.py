"""What has expired is not stock, and what expires costs money to hold."""

from datetime import date

import pytest

import rdsens
from tests.analysis.buying_cases import tablets, two_storms
from tests.helpers import run, sentences

LOTS = "Depot,Material,Quantity,{}\nStore,Tablets,9000,2024-01-31\nStore,Tablets,1000,2029-06-30\n"


@pytest.mark.parametrize("heading", ["expires", "Expiry date", "Best before"])
def test_expired_lots_are_not_counted(heading, tmp_path):
    study = tablets(tmp_path, LOTS.format(heading), as_of="2028-12-01")
    rdsens.advise(study, tmp_path / "out", quick=True, use_ray=False)
    said = sentences(run("report", tmp_path / "out").output)
    assert "Today's stock meets 10% of the need" in said
    assert "not counted: 9,000 Tablets" in said
    assert "within a year: 1,000 Tablets" in said


@pytest.mark.parametrize(("as_of", "units"), [("2024-01-30", 10_000), ("2024-01-31", 1000)])
def test_a_lot_expires_on_its_date(as_of, units, tmp_path):
    study = tablets(tmp_path, LOTS.format("expires"), as_of=as_of)
    assert rdsens.sweep(study, tmp_path / "out", use_ray=False).study.network.stock.sum() == units


def test_the_day_of_the_run_is_stored(tmp_path):
    before = date.today()
    rdsens.sweep(tablets(tmp_path, LOTS.format("expires")), tmp_path / "out", use_ray=False)
    stored = rdsens.open_results(tmp_path / "out").study.model.as_of
    assert before <= date.fromisoformat(stored) <= date.today()


def test_ignoring_the_column_counts_every_lot(tmp_path):
    study = tablets(tmp_path, "Depot,Material,Quantity,Expiry\nStore,Tablets,9000,2024-01-31\n")
    study["network"]["stock"] = {"file": study["network"]["stock"], "ignore": ["Expiry"]}
    assert rdsens.sweep(study, tmp_path / "out", use_ray=False).study.network.stock.sum() == 9000


@pytest.mark.parametrize(("shelf_life", "held"), [(20, 1000), (0.5, 0)])
def test_goods_that_spoil_too_fast_are_not_worth_holding(shelf_life, held, tmp_path):
    """A unit saves 15 a year. It costs 2 a year to pay back, and 10 / `shelf_life` to replace."""
    study = two_storms() | {"weights": {"cost": 1, "scaled": False}}
    study["network"]["materials"][0] |= {"price": 10, "shortage_cost": 15, "shelf_life": shelf_life}
    del study["network"]["depots"][0]["stock"]
    results = rdsens.sweep(study, tmp_path, use_ray=False)
    assert rdsens.recommend(results, use_ray=False).quantity.sum() == held


def test_a_month_stands_for_its_first_day(tmp_path):
    stock = "Depot,Material,Quantity,Expiry\nStore,Tablets,90,06/2027\nStore,Tablets,10,07/2027\n"
    study = tablets(tmp_path, stock, as_of="2027-06-15")
    assert rdsens.sweep(study, tmp_path / "out", use_ray=False).study.network.stock.sum() == 10


def test_a_lot_that_is_marked_as_expired_is_not_counted(tmp_path):
    stock = "Depot,Material,Quantity,Expiry\nStore,Tablets,90,Expired\nStore,Tablets,10,n/a\n"
    results = rdsens.sweep(tablets(tmp_path, stock), tmp_path / "out", use_ray=False)
    assert results.study.network.stock.sum() == 10


def test_a_sweep_holds_until_a_partners_lot_expires(tmp_path):
    def sweep_on(day):
        study = tablets(tmp_path, LOTS.format("expires"), as_of=day)
        study["network"]["depots"][0]["movable"] = False
        return rdsens.sweep(study, tmp_path / "out", use_ray=False)

    sweep_on("2024-01-01")
    assert sweep_on("2024-01-02").complete
    with pytest.raises(rdsens.InputError, match="changed"):
        sweep_on("2024-02-01")
