import pytest

from tests.helpers import EXAMPLE, run

MISTAKES = [
    ("crossover = 0.8", "crosover = 0.8", 'solver.crosover: unknown key. Did you mean "crossover"'),
    ('"I3", site = "J5"', '"I9", site = "J5"', 'row 15 (I9->J5), depot: unknown depot "I9"'),
    ("A1 = 35, A2 = 40", "A1 = -35, A2 = 40", "row 1 (J1), demand.A1: -35 is below 0. Use 0 or"),
    ("[5, 8, 11]", "[9, 8, 11]", "row 12 (I3->J2), cost: [9, 8, 11] is out of order"),
    ("pe = 0.6", "pe = 1.6", "model.pe: 1.6 is above 1"),
    ("distance = 300", "distance = nan", "row 1 (I1->J1), distance: nan is not a finite number"),
    ('"A2", "A3"]', '"A2", "A3", "A2"]', 'duplicate material "A2"'),
    ("delay = 0.5\ncost = 0.2\nsafe = 0.3", "delay = 0", "weights: the weights are all zero"),
    ("0.8, 0.9]", "0.8, 1.9]", "families.threshold.pe: a draw can be out of range (1.9)"),
    ("uniform = [0.8,", "uniform = [-0.8,", "local_shocks.demand: a draw can be out of range"),
    ("A1 = 4, A2 = 3", "B1 = 4, A2 = 3", 'holding_cost: unknown material "B1"'),
    ('close_depot = "each"', 'close_depot = ["I4"]', 'close_depot: unknown depot "I4"'),
    ("samples = 50\ncost", "cost", "a grid cannot hold a distribution"),
    ("capacity = 500", "capacity = true", "capacity: true is not a number"),
    ('"I1", site = "J4"', '"I1", site = "J3"', "row 4 (I1->J3): duplicate route"),
    ("speed = [55, 75]", "", "model.speed: there is no speed"),
    ("[0.8, 1.2, 1.4, 1.6]", "[1e12]", "past the limit"),
    ("[families.risk]", "[families.baseline]", "this name is taken"),
]


def sweep_with(changes, folder):
    text = EXAMPLE.read_text()
    for old, new, _ in changes:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / "study.toml").write_text(text)
    result = run("sweep", folder / "study.toml", "--out", folder / "out")
    assert result.exit_code == 2 and result.stdout == ""
    assert not (folder / "out").exists()
    return result.stderr


@pytest.mark.parametrize("change", MISTAKES, ids=lambda change: change[2])
def test_one_mistake_gives_one_error_with_its_place(change, tmp_path):
    errors = sweep_with([change], tmp_path)
    assert change[2] in errors and "study.toml" in errors
    assert errors.count("Error:") == 1


def test_all_mistakes_are_reported_at_once(tmp_path):
    errors = sweep_with(MISTAKES, tmp_path)
    assert [message for _, _, message in MISTAKES if message not in errors] == []


@pytest.mark.parametrize(
    "text",
    [
        "",
        "network = 3",
        "[network",
        "model = 1\nweights = []\nsolver = 'x'\nfamilies = 2\n[network]",
        "[network]\nmaterials = [[]]\ndepots = [1]\nsites = {}\nroutes = [2, {}]",
        "[network]\n[families]\na = 1\n[families.b]\nclose_route = 'each'\npe = {per = 3}",
    ],
)
def test_a_malformed_study_is_an_error_and_no_crash(text, tmp_path):
    (tmp_path / "study.toml").write_text(text)
    result = run("check", tmp_path / "study.toml")
    assert result.exit_code == 2 and "study.toml" in result.stderr


def test_a_missing_study_is_named(tmp_path):
    result = run("check", tmp_path / "absent.toml")
    assert result.exit_code == 2 and "absent.toml" in result.stderr
