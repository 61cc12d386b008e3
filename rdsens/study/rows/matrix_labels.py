"""What a matrix's rows and columns are: places, margins of supply and demand, or neither."""

import re

from rdsens.tables.cells import fold

SUPPLY, DEMAND, OTHER = "supply", "demand", "other"

_NUMBERING = (
    "no n nr nro num number numbers numero id ids code codes pcode index idx serial sn seq rank "
    "order row col column 序号 编号"
)
_WORDS = {
    SUPPLY: "supply supplies capacity capacities available availability offre capacite oferta "
    "capacidad angebot kapazitat 产量 供应量 供给 供给量 容量",
    DEMAND: "demand demands need needs requirement requirements required demande besoin besoins "
    "demanda bedarf nachfrage 销量 需求 需求量",
    OTHER: f"{_NUMBERING} lat latitude lon long longitude population people deadline stock "
    "inventory cost costs weight priority",
}
_FILLER = {"total", "site", "depot", "plant", "source", "destination", "max", "fixed", "opening"}
_CORNER = re.compile(r"[/\\]|^(?:depots?|warehouses?|from|to|origins?|sources?|names?|km|hours)$")


def role_of(label: str) -> str | None:
    """Return SUPPLY, DEMAND or OTHER for a label, or None if it may name a place.

    "Total demand (t)" is a margin, but "Supply Base" is not.
    """
    text = re.sub(r"\(.*?\)|\[.*?\]|[°º.]|(?<=^s)/(?=n$)", "", fold(label))
    if text.strip() == "#":
        return OTHER
    words = [word for word in re.split(r"[\W_]+", text) if word and word not in _FILLER]
    if len(words) != 1 or (words == ["n"] and fold(label) == "n"):  # N may be the northern depot
        return None
    return next((role for role, known in _WORDS.items() if words[0] in known.split()), None)


def is_corner(label: str) -> bool:
    """Return whether the label says what the rows are, as the corner of a header does."""
    return bool(_CORNER.search(fold(label))) or role_of(label) == OTHER


def counts_up(values: list[float]) -> bool:
    """Return whether the values count up by one from 0 or 1, like row numbers."""
    return len(values) > 1 and values in ([*range(len(values))], [*range(1, len(values) + 1)])
