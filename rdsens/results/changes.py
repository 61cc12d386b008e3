"""Compare a study with a folder's stored study, to decide whether the sweep is still valid."""

from copy import deepcopy
from itertools import islice
from typing import Any

from rdsens.model.loading import WEEK
from rdsens.study import BASELINE
from rdsens.study.checker import shown
from rdsens.study.differences import Difference, differences
from rdsens.study.families.disasters import HAZARDS

Document = dict[str, Any]

# A sweep places its stock anew in each scenario, and loads it at once. So it never reads these.
_OF_THE_MODEL = ("shortage_hours", "pay_back", "milestones", "wave", "kit", "restock")
_OF_A_MATERIAL = ("price", "priority", "shortage_cost", "shelf_life")
_LOADING = ("loading", "loading_weight")


def changes(stored: Document, wanted: Document, most: int = 8) -> list[str]:
    """Describe up to `most` differences. An added family does not count as a difference."""
    kept = {name: spec for name, spec in wanted["families"].items() if name in stored["families"]}
    return list(map(in_words, islice(differences(stored, wanted | {"families": kept}), most)))


def in_words(difference: Difference) -> str:
    key, kind, old, new = difference
    if kind == "row_count":
        return f"{key} had {old:,} rows and now has {new:,}"
    if kind == "row_order":
        return f"the rows of {key} are in another order"
    if kind == "changed":
        return f"{key} was {shown(old)} and is now {shown(new)}"
    return f"{key} was {kind}"


def as_swept(document: Document) -> Document:
    """Return the document without the keys that cannot change a sweep's tables."""
    network = document["network"]
    model = _without(document["model"], _OF_THE_MODEL)
    modes = deepcopy(document.get("modes", {}))
    fleets = [mode for mode in modes.values() if "vehicles" in mode]
    if fleets or any(key in depot for depot in network["depots"] for key in _LOADING):
        model.setdefault("cutoff", WEEK)  # waves imply it, and a sweep does keep to a cutoff
    for mode in fleets:  # a sweep asks only whether a depot has any
        mode["vehicles"] = {depot: count > 0 for depot, count in mode["vehicles"].items()}
        del mode["payload"]
    depots = [
        # A partner's stock is all that its depot can hold, even with hindsight.
        _without(depot, (*_LOADING, "stock") if depot.get("movable", True) else _LOADING)
        for depot in network["depots"]
    ]
    materials = [_without(material, _OF_A_MATERIAL) for material in network["materials"]]
    families = {
        # The `events` table of a hazard has rates, which may come from `years`.
        name: _without(spec, ("weight",) if spec.keys() & HAZARDS else ("weight", "years"))
        for name, spec in document["families"].items()
    }
    for spec in families.values():
        if "forecast" in spec:
            spec["forecast"] = _without(spec["forecast"], ("start",))
        if isinstance(events := spec.get("events"), list) and events and "date" in events[0]:
            spec["events"] = [_without(row, ("date",)) for row in events]
    partners = {depot["name"] for depot in depots if not depot.get("movable", True)}
    lots = [
        row
        for row in network.get("stock", ())
        if row["depot"] in partners and (row.get("expires") or "9999") > model["as_of"]
    ]
    network = _without(network, ("stock",)) | ({"stock": lots} if lots else {})
    model = _without(model, ("as_of",))
    return _without(document, ("moves", "units")) | {
        "model": model,
        "network": network | {"depots": depots, "materials": materials},
        "families": families,
        **({"modes": modes} if modes else {}),
    }


def families_in_common(first: Document, second: Document) -> list[str]:
    """Return the families whose sweep is the same in both studies, ignoring the studies' names."""
    first = as_swept(first)
    second = as_swept(second)
    if _without(first, ("name", "families")) != _without(second, ("name", "families")):
        return []
    specs = first["families"].items()
    return [BASELINE, *(name for name, spec in specs if second["families"].get(name) == spec)]


def _without(section: Document, keys: tuple[str, ...]) -> Document:
    return {key: value for key, value in section.items() if key not in keys}
