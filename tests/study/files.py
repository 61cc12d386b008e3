"""The example as table files, in any of the forms that people save."""

import copy
import csv
import io
import json

import pandas as pd
from openpyxl import Workbook

import rdsens
from tests.helpers import EXAMPLE, example_document

HEAD = EXAMPLE.read_text().split("[network]")[0]


def grids():
    """The example's tables as rows of cells, header first."""
    network = example_document()["network"]
    tables = {"materials": [["name"], *([name] for name in network["materials"])]}
    for table in ("depots", "sites", "routes"):
        frame = pd.json_normalize(network[table], sep="_")
        if table == "routes":
            frame[["cost_low", "cost_mode", "cost_high"]] = frame.pop("cost").tolist()
        tables[table] = [list(frame.columns), *frame.astype(object).to_numpy().tolist()]
    return copy.deepcopy(tables)


def csv_text(rows, delimiter=",", newline="\r\n"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=newline).writerows(rows)
    return stream.getvalue()


def workbook(path, sheets):
    book = Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)


def toml(value):
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(toml, value))}]"
    return json.dumps(value, ensure_ascii=False)


def write(folder, tables, form="csv", encoding="utf-8", delimiter=",", tail="", **network):
    """Save the tables and a study that names them; `network` adds to or replaces its keys."""
    keys = {}
    for name, rows in tables.items():
        keys[name] = {"file": "all.xlsx" if form == "xlsx" else f"{name}.{form}"}
        if form == "parquet":
            pd.DataFrame(rows[1:], columns=rows[0]).to_parquet(folder / f"{name}.parquet")
        elif form != "xlsx":
            (folder / f"{name}.{form}").write_bytes(csv_text(rows, delimiter).encode(encoding))
    if form == "xlsx":
        workbook(folder / "all.xlsx", tables)
    for key, value in network.items():
        keys[key] = keys.get(key, {}) | value if isinstance(value, dict) else value
    lines = "".join(f"{key} = {toml(value)}\n" for key, value in keys.items())
    (folder / "study.toml").write_text(f"{HEAD}[network]\n{lines}{tail}", encoding="utf-8")
    return folder / "study.toml"


def load(*args, **options):
    return rdsens.load_study(write(*args, **options))


def cells(tables, change):
    """The tables with `change(header, cell)` applied to every cell under the headers."""
    return {
        name: [head, *([change(h, c) for h, c in zip(head, row, strict=True)] for row in rows)]
        for name, (head, *rows) in tables.items()
    }
