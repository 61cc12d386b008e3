"""`--set` gives the study that an edit of its files would give."""

import shutil

import pytest

import rdsens
from tests.helpers import ROOT, run

STUDY = """
[model]
speed = 50
[network]
materials = "materials.csv"
depots = "depots.csv"
stock = "stock.csv"
routes = "routes.csv"
cost_per_km = 0.1
[families.past]
events = "events.csv"
[families.surge]
demand = [1, 2]
"""
FILES = {
    "study.toml": STUDY,
    "materials.csv": "name,people_per_unit\nTents,5\nSoap,1\n",
    "depots.csv": "name,capacity,holding_cost\nNorth,500,2\nSt. Anne = Port,400,3\n",
    "stock.csv": "depot,material,quantity\nNorth,Tents,10\nNorth,Soap,20\n",
    "routes.csv": "depot,site,distance\nNorth,Town,100\nSt. Anne = Port,Town,60\n",
    "events.csv": "event,site,people\nAda,Town,100\nBo,Town,300\n",
}


def written(folder, file="", old="", new=""):
    folder.mkdir(exist_ok=True)
    assert old in FILES.get(file, "")
    for name, text in FILES.items():
        (folder / name).write_text(text.replace(old, new) if name == file else text)
    return folder / "study.toml"


@pytest.mark.parametrize(
    ("edit", "file", "old", "new"),
    [
        ("model.speed=30", "study.toml", "= 50", "= 30"),
        ("model.delay=late", "study.toml", "speed", "delay = 'late'\nspeed"),
        (" seed = 7 ", "study.toml", "[model]", "seed = 7\n[model]"),
        ("weights.cost=0", "study.toml", "[network]", "[weights]\ndelay=1\nsafe=1\n[network]"),
        ("moves.handling=2", "study.toml", "[network]", "[moves]\nhandling = 2\n[network]"),
        ("network.cost_per_km=", "study.toml", "cost_per_km = 0.1", ""),
        ("families.surge.demand=[1, 3]", "study.toml", "[1, 2]", "[1, 3]"),
        ("families.surge.close_depot=[North]", "study.toml", "2]", "2]\nclose_depot = ['North']"),
        ("families.surge=", "study.toml", "[families.surge]\ndemand = [1, 2]", ""),
        (
            "families.*.close_depot=North",
            "study.toml",
            "\n[families.surge]",
            "\nclose_depot = 'North'\n[families.surge]\nclose_depot = 'North'",
        ),
        ("families.new={pe = 0.5}", "study.toml", "[1, 2]", "[1, 2]\n[families.new]\npe = 0.5"),
        ("network.depots.North.capacity=50", "depots.csv", "500", "50"),
        ("network.depots.North.capacity=", "depots.csv", "500", ""),
        ('network.depots."St. Anne = Port".capacity=0', "depots.csv", "400", "0"),
        ("network.depots[St. Anne = Port].holding_cost=1", "depots.csv", "400,3", "400,1"),
        ("network.depots.North.stock.Tents=60", "stock.csv", "Tents,10", "Tents,60"),
        ("network.stock.North.Tents=60", "stock.csv", "Tents,10", "Tents,60"),
        ("network.depots.North.stock={Soap = 1}", "stock.csv", "Soap,20", "Soap,1"),
        ("network.depots.North.stock=20", "stock.csv", "Tents,10", "Tents,20"),
        (
            "network.depots.defaults.lead_time=4",
            "study.toml",
            '"depots.csv"',
            "{file = 'depots.csv', defaults = {lead_time = 4}}",
        ),
        (
            "network.depots.*.lead_time=4",
            "study.toml",
            '"depots.csv"',
            "{file = 'depots.csv', defaults = {lead_time = 4}}",
        ),
        # What derives from a row follows it: a route's cost, and the events' demand.
        ("network.routes.North->Town.distance=10", "routes.csv", "100", "10"),
        ("network.materials.Tents.people_per_unit=2", "materials.csv", "Tents,5", "Tents,2"),
        (
            "network.sites.Town.deadline=6",
            "study.toml",
            "routes =",
            "sites = [{name = 'Town', deadline = 6}]\nroutes =",
        ),
    ],
)
def test_an_edit_gives_the_study_of_the_edited_files(edit, file, old, new, tmp_path):
    plain = written(tmp_path / "plain")
    expected = rdsens.load_study(written(tmp_path / "edited", file, old, new)).document()
    assert rdsens.load_study(plain, set=edit).document() == expected
    assert rdsens.load_study(plain).document() != expected


