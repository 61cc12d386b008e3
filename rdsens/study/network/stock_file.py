"""Read a planner's stock placement, to be tested against a study."""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rdsens.errors import InputError, bad_input
from rdsens.model import Ints, Network
from rdsens.paths import readable
from rdsens.study.checker import Checker
from rdsens.study.network.build import to_whole
from rdsens.study.network.partners import overruled
from rdsens.study.network.places import Roster
from rdsens.study.rows.frames import plain
from rdsens.study.rows.reader import TableReader
from rdsens.study.schema import DepotQuantity
from rdsens.tables.text import TextDecoder

_HOW = '''--stock "{ file = 'mine.csv', decimal = ',' }"'''  # cmd.exe has only double quotes


def named_stocks(stated: Any) -> list[tuple[str, Any]]:
    """Return (name, table) pairs. `stated` is one table, a list, or a dict of tables by name."""
    stated = plain(stated)
    if isinstance(stated, dict) and "file" not in stated:
        return [(name, _with_settings(table)) for name, table in stated.items()]
    tables = [_with_settings(table) for table in (stated if isinstance(stated, list) else [stated])]
    files = [table.get("file") if isinstance(table, dict) else table for table in tables]
    names = [readable(Path(file).stem) if isinstance(file, str) else "stock" for file in files]
    return list(zip(names, tables, strict=True))


def _with_settings(table: Any) -> Any:
    """Parse a file's settings if the command line gives them as an inline TOML table."""
    if not (isinstance(table, str) and table.lstrip().startswith("{") and "=" in table):
        return table
    try:
        return tomllib.loads(f"stock = {table}")["stock"]
    except tomllib.TOMLDecodeError as error:
        raise bad_input("--stock", f"this is not valid TOML: {error}", f"Write {_HOW}.") from None


def read_stock(table: Any, network: Network) -> tuple[Ints, list[str]]:
    """Return the (D, M) units from a table of depot, material and quantity, and the notices."""
    checker, names = Checker(table if isinstance(table, str) else "--stock"), network.names
    decoder = TextDecoder(checker.notices)
    reader = TableReader(checker, Path(), decoder, names.materials, known={"depot": names.depots})
    rows = reader.rows(DepotQuantity, "stock", table, "--stock")
    exact = Roster.of("depot", names.depots, checker).by_material("stock", rows, reader)
    stock = to_whole(np.nan_to_num(exact), "stock", checker, up=False)
    checker.notices += overruled(stock, network, checker.at())
    for breach in network.breaches(network.with_fixed_stock(stock)):
        checker.fail(checker.at(), breach, "Move some stock, or change the study's limit.")
    if not stock.any() and not checker.wrong:
        checker.fail(checker.at(), "it holds none of the study's materials", "Check their names.")
    try:
        checker.stop_if_wrong()
    except InputError as error:
        *others, last = error.mistakes
        if isinstance(table, str) and " = " in str(error):
            last = replace(last, mend=f"{last.mend} Settings go with the file, as in {_HOW}.")
        raise InputError(*others, last) from None
    return network.with_fixed_stock(stock), checker.notices
