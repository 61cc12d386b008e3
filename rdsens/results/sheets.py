"""The sheets that an export adds to the stored tables: the stock, the gaps and the assumptions."""

from collections.abc import Iterator
from typing import Any

from rdsens.results.reader import Results
from rdsens.results.schema import HINDSIGHT, WITH_HINDSIGHT
from rdsens.study import Study

Row = tuple[Any, ...]
Advice = dict[str, Any]  # as `Results.answer("recommend")` returns it

HEADERS = {
    "stock": ["depot", "material", "today", "advised", "change"],
    "gaps": ["material", "site", "mean_need", "mean_delivered", "mean_short", "share_met"],
    "assumptions": ["about", "item", "value"],
}
CONTENTS = {
    "orders": "What each depot sends, receives, buys or releases, step by step.",
    "stock": "The items that each depot holds today, and under the advice.",
    "gaps": "The need that the advised stock leaves unmet, largest first. The figures are items, "
    "as means over the disasters: one disaster can leave far more short.",
}
_NEGLIGIBLE = 1e-9  # of a need: means of whole items differ by this much from rounding alone
_FLAGS = ("risk", "family", "spend", "move", "move_spend", "shipments", "shortage_price", "release")


def with_planning_sheets(tables: list[str], advice: Advice | None) -> list[str]:
    """Return the names of a whole workbook's sheets. Advice of early releases has fewer."""
    if advice is None:
        return [*tables, "assumptions"]
    orders = ["orders"] * ("orders" in tables)
    gaps = ["gaps"] * ("site_coverage" in tables)
    return list(dict.fromkeys([*orders, "stock", *gaps, "assumptions", *tables]))


def planning_rows(results: Results, name: str, exported: list[str]) -> Iterator[Row]:
    """Return the rows of one of `HEADERS`. `exported` names all that is written with it."""
    advice = results.answer("recommend")
    if name == "assumptions":
        return _assumptions(results, advice, exported)
    assert advice
    return _stock(results.study, advice) if name == "stock" else _gaps(results, advice)


def _stock(study: Study, advice: Advice) -> Iterator[Row]:
    network = study.network
    recommended = {row["depot"]: row["materials"] for row in advice["reserves"]}
    for d, depot in enumerate(network.names.depots):
        stays = advice.get("keep") or network.is_fixed[d]
        for m, material in enumerate(network.names.materials):
            today = 0 if network.stock is None else int(network.stock[d, m])
            advised = today if stays else recommended.get(depot, {}).get(material, 0)
            if today or advised:
                yield depot, material, today, advised, advised - today


def _gaps(results: Results, advice: Advice) -> Iterator[Row]:
    rows = results.site_coverage
    is_recommended = rows.candidate == "recommended"
    rows = rows[~is_recommended if advice.get("keep") else is_recommended]
    rows = rows.assign(short=rows.need - rows.delivered, met=rows.delivered / rows.need)
    rows = rows[rows.short > _NEGLIGIBLE * rows.need]
    rows = rows.sort_values("short", ascending=False, kind="stable")
    columns = ["material", "site", "need", "delivered", "short", "met"]
    return rows[columns].itertuples(index=False, name=None)


def _assumptions(results: Results, advice: Advice | None, exported: list[str]) -> Iterator[Row]:
    study = results.study
    yield "units", "money", study.units.money
    yield "units", "weight", study.units.weight
    if advice:
        yield from _request(advice)
    yield "study", "name", study.name
    for name, size in study.sizes.items():
        yield "study", f"scenarios in {name}", size
    yield "study", "scenarios solved with hindsight", results.done - results.failed
    document = {"model": study.model, "weights": study.weights}
    for section, settings in document.items():
        for key, value in settings.model_dump(exclude_none=True).items():
            yield "study", f"{section}.{key}", value if isinstance(value, float) else str(value)
    for name in exported:
        if name in CONTENTS:
            yield "sheet", name, CONTENTS[name]
        elif name in WITH_HINDSIGHT:
            yield "sheet", name, f"{WITH_HINDSIGHT[name]}. {HINDSIGHT}"


def _request(advice: Advice) -> Iterator[Row]:
    if advice["outdated"] and not advice.get("quick"):
        yield "advice", "out of date", "The sweep has grown since. Run `rdsens recommend` again."
    if advice.get("keep"):
        yield "advice", "keep", "Change nothing. Any moves in these sheets are only an option."
    for sentence in advice.get("assumptions", []):
        yield "advice", "assumption", sentence
    if advice.get("capped", True):
        yield "request", "--budget", advice["budget"]
    for key in _FLAGS:
        if (value := advice.get(key)) is not None and value is not False:
            yield "request", f"--{key.replace('_', '-')}", value
    for key in ("reach", "within", "fail_once_in") if advice.get("target") else ():
        yield "request", f"--{key.replace('_', '-')}", advice["target"][key]
