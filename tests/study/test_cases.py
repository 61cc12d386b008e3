"""Small files that invite a misread, and others of the same kinds."""

import shutil
import tomllib

import pytest

import rdsens
from tests.helpers import ROOT

CASES = ROOT / "tests" / "cases" / "files"


@pytest.fixture
def case(tmp_path, monkeypatch):
    """Load a case, with other text in its one table or other settings for it."""

    def load(name, text=None, **settings):
        monkeypatch.chdir(shutil.copytree(CASES / name, tmp_path / name, dirs_exist_ok=True))
        document = tomllib.loads((CASES / name / "study.toml").read_text())
        document["network"] |= settings.pop("network", {})
        home = document["families"]["past"] if "families" in document else document["network"]
        key = next(
            (k for k in ("events", "depots", "routes") if isinstance(home.get(k), str | dict)), None
        )
        if key:
            stated = home[key] if isinstance(home[key], dict) else {"file": home[key]}
            home[key] = stated | settings
            if text is not None:
                (tmp_path / name / stated["file"]).write_text(text, encoding="utf-8")
        return rdsens.study_from(document)

    return load


def refusal(load, *arguments, **settings):
    with pytest.raises(rdsens.InputError) as caught:
        load(*arguments, **settings)
    return str(caught.value)


def said(study):
    return " ".join(study.notices)


def needs(study):
    return [int(scenario.problem().demand.sum()) for scenario in study.scenarios()][1:]


def cost(study):
    return rdsens.sweep(
        study, "out", use_ray=False, method="exact", overwrite=True
    ).selections.cost[0]


def test_a_name_missing_in_one_file(case):
    assert "weight of the material Soap: taken as 1" in said(case("name-missing-in-one-file"))


def test_a_tableau(case):
    study = case("tableau")
    assert cost(study) == 1550 and study.network.capacity.tolist() == [50, 80]
    assert case("tableau", network={"demand": []}).network.demand.ravel().tolist() == [20, 25]
    turned = "km,Ash,Birch,Need\nElm,40,70,20\nFir,60,30,25\nCapacity (t),50,80,130"
    assert case("tableau", turned, transpose=True).document() == study.document()
    assert "transpose" in refusal(case, "tableau", turned)
    other = ",Elm,Fir\nAsh,40,60\nDemand,20,26"
    assert "demand of 26, and the study 25" in refusal(case, "tableau", other)


@pytest.mark.parametrize(
    "text",
    [
        ",Elm,Fir,Tarjonta\nAsh,4,6,50\nBirch,7,3,80\nKysyntä,2,5,",
        ",Elm,Fir\nAsh,4,6\nKysyntä,20,25",
    ],
)
def test_margins_in_an_unknown_language_are_a_question(case, text):
    assert "margin" in refusal(case, "tableau", text)


@pytest.mark.parametrize("label", ["No.", "#", "ID", "N°", "S/N", "Numéro", "Nro", "Sorszám"])
def test_a_numbering_row(case, label):
    text = f",Elm,Fir,Gum\n{label},1,2,3\nAsh,10,20,30\nBirch,40,50,60"
    assert f'ignore = ["{label}"]' in refusal(case, "numbering-row", text)
    assert cost(case("numbering-row", text, ignore=[label])) == 600


def test_a_numbering_column(case):
    text = "No.,Depot,Elm,Fir,Gum\n1,Ash,10,20,30\n2,Birch,40,50,60"
    assert case("numbering-row", text).network.names.depots == ("Ash", "Birch")


