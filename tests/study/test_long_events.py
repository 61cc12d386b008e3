"""A long record of events is stored as Parquet and read by column, with the same result."""

import json

import numpy as np
import pytest

import rdsens
from rdsens.study import study_from
from rdsens.study.rows import long_table, reader
from tests.analysis.random_studies import random_study
from tests.helpers import ROOT, assert_same_tables

HERE = {"use_ray": False}


def record(seed=0):
    """It has a calm event, slower and closed routes, and a material with a dot in its name."""
    document = json.loads(
        json.dumps(random_study(seed, units=60, events=4)).replace("m1", "東 1.5")
    )
    family = document["families"]["f"]
    family["events"].append({"event": "calm", "probability": 0.5})
    family["damage"].append({"event": "e1", "from": "d0", "to": "s0", "slower": 2})
    return document


@pytest.fixture
def all_are_long(monkeypatch):
    monkeypatch.setattr(long_table, "MOST_INLINE", 0)


def tables_in(folder):
    return sorted(folder.glob("study-tables/*"))


@pytest.mark.parametrize("study", [record(), ROOT / "scenarios" / "roads.toml"])
def test_a_study_in_parquet_is_the_study_inline(study, tmp_path, monkeypatch):
    inline = rdsens.sweep(study, tmp_path / "inline", **HERE)
    monkeypatch.setattr(long_table, "MOST_INLINE", 0)
    stored = rdsens.sweep(study, tmp_path / "long", **HERE)
    assert not tables_in(tmp_path / "inline") and len(tables_in(tmp_path / "long")) == 2
    assert '"event"' not in (tmp_path / "long" / "study.json").read_text("utf-8")
    for each in (stored.study, rdsens.load_study(tmp_path / "long" / "study.json")):
        assert each.document() == inline.study.document()
    assert_same_tables(inline.path, stored.path)
    assert rdsens.compare(inline, stored, **HERE)["same"]


@pytest.mark.parametrize("most_inline", [(0, 10**6), (10**6, 0), (0, 0)])
def test_a_sweep_goes_on_whichever_way_it_was_stored(most_inline, tmp_path, monkeypatch):
    grown = record()
    grown["families"]["more"] = {"demand": 1.2}
    seconds = []
    for study, most in zip((record(), grown), most_inline, strict=True):
        monkeypatch.setattr(long_table, "MOST_INLINE", most)
        seconds.append(rdsens.sweep(study, tmp_path, **HERE).scenarios.seconds.tolist())
    assert seconds[1][:-1] == seconds[0]
    assert len(tables_in(tmp_path)) == (0 if most_inline[0] else 2)


@pytest.mark.usefixtures("all_are_long")
def test_a_material_that_is_renamed_in_the_stored_study_does_not_lose_its_need(tmp_path):
    rdsens.sweep(record(), tmp_path, **HERE)
    file = tmp_path / "study.json"
    file.write_text(file.read_text("utf-8").replace('"m0"', '"Shelters"'), "utf-8")
    with pytest.raises(rdsens.InputError, match='unknown material "m0"'):
        rdsens.load_study(file)


@pytest.mark.usefixtures("all_are_long")
def test_a_depot_that_no_damage_names_does_not_change_that_table(tmp_path):
    grown = record()
    grown["network"]["depots"].append({"name": "new"})
    grown["network"]["routes"].append({"depot": "new", "site": "s0", "hours": 1})
    runs = (
        rdsens.sweep(each, tmp_path / str(n), **HERE) for n, each in enumerate((record(), grown))
    )
    keys = [row["key"] for row in rdsens.compare(*runs, **HERE)["studies"]]
    assert keys and not [key for key in keys if key.startswith("families")]


@pytest.mark.usefixtures("all_are_long")
def test_other_events_are_refused_or_replace_the_stored_ones(tmp_path):
    rdsens.sweep(record(), tmp_path, **HERE)
    before = tables_in(tmp_path)
    (mine := tmp_path / "study-tables" / "notes.txt").write_text("mine")
    edited = record()
    edited["families"]["f"]["events"][0]["demand"]["m0"] += 1
    with pytest.raises(rdsens.InputError, match=r"study has changed.*families\.f\.events"):
        rdsens.sweep(edited, tmp_path, **HERE)
    rdsens.sweep(edited, tmp_path, overwrite=True, **HERE)
    after = set(tables_in(tmp_path)) - {mine}
    assert mine.exists() and len(after) == 2 and len(after & set(before)) == 1


@pytest.mark.usefixtures("all_are_long")
@pytest.mark.parametrize("fault", ["missing", "cut short", "swapped", "a changed byte"])
def test_a_damaged_table_is_named_and_the_sweep_restores_it(fault, tmp_path):
    rdsens.sweep(record(), tmp_path, **HERE)
    file, other = tables_in(tmp_path)
    content = file.read_bytes()
    file.unlink()
    if fault != "missing":
        changed = content[:40] + bytes([content[40] ^ 1]) + content[41:]
        faults = {"cut short": content[:-9], "swapped": other.read_bytes()}
        file.write_bytes(faults.get(fault, changed))
    for read, path in (
        (rdsens.open_results, tmp_path),
        (rdsens.load_study, tmp_path / "study.json"),
    ):
        with pytest.raises(rdsens.InputError, match=f"{file.name}: the file is missing or damaged"):
            read(path)
    assert rdsens.sweep(record(), tmp_path, set="model.pay_back=3", **HERE).complete


def outcome(document):
    try:
        study = study_from(document)
    except rdsens.InputError as error:
        return str(error)
    return study.document(), study.notices


@pytest.mark.parametrize(
    ("table", "key", "value"),
    [
        *(("events", "event", value) for value in (" e0\xa0", " ", "", 7, 1.5, None)),
        *(("events", "site", value) for value in ("nowhere", 3, None)),
        *(("events", "probability", v) for v in (-1, True, "0.1", np.nan, np.inf, 10**400, None)),
        *(("events", "demand", value) for value in (4, {}, {"m0": 1}, {"m1": 1, "m0": 2}, [1, 2])),
        *(("events", "demand", {"m0": 1, "m1": value}) for value in (-1, 2.5, None, 1e13, "2")),
        ("events", "demand", {"m0": 1, "soap": 1}),
        ("events", "people", 3),
        ("events", "colour", "red"),
        *(("damage", "lost", value) for value in (0, 1.5, False, None)),
        ("damage", "slower", 0.5),
    ],
    ids=lambda value: str(value)[:20],
)
def test_reading_by_column_accepts_and_refuses_what_reading_by_row_does(
    table, key, value, monkeypatch
):
    document = random_study(0, units=60, events=3)
    document["families"]["f"][table][0][key] = value
    by_column = outcome(document)
    monkeypatch.setattr(reader, "_LONG", ())
    assert by_column == outcome(document)
