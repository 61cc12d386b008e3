"""`columns` as lists and positions, `where` as a range, and rows that share a name."""

from datetime import date

import pytest

import rdsens
from tests.study.small import case, needs, refusal, said, saved, study

pytestmark = pytest.mark.usefixtures("scratch")

ONE = {"materials": ["Tarps"]}
LOG = (
    "storm,year,day,town,houses\nMira,2011,2011-03-02,Alder,300\nOtto,2014,2014-12-31,Alder,100\n"
    "Mira,2019,2019-01-05,Birch,400"
)
JOINED = {"event": ["storm", "year"], "site": "town", "demand": "houses"}


def test_the_cases():
    assert needs(case("column-position")) == [300, 120]
    struck = case("site-struck-twice")
    assert struck.network.names.sites == ("Alder", "Birch") and needs(struck) == [200, 90, 350]
    with pytest.raises(rdsens.InputError, match=r'event = \["storm", "year"\]'):
        case("same-name-events")


def test_a_name_of_several_columns():
    loaded = study(events=saved(LOG, columns=JOINED), **ONE)
    names = [row["event"] for row in loaded.document()["families"]["past"]["events"]]
    assert names == ["Mira 2011", "Otto 2014", "Mira 2019"] and needs(loaded) == [300, 100, 400]
    text = "depot,county,state,hours\nYard,Orange,CA,3\nYard,Orange,FL,9"
    routes = saved(text, columns={"site": ["county", "state"]})
    assert study(routes=routes).network.names.sites == ("Orange, CA", "Orange, FL")
    bare = saved("Yard,Orange,CA,3", header=False, columns={"depot": 1, "site": [2, 3], "hours": 4})
    assert study(routes=bare).network.names.sites == ("Orange, CA",)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"event": ["storm", "yaer"]}, 'there is no column "yaer"'),
        ({"demand": ["houses", "year"]}, "demand is not a name"),
        ({"event": []}, "this names no column"),
    ],
)
def test_a_wrong_list_of_columns(columns, message):
    assert message in refusal(events=saved(LOG, columns=JOINED | columns))


@pytest.mark.parametrize(
    "text",
    [
        "event,Start Date,site,demand\nMira,2011-03-02,Alder,3\nMira,2012-03-01,Birch,4",
        "event,when,site,demand\nMira,02/03/2011,Alder,3\nMira,01/03/2019,Birch,4",
        "event,Date,site,demand\nMira,1/5/11,Alder,3\nMira,3/7/19,Birch,4",
        "event,Date,site,demand\nMira,19951231,Alder,3\nMira,20210101,Birch,4",
        "event,Start,site,demand\nMira,5 Jan 2011,Alder,3\nMira,5 Jan 2019,Birch,4",
        "event,Disaster ID,site,demand\nMira,2011-001,Alder,3\nMira,2019-002,Birch,4",
        "event,Season,Alder,Birch\nMira,2018,3,0\nMira,2019,0,4",
    ],
)
def test_events_of_one_name_far_apart_are_a_question(text):
    assert "may be two disasters" in refusal(events=saved(text), **ONE)


@pytest.mark.parametrize(
    "text",
    [
        "event,date,site,demand\nMira,2011-12-30,Alder,3\nMira,2012-01-02,Birch,4",
        "event,date,site,demand\nMira,30/12/2019,Alder,3\nMira,02/01/2020,Birch,4",
        "event,Census year,site,demand\nMira,2011,Alder,3\nMira,2018,Birch,4",
        "event,year,month,site,demand\nMira,2011,12,Alder,3\nMira,2012,1,Birch,4",
        "event,year,site,demand\n2011-0016-MDG,2011,Alder,3\n2011-0016-MDG,2013,Birch,4",
    ],
)
def test_a_disaster_that_lasts_is_one(text):
    assert needs(study(events=saved(text), **ONE)) == [7]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,lat,lon\nAlder,1,2\nAlder,3,2\nBirch,5,6", "with another lat"),
        ("name,demand\nAlder,5\nAlder,5\nBirch,1", "each row's or their sum"),
        ("name,State\nAlder,CA\nAlder,FL\nBirch,FL", 'name = ["name", "State"]'),
    ],
)
def test_rows_of_one_site_must_agree(text, message):
    assert message in refusal(sites=saved(text))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ({"year": {"from": 2014}}, [100, 400]),
        ({"year": {"from": 2011, "to": 2014}}, [300, 100]),
        ({"houses": {"to": 299.5}}, [100]),
        ({"day": {"from": 2012, "to": 2014}}, [100]),
        ({"day": {"from": date(2014, 12, 31), "to": "2019-01-04"}}, [100]),
        ({"storm": "Mira", "year": {"to": 2018}}, [300]),
    ],
)
def test_where_takes_a_range(where, expected):
    assert needs(study(events=saved(LOG, columns=JOINED, where=where), **ONE)) == expected


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"year": {"from": 2020}}, "no row is within this range"),
        ({"year": {"from": 2020, "to": 2000}}, "Swap its ends"),
        ({"year": {"min": 2000}}, "this is not a range"),
        ({"year": "2000-2015"}, "A range is written as"),
        ({"town": {"from": 1}}, '"Alder" is not a number'),
        ({"year": {"from": date(2012, 1, 1)}}, "not a date whose day is certain"),
    ],
)
def test_a_wrong_range(where, message):
    assert message in refusal(events=saved(LOG, columns=JOINED, where=where))


@pytest.mark.parametrize("early", ["19951231", "199512", "31/12/95", "820368000000"])
def test_a_range_of_years_fits_dates_in_any_form(early):
    text = f"event,date,site,demand\nA,{early},Alder,1\nB,2001,Alder,2"
    assert needs(study(events=saved(text, where={"date": {"from": 2000}}), **ONE)) == [2]


def test_positions_find_the_header_under_a_title_and_do_not_take_data_for_one():
    columns = {"event": 1, "site": 2, "demand": 3}
    titled = saved("Storm log,,\nS,T,H\nMira,Alder,300", columns=columns)
    loaded = study(events=titled, **ONE)
    assert needs(loaded) == [300] and "row 2 (S, T, H) is taken as the header" in said(loaded)
    bare = saved("Mira,Alder,300\nOtto,Birch,120", columns=columns)
    assert "there is no header" in refusal(events=bare)


@pytest.mark.parametrize(
    "setting", [{"no_road": 999}, {"oneway": True}, {"across": "site"}, {"values": "people"}]
)
def test_a_setting_that_would_do_nothing_is_refused(setting):
    assert next(iter(setting)) in refusal(stock=saved("depot,item,qty\nEast,Tarps,1", **setting))