@pytest.mark.parametrize(
    ("distance", "hours", "expected"),
    [
        ("Distance (mi)", "Duration (s)", (160.9344, 2)),
        ("dist_m", "timeMinutes", (0.1, 120)),
        ("Miles", "Transit [days]", (160.9344, 172_800)),
        ("length, nautical miles", "travel_min", (185.2, 120)),
        ("Distance (km)", "drivingTime_hrs", (100, 7200)),
        ("min distance", "Min time", (100, 7200)),
    ],
)
def test_units_in_a_header(case, distance, hours, expected):
    text = f'depot,site,"{distance}",{hours}\nAsh,Elm,100,7200'
    study = case("units-in-header", text, columns={"distance": distance, "hours": hours})
    assert (study.network.distance[0, 0], study.network.hours[0, 0, 0]) == pytest.approx(expected)
    assert ("converted" in said(study)) == (expected != (100, 7200))


@pytest.mark.parametrize("hours", ["Time (m)", "hours and minutes", "Time (1000 s)"])
def test_an_unclear_unit_is_a_question(case, hours):
    text, columns = f"depot,site,{hours}\nAsh,Elm,90", {"hours": hours}
    assert "units = {" in refusal(case, "units-in-header", text, columns=columns)
    study = case("units-in-header", text, columns=columns, units={"hours": "min"})
    assert study.network.hours[0, 0, 0] == 1.5 and not study.notices


def test_units_elsewhere(case):
    thousands = "event,site,Affected ('000)\nA,Elm,1.5"
    assert needs(case("hxl-row", thousands, columns={"people": "Affected ('000)"})) == [1500]
    for text in ("Miles,Elm\nAsh,100", "Road distances in miles\n,Elm\nAsh,100"):
        assert case("wide-data-row", text).network.distance[0, 0] == pytest.approx(160.9344)


@pytest.mark.parametrize("text", [None, "Ash\t10\t20\nBirch\t30\t40", "0\t41\t77\n18\t12\t60"])
def test_a_matrix_without_a_header(case, text):
    assert "there is no header" in refusal(case, "matrix-without-header", text)


def test_a_matrix_in_the_order_of_the_listed_names(case):
    listed = {"depots": list("abc"), "sites": list("xyz")}
    assert (
        case("matrix-without-header", header=False, network=listed).network.distance[2, 1] == 33.8
    )
    assert "has no names" in refusal(case, "matrix-without-header", header=False)


def test_sites_with_numbers_for_names_are_no_missing_header(case):
    demand = {"demand": [{"site": "10115", "material": "Soap", "quantity": 1}]}
    study = case("wide-data-row", "Lager,10115,20095\nAsh,1,9", network=demand)
    assert study.network.names.sites == ("10115", "20095")


def test_a_matrix_whose_rows_have_no_names(case):
    assert "no names" in refusal(case, "wide-data-row", "Elm,Fir\n12.5,20\n31,47")


def test_a_wide_data_row(case):
    assert 'column "4": these values have no site' in refusal(case, "wide-data-row")


def test_the_way_of_a_matrix_is_told_where_names_overlap(case):
    text, names = ",A,B\nA,0,5\nB,7,0", {"depots": ["A", "B"], "sites": ["A", "B"]}
    assert "depots down and sites across" in said(case("wide-data-row", text, network=names))
    turned = case("wide-data-row", text, network=names, transpose=True)
    assert turned.network.distance[0, 1] == 7 and "either way" not in said(turned)


@pytest.mark.parametrize("columns", [{"name": "Ash", "capacity": "500"}, {}])
def test_a_list_without_a_header(case, columns):
    assert "there is no header" in refusal(case, "list-without-header", columns=columns)
    study = case("list-without-header", header=False, columns={"name": 1, "capacity": 2})
    assert study.network.capacity.tolist() == [500, 300, 200]


def test_a_stated_header_row(case):
    text = "name,capacity\nAsh,500\nname,capacity\nBirch,1\nCedar,2"
    study = case("list-without-header", text, header=3, columns={})
    assert study.network.names.depots == ("Birch", "Cedar")


def test_merged_cells(case):
    assert case("merged-cells").network.safety.ravel().tolist() == [0.3, 0.3, 0.8]


def test_an_uncomputed_formula(case):
    assert "recalculate" in refusal(case, "uncomputed-formula")


