import builtins

import numpy as np
import pandas as pd
import pytest

import rdsens
from tests.helpers import EXAMPLE, assert_same_tables, example, example_document, run
from tests.study.files import grids

FAMILY = {"f": {"pe": [0.7, 0.8]}}


def frames():
    return {name: pd.DataFrame(rows[1:], columns=rows[0]) for name, rows in grids().items()}


def test_dataframes_give_the_tables_of_the_same_study_from_files(tmp_path):
    (tmp_path / "files").mkdir()
    files = {name: tmp_path / "files" / f"{name}.csv" for name in frames()}
    for name, frame in frames().items():
        frame.to_csv(files[name], index=False)
    for out, tables in (("a", frames()), ("b", files)):
        rdsens.sweep(example_document(FAMILY, network=tables), tmp_path / out, use_ray=False)
    assert_same_tables(tmp_path / "a", tmp_path / "b")


FORMS = {
    "a named index": lambda frame: frame.set_index(frame.columns[0]),
    "a bare index": lambda f: f.set_index("name").rename_axis(None) if "name" in f else f,
    "nullable types": lambda frame: frame.convert_dtypes(),
    "arrow types": lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
    "categories": lambda frame: frame.astype("category"),
    "single precision": lambda f: f.astype(dict.fromkeys(f.select_dtypes("number"), "float32")),
    "with settings": lambda frame: {"file": frame.assign(keep="y"), "where": {"keep": "y"}},
    "in two pieces": lambda frame: [frame.iloc[:1], frame.iloc[1:]],
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_dataframe_gives_the_clean_study(form):
    tables = {name: FORMS[form](frame) for name, frame in frames().items()}
    assert rdsens.study_from(example_document(network=tables)).document() == example().document()


def test_cells_may_hold_what_inline_rows_do():
    inline = example_document()["network"]
    tables = {name: pd.DataFrame(inline[name]) for name in ("depots", "sites", "routes")}
    assert rdsens.study_from(example_document(network=tables)).document() == example().document()


def test_a_pivot_table_is_a_matrix():
    matrix = frames()["routes"].pivot(index="depot", columns="site", values="distance")
    for frame in (matrix, matrix.rename_axis(index=None), matrix.reset_index()):
        study = example(network={"routes": {"file": frame, "matrix": "distance"}})
        assert (study.network.distance == example().network.distance).all()


def test_a_dataframe_gets_the_checks_of_a_file():
    routes = frames()["routes"]
    routes.loc[2, "safety"], routes.loc[4, "depot"] = 7, None
    with pytest.raises(rdsens.InputError) as caught:
        example(network={"routes": routes})
    assert 'routes (DataFrame), row 3 (I1->J3), column "safety": 7 is above 1' in str(caught.value)
    assert 'row 5 (J5), column "depot": this is missing' in str(caught.value)


def test_numpys_numbers_count_as_numbers():
    family = {"samples": np.int64(3), "pe": np.array([0.5, 0.7], "float32"), "demand": (1, 2)}
    study = example({"f": family}, seed=np.int32(4), solver={"warm_start": np.True_})
    assert study.document()["families"]["f"] == {"samples": 3, "pe": [0.5, 0.7], "demand": [1, 2]}


def test_a_stored_study_loads(swept):
    stored = rdsens.load_study(f"{swept.path}/study.json")
    assert stored.document() == rdsens.load_study(EXAMPLE).document()


def test_stock_as_a_dataframe_or_with_settings(tmp_path):
    results = rdsens.sweep(example(), tmp_path / "out", use_ray=False, method="exact")
    frame = pd.DataFrame({"depot": ["I2"], "material": ["A1"], "quantity": [101]})
    for stock, name in ((frame, "stock"), ({"mine": frame}, "mine")):
        table = rdsens.stress(results, stock=stock, use_ray=False).set_index("candidate")
        assert table.shortage[name] == 899
    (file := tmp_path / "theirs.csv").write_text("Lager;Item;Menge\nI2;A1;101,0")
    assert '--stock "{' in run("stress", results.path, "--no-ray", "--stock", file).stderr
    settings = f'{{ file = "{file}", columns = {{ depot = "Lager", quantity = "Menge" }} }}'
    assert run("stress", results.path, "--no-ray", "--stock", settings).exit_code == 0
    assert results.stress.set_index("candidate").shortage["theirs"] == 899


def test_progress_shows_in_a_notebook_without_ipywidgets(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(builtins, "get_ipython", type("ZMQInteractiveShell", (), {}), raising=False)
    rdsens.sweep(example(FAMILY), tmp_path, use_ray=False, progress=True)
    assert "\rSolving 3/3" in capsys.readouterr().err
