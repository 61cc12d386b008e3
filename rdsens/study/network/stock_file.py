"""Read a table that a flag gives for a study, such as a planner's own placement of stock."""

import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from rdsens.errors import InputError, bad_input
from rdsens.model import Bools, Ints, Network
from rdsens.paths import readable
from rdsens.study.checker import Checker
from rdsens.study.network.build import to_whole
from rdsens.study.network.holdings import expiry_sentences, read_stock_rows
from rdsens.study.network.modes import MODE_COLUMNS
from rdsens.study.network.partners import overruled
from rdsens.study.network.places import Roster
from rdsens.study.rows.frames import plain
from rdsens.study.rows.reader import TableReader
from rdsens.study.schema import StockRow
from rdsens.tables.text import TextDecoder

_HOW = "\"{ file = 'mine.csv', decimal = ',' }\""  # cmd.exe has only double quotes


def named_stocks(stated: Any) -> list[tuple[str, Any]]:
    """Return (name, table) pairs. `stated` is one table, a list, or a dict of tables by name."""
    stated = plain(stated)
    if isinstance(stated, dict) and "file" not in stated:
        return [(name, with_settings(table, "--stock")) for name, table in stated.items()]
    tables = [
        with_settings(table, "--stock")
        for table in (stated if isinstance(stated, list) else [stated])
    ]
    files = [table.get("file") if isinstance(table, dict) else table for table in tables]
    names = [readable(Path(file).stem) if isinstance(file, str) else "stock" for file in files]
    return list(zip(names, tables, strict=True))


def with_settings(table: Any, flag: str) -> Any:
    """Parse a file's settings if the command line gives them as an inline TOML table."""
    if not (isinstance(table, str) and table.lstrip().startswith("{") and "=" in table):
        return table
    try:
        return tomllib.loads(f"table = {table}")["table"]
    except tomllib.TOMLDecodeError as error:
        raise bad_input(flag, f"this is not valid TOML: {error}", f"Write {flag} {_HOW}.") from None


@contextmanager
def reading(table: Any, flag: str, network: Network, notices: list[str]) -> Iterator[TableReader]:
    """Yield a reader for a flag's table. Afterwards, raise its mistakes or add its notices."""
    checker, names = Checker(table if isinstance(table, str) else flag), network.names
    yield TableReader(
        checker,
        Path(),
        TextDecoder(checker.notices),
        names.materials,
        known={"depot": names.depots, "site": names.sites},
        counts_people=not np.isnan(network.people_per_unit).any(),
        unread=frozenset({("events", "date"), *(() if network.modes else MODE_COLUMNS)}),
    )
    try:
        checker.stop_if_wrong()
    except InputError as error:
        *others, last = error.mistakes
        if isinstance(table, str) and " = " in str(error):
            last = replace(
                last, mend=f"{last.mend} Settings go with the file, as in {flag} {_HOW}."
            )
        raise InputError(*others, last) from None
    notices += checker.notices


def read_stock(table: Any, network: Network, day: date | None = None) -> tuple[Ints, list[str]]:
    """Return the (D, M) units from a table of depot, material and quantity, and the notices."""
    notices: list[str] = []
    with reading(table, "--stock", network, notices) as reader:
        checker = reader.checker
        stock, _ = stock_in(table, network, day or date.today(), reader)
        checker.notices += overruled(stock, network, checker.at())
        for breach in network.breaches(network.with_fixed_stock(stock)):
            checker.fail(checker.at(), breach, "Move some stock, or change the study's limit.")
        if not stock.any() and not checker.wrong:
            what = "it holds none of the study's materials"
            checker.fail(checker.at(), what, "Check their names, and any expiry dates.")
    return network.with_fixed_stock(stock), notices


def stock_in(table: Any, network: Network, day: date, reader: TableReader) -> tuple[Ints, Bools]:
    """Return the table's (D, M) units that have not expired by this day, and which it states."""
    checker = reader.checker
    depots = Roster.of("depot", network.names.depots, checker)
    exact, lots = read_stock_rows(
        depots, reader.rows(StockRow, "stock", table, "--stock"), day, reader
    )
    checker.notices += expiry_sentences(lots, network.names.materials, day)
    return to_whole(np.nan_to_num(exact), "stock", checker, up=False), ~np.isnan(exact)