@pytest.mark.parametrize("last", ["c", '"c"', '5"', 'c"\nStorm D,Elm,1,d'])
def test_an_unclosed_quote(case, last):
    text = f'event,site,people,note\nA,Elm,300,a\nB,Elm,360,"b\nStorm C,Elm,330,{last}\n'
    assert "row 3: this is not a table: a quote is not closed" in refusal(
        case, "unclosed-quote", text
    )


def test_a_quoted_note(case):
    assert needs(case("quoted-note")) == [300, 360]


@pytest.mark.parametrize(
    "code", [None, "#NULL!", "#NUM!", "#N/A", "#SPILL!", "#NAME?", "#WERT!", "#¡REF!", "Err:502"]
)
def test_an_error_as_a_name(case, code):
    text = code and f"event,site,people\n{code},Elm,1\n#1,Elm,2"
    error = refusal(case, "error-as-name", text)
    assert f'"{code or "#DIV/0!"}" is not a value' in error and "#1" not in error


def test_many_unused_columns(case):
    text = (CASES / "many-unused-columns" / "ev.csv").read_text().replace("probability", "c13")
    assert "c12 and 1 more" in said(case("many-unused-columns", text))


def test_two_levels(case):
    assert "may count twice" in said(case("two-levels"))
    for where in (
        {"level": 1},
        {"Level": "2"},
        {"district": True},
        {"district": ["upper", "Lower"]},
    ):
        assert needs(case("two-levels", where=where)) == [100]
    assert 'Did you mean "level"' in refusal(case, "two-levels", where={"levels": 1})
    assert 'Did you mean "Upper"' in refusal(case, "two-levels", where={"district": "Uper"})


def test_blank_people(case):
    assert 'where = { "people" = true }' in refusal(case, "blank-people")
    assert needs(case("blank-people", where={"people": True})) == [100]


def test_routes_with_a_cost_alone(case):
    results = rdsens.sweep(case("cost-only"), "out", use_ray=False)
    assert (results.selections.cost[0], results.scenarios.delay_range[0]) == (40, 0)
    assert cost(case("cost-only", ",Elm\nAsh,$4", matrix="cost")) == 40
    mixed = "depot,site,cost,hours\nAsh,Elm,4,\nBirch,Elm,9,2"
    assert "the route has no length" in refusal(case, "cost-only", mixed)


def test_a_matrix_of_hours_and_one_of_costs(case):
    files = [{"file": "km.csv", "matrix": kind} for kind in ("hours", "cost")]
    case("wide-data-row", ",Elm\nAsh,3")
    network = rdsens.study_from({"network": {"materials": ["m"], "routes": files}}).network
    assert (network.hours[0, 0, 0], network.expected_cost[0, 0]) == (3, 3)


@pytest.mark.parametrize(
    ("name", "expected"), [("hxl-row", [100]), ("near-header", [100]), ("leftover-rows", [100, 50])]
)
def test_what_is_no_data_is_left_out_with_a_notice(case, name, expected):
    study = case(name)
    assert needs(study) == expected and "ev.csv" in said(study)


def test_people_are_counted_whole(case):
    assert needs(case("hxl-row", 'event,site,people\nA,Elm,"1,250"')) == [1250]
    assert "could be" in refusal(case, "hxl-row", "event,site,people\nA,Elm,1.250")


@pytest.mark.parametrize(
    "row", ["A{0},Elm,{0} people", "A{0},Elm,-{0}", "A{0},Oak,1", "A{0},X{0},1", "A{0},,1"]
)
def test_one_mistake_made_500_times_is_one_line(case, row):
    rows = (row.format(n + 1) for n in range(500))
    error = refusal(case, "hxl-row", "\n".join(["event,site,people", *rows]))
    assert "\n" not in error and "500 times" in error
    assert all(f"row {n}" in error for n in (2, 3, 4)) and "row 5" not in error
