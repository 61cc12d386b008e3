"""Read a stock placement of the planner's own, to be tested against a study."""

from os import PathLike, fspath
from pathlib import Path

from rdsens.model import Ints, Network
from rdsens.study.checker import Checker
from rdsens.study.network.build import to_whole
from rdsens.study.network.places import Roster
from rdsens.study.rows.reader import TableReader
from rdsens.study.schema import DepotQuantity
from rdsens.tables.text import Decoder


def read_stock(file: str | PathLike[str], network: Network) -> tuple[Ints, list[str]]:
    """(D, M) units from a table of depot, material and quantity; and the notices."""
    checker, names = Checker(fspath(file)), network.names
    decoder = Decoder(checker.notices, " ".join((*names.depots, *names.materials)))
    reader = TableReader(checker, Path(), decoder, names.materials)
    rows = reader.rows(DepotQuantity, "stock", fspath(file), "--stock")
    exact = Roster.of("depot", names.depots, checker).by_material("stock", rows, reader)
    stock = to_whole(exact, "stock", checker, up=False)
    for breach in network.breaches(stock):
        checker.fail(checker.at(), breach, "Move some stock, or change the study's limit.")
    if not stock.any() and not checker.mistakes:
        checker.fail(checker.at(), "it holds none of the study's materials", "Check their names.")
    checker.stop_if_wrong()
    return stock, checker.notices
