"""Wide tables, and stock reports with a row for each owner or lot."""

import pandas as pd
import pytest

from rdsens.study.network.stock_file import read_stock
from tests.study.files import workbook
from tests.study.small import case, demands, needs, refusal, said, saved, study

pytestmark = pytest.mark.usefixtures("scratch")

STOCK = [[40, 0], [50, 120]]  # East and West, by Tarps and Nets


def test_the_cases():
    assert case("stock-wide").network.stock.tolist() == [[0, 0], [50, 120]]
    assert case("stock-one-material").network.stock.tolist() == [[70], [45]]
    assert needs(case("events-wide")) == [300, 450, 300]
    owned = case("stock-by-owner")
    assert owned.network.stock.tolist() == [[65], [50]]
    assert "summed 2 rows" in said(owned) and "differ in Agency" in said(owned)


@pytest.mark.parametrize(
    "text",
    [
        "Item,East,West\nTarps,40,50\nNets,,120",
        ",West,East\nNets,120,-\nTarps,50,40",
        "Hub,Tarps,Nets\nEast,40,0\nWest,50,120",
        "depot,stock_Tarps,stock_Nets\nEast,40,0\nWest,50,120",
        "Warehouse;NETS (pcs);tarps;Soap\nEast;0;40;9\nWest;120;50;9",
        "Stock in May\n\nProduct,Unit,East,West,Total\nTarps,pcs,40,50,90\nNets,pcs,0,120,120\n"
        "Total,,40,170,210",
        "Agency,Hub,Tarps,Nets\nRedwing,East,15,\nBluefin,East,25,\nRedwing,West,50,120",
        "Hub,Tarps (thousands),Nets\nEast,0.04,0\nWest,0.05,120",
        "Stock (thousands)\nItem,East,West\nTarps,0.04,0.05\nNets,0,0.12",
        "Stock of,East\n\nItem,East,West\nTarps,40,50\nNets,0,120",
    ],
)
def test_stock_in_any_wide_form(text):
    assert study(stock=saved(text)).network.stock.tolist() == STOCK


def test_other_wide_tables_and_other_sources():
    text = "Town,Tarps,Nets\nAlder,40,0\nBirch,50,120"
    assert study(demand=saved(text)).network.demand.tolist() == STOCK
    pivot = pd.DataFrame(STOCK, index=["East", "West"], columns=["Tarps", "Nets"])
    assert study(holding_cost=pivot).network.holding_cost.tolist() == STOCK
    assert study(stock=pivot.T).network.stock.tolist() == STOCK
    assert read_stock(pivot, study().network)[0].tolist() == STOCK
    pivot.to_parquet("stock.parquet")
    assert study(stock="stock.parquet").network.stock.tolist() == STOCK
    rows = [["Item", "East", "West"], ["Tarps", 40, 50], ["Nets", None, 120]]
    workbook("book.xlsx", {"Read me": [["Counted in May"]], "May": rows})
    assert study(stock="book.xlsx").network.stock.tolist() == STOCK


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Item,East,Wesst\nTarps,40,50", 'column "Wesst": unknown depot "Wesst". Did you mean'),
        ("Hub,Tarpps,Nets\nEast,40,0", '"Tarpps" nearly matches "Tarps"'),
        ("Item,East,West\nTarps,40,-5", 'row 2 (West), column "West": -5 is below 0'),
        ("Item,East,West\nTarps,40,lots", 'row 2, column "West": "lots" is not a number'),
        ("Item,East,East\nTarps,40,50", "columns 2 and 3 both give the depot"),
    ],
)
def test_a_slip_in_a_wide_table_loses_no_stock(text, message):
    assert message in refusal(stock=saved(text))


EVENTS = [[[300], [0]], [[0], [0]], [[200], [100]]]


@pytest.mark.parametrize(
    "text",
    [
        "event,Alder,Birch\nA,300,\nB,,\nC,200,100",
        "Scenario,Alder,Birch,Total\n1,300,0,300\n2,0,0,0\n3,200,100,300",
        "site,2019,2020,2021\nAlder,300,0,200\nBirch,0,0,100",
        "site,2019,2020,2021\nAlder,300,,200\nBirch,,,100",
        "event,site,Tarps\nA,Alder,300\nB,Birch,0\nC,Alder,200\nC,Birch,100",
        "event,item,Alder,Birch\nA,Tarps,300,0\nB,Tarps,0,0\nC,Tarps,200,100",
    ],
)
def test_events_in_any_wide_form_keep_the_one_with_no_need(text):
    found = demands(study(events=saved(text), materials=["Tarps"]))
    assert sorted(found) == sorted(EVENTS)


