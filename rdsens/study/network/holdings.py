"""What the stock is made of: lots that expire, and materials that go together as a kit."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from rdsens.errors import suggest
from rdsens.model import Bools, Floats, Network
from rdsens.model.network import Lot
from rdsens.study.network.places import Roster, material_positions
from rdsens.study.rows.dates import as_date, days_in
from rdsens.study.rows.groups import groups_of, is_repeat
from rdsens.study.rows.reader import TableReader
from rdsens.study.rows.rows import Rows
from rdsens.study.schema import Model
from rdsens.words import listing, number

_YEAR = timedelta(days=365)


def as_of(model: Model) -> date:
    return date.fromisoformat(model.as_of) if model.as_of else date.today()


def read_stock_rows(
    depots: Roster, rows: Rows, day: date, reader: TableReader
) -> tuple[Floats, tuple[Lot, ...]]:
    """Return the (D, M) stock on this day, with NaN where none is stated, and the dated lots."""
    rows = reader.not_replaced(rows, "depot", "stock")
    expires = days_in(rows, "expires", reader.checker)
    if not rows.has("expires").any():
        return depots.by_material("stock", rows, reader), ()
    expires[[str(text).casefold() == "expired" for text in rows.name("expires")]] = day.toordinal()
    units = rows.number("quantity")
    # Rows that differ in their date are lots of one stock. Others that repeat are still refused.
    stock = groups_of(rows.name("depot"), rows.name("material"))
    is_copy = is_repeat(groups_of(stock.astype(object), rows.name("expires")))
    usable = np.bincount(stock, np.nan_to_num(units) * ~(expires <= day.toordinal()))
    summed = replace(rows, numbers={("quantity", None): usable[stock].astype(float)})
    table = depots.by_material(
        "stock", summed.at_rows(np.flatnonzero(~is_repeat(stock) | is_copy)), reader
    )
    material = material_positions(rows, reader)
    lots = (
        Lot(depots.at[name], int(material[n]), float(units[n]), as_date(expires[n]))
        for n in np.flatnonzero((expires > 0) & (material >= 0) & (units > 0))
        if (name := rows.name("depot")[n]) in depots.at
    )
    return table, tuple(lots)


def expiry_sentences(lots: tuple[Lot, ...], materials: tuple[str, ...], day: date) -> list[str]:
    """Return a sentence on what has expired by this day, and one on what will within a year."""

    def expiring(after: date, by: date) -> str:
        units = np.zeros(len(materials))
        for lot in lots:
            units[lot.material] += lot.units * (after < lot.expires <= by)
        most_first = np.argsort(-units, kind="stable")
        return listing([f"{number(units[m])} {materials[m]}" for m in most_first if units[m]], 4)

    gone, soon = expiring(date.min, day), expiring(day, day + _YEAR)
    return [
        *[f"Expired by {day}, and not counted: {gone}."] * bool(gone),
        *[f"Counted, but due to expire within a year: {soon}."] * bool(soon),
    ]


def kit_of(network: Network, model: Model, reader: TableReader) -> Bools | None:
    """Return the (M,) materials of the kit, or None if there is none."""
    checker = reader.checker
    materials = network.names.materials
    counts_people = ~np.isnan(network.people_per_unit)
    if model.kit is None:
        is_ranked = network.terms.keys() & {"priority", "shortage_cost"}
        return counts_people if counts_people.all() and not is_ranked else None
    place = checker.at("model", "kit")
    for name in model.kit:
        if name not in (*materials, *reader.unused_materials):
            checker.fail(place, f'unknown material "{name}"', suggest(name, materials))
    kit = np.isin(materials, model.kit)
    if lacking := [materials[m] for m in np.flatnonzero(kit & ~counts_people)]:
        what = f"there is no people_per_unit for {listing(lacking)}"
        checker.fail(place, what, "Add it to the materials, or leave them out of the kit.")
    return kit if kit.any() else None


def check_shelf_lives(network: Network, materials: Roster) -> None:
    for m in np.flatnonzero(
        ~np.isnan(network.term("shelf_life")) & np.isnan(network.term("price"))
    ):
        materials.checker.notices.append(
            f"{network.names.materials[m]} has a shelf_life but no price, so replacing it is free."
        )