def test_one_material_is_set_and_the_others_keep_a_figure_for_all(tmp_path):
    study = rdsens.load_study(written(tmp_path), set={"network.depots.North.holding_cost.Soap": 9})
    assert study.network.holding_cost.tolist() == [[2, 9], [3, 3]]


def test_a_link_is_named_from_either_end_and_the_callers_dict_stays(tmp_path):
    links = [{"from": "A", "to": "Hub", "hours": 1}, {"from": "Hub", "to": "B", "hours": 2}]
    network = {"materials": ["Tents"], "depots": ["A"], "sites": ["B"], "links": links}
    document = {"network": network}
    study = rdsens.study_from(document, set=["network.links.B->Hub.hours=5", "model.pe=0.1"])
    assert study.scenario().problem().hours.tolist() == [[6]]
    assert links[1]["hours"] == 2 and list(document) == ["network"]


@pytest.mark.parametrize(
    ("edit", "error"),
    [
        ("model.speed", "--set model.speed: this is not KEY=VALUE"),
        ("=4", "this is not KEY=VALUE"),
        ("network.stock.North.Tents=+20", "does not add"),
        ("cutoff=48", "Did you mean model.cutoff?"),
        ("budget=0.5", "Use the flag --budget"),
        ("modle.cutoff=48", 'Did you mean "model"?'),
        ("model.cutof=48", '--set model.cutof: unknown key. Did you mean "cutoff"?'),
        ("model.cutoff=soon", '--set model.cutoff: "soon" is not a number'),
        ("model.cutoff=", "the study has no such key to take out"),
        ("model.speed.low=3", "has no keys of its own"),
        ("families.surg.demand=2", 'there is no family "surg". Did you mean "surge"?'),
        ("network.depots.Nort.capacity=1", 'depots has no row "Nort". Did you mean "North"?'),
        ("network.depots.North=1", "this is not a key of a row"),
        ("network.depots.North.capasity=1", 'Did you mean "capacity"?'),
        ("network.depots.North.capacity=-1", "--set network.depots.North.capacity: -1 is below 0"),
        ("network.depots.North.capacity.Tents=1", "capacity is not by material"),
        ("network.depots.North.stock.Tent=1", 'unknown material "Tent". Did you mean "Tents"?'),
        ("network.depots.North.vulnerability=0.5", "no family reads vulnerability"),
        ("network.links.North->Town.hours=1", 'links has no row "North->Town"'),
        ("moves.routes.North->Town.cost=1", 'has no row "North->Town"'),
    ],
)
def test_a_wrong_edit_is_refused_at_its_flag(edit, error, tmp_path):
    result = run("check", written(tmp_path), "--set", edit)
    assert result.exit_code == 2 and error in result.stderr


def test_a_study_that_is_already_read_is_not_edited(tmp_path):
    study = rdsens.load_study(written(tmp_path))
    with pytest.raises(rdsens.InputError, match="Give set to load_study"):
        rdsens.check(study, set="network.cost_per_km=1")


def test_each_edit_has_a_folder_of_its_own_and_the_file_stays(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    file = shutil.copy(ROOT / "tests/cases/faults/what-if-overwrites/study.toml", tmp_path)
    before = (tmp_path / "study.toml").read_bytes()
    for edits in ([], ["--set", "model.cutoff=1.5"], ["--set", "model.cutoff=1_5"]):
        assert run("sweep", file, "--no-ray", *edits).exit_code == 0
    cutoffs = {rdsens.open_results(each).study.cutoff for each in (tmp_path / "results").iterdir()}
    assert cutoffs == {None, 1.5, 15} and (tmp_path / "study.toml").read_bytes() == before
    assert rdsens.open_results("results/whatif").study.cutoff is None


def test_a_what_if_says_that_it_is_one_until_the_study_itself_is_run(tmp_path):
    study = written(tmp_path)
    out = tmp_path / "out"
    edit = "network.stock.North.Tents=60"
    notice = f"This is a what-if, and not the study as it stands: {edit}."
    rdsens.advise(study, out, set=edit, html=tmp_path / "page.html", use_ray=False)
    assert rdsens.summarise(out)["findings"][0] == notice
    assert notice in (tmp_path / "page.html").read_text("utf-8").split("</section>")[0]
    rdsens.sweep(study, out, use_ray=False)
    assert notice not in rdsens.summarise(out)["findings"]