def test_wide_events_have_probabilities():
    text = "event,probability,Alder,Birch\nA,0.25,400,0\nB,0.75,0,0"
    assert study(events=saved(text)).network.demand.tolist() == [[100, 100], [0, 0]]


def test_a_long_table_with_other_titles_is_not_taken_for_two_events():
    text = "storm,site,houses\n1,Alder,300\n2,Birch,90"
    assert "there is no column for event" in refusal(events=saved(text))


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("site,Pop 2020,2019,2021\nAlder,900,2,3", {}, "there is no column for event"),
        ("site,Pop 2020,2019\nAlder,900,2", {"across": "event"}, "does not look like an event"),
        ("site,2019,2020\nAlder,1,n/a\nBirch,2,9", {}, '"n/a" is not a number'),
        ("event,Alder,Birch\nFlood,1,2\nFlood,3,4", {}, "this event is named twice"),
    ],
)
def test_what_may_be_no_event_is_a_question(text, settings, message):
    assert message in refusal(events=saved(text, **settings))


def test_a_study_of_one_material_does_not_take_other_items_for_it():
    text = "depot,Description,quantity\nEast,Tarpaulin 4x6,40\nWest,Soap,60"
    assert "may name other items" in refusal(stock=saved(text), materials=["Tarps"])
    owners = saved("Owner,East,West\nRedwing,40,60\nBluefin,4,6", sum=True)
    assert study(stock=owners, materials=["Tarps"]).network.stock.tolist() == [[44], [66]]


def test_one_material_need_not_be_named_inline_or_across():
    inline = [{"depot": "West", "quantity": 7}]
    assert study(materials=["Tarps"], stock=inline).network.stock.tolist() == [[0], [7]]
    across = saved("East,West\n3,7")
    assert study(materials=["Tarps"], stock=across).network.stock.tolist() == [[3], [7]]
    assert "there is no column for material" in refusal(stock=saved("depot,quantity\nEast,1"))


@pytest.mark.parametrize(
    "text",
    [
        "depot,item,quantity\nEast,Tarps,15\nEast,Tarps,25\nWest,Tarps,50\nWest,Nets,120",
        "lot,expiry date,depot,item,quantity\n1,2027-01-31,East,Tarps,20\n"
        "2,2028-01-31,East,Tarps,20\n3,,West,Tarps,50\n4,,West,Nets,120",
        "owner,depot,item,quantity\nRedwing,East,Tarps,15\nBluefin,East,Tarps,25\n"
        "All agencies,East,Tarps,40\nTotal Energies,West,Tarps,50\nRedwing,West,Nets,120",
        "owner,depot,item,quantity\nA,East,Tarps,35\nA Total,East,Tarps,35\nB,East,Tarps,5\n"
        "B Total,East,Tarps,5\nTotal,East,Tarps,40\nA,West,Tarps,50\nA,West,Nets,120",
    ],
)
def test_lots_are_summed_and_their_subtotals_are_not(text):
    assert study(stock=saved(text)).network.stock.tolist() == STOCK


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("as of,depot,item,qty\nMay,East,Tarps,40\nJune,East,Tarps,35", "count one stock twice"),
        ("seen,depot,item,qty\n1/31/24,East,Tarps,4\n2/29/24,East,Tarps,5", "one stock twice"),
        ("Export date,depot,item,qty\n31-Jan-24,East,Tarps,4\n9-Feb-24,East,Tarps,5", "twice"),
        ("by,depot,item,qty\na,East,Tarps,4\nb,East,Tarps,5\na,East,Tarps,4", "stated twice"),
        ("by,depot,item,qty\na,East,Tarps,4\n,East,Tarps,4", "may be a subtotal"),
        ("by,depot,item,qty\na,East,Tarps,4\nTotal,East,Tarps,7", "does not add up"),
        ("Item,East,West\nTarps,4,5\nItem,East,West\nTarps,6,7", "under a second header"),
        ("Item,East,,West,\n,2023,2024,2023,2024\nTarps,4,5,1,2", "has no title"),
        ("UoM,depot,item,qty\npcs,East,Tarps,40\nbales,East,Tarps,3", "cannot be added up"),
        ("depot,item,qty\nEast,Tarps,40\nEast,Tarps,40", "this row is stated twice"),
        ("by,depot,item,qty\na,East,Tarps,4\nb,East,Tarps,5\n,East,Tarps,9", "may be a subtotal"),
    ],
)
def test_a_doubtful_sum_is_a_question(text, message):
    assert message in refusal(stock=saved(text))
