"""Store an analysis's findings in a results folder, and load them again."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import pandas as pd
from pydantic import ValidationError

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.findings.stock import Stress
from rdsens.analysis.outcomes import stock_digest
from rdsens.errors import InputError, bad_input
from rdsens.logs import log
from rdsens.model import Ints
from rdsens.results.answers import store_answer
from rdsens.results.reader import Results
from rdsens.results.schema import WRITTEN_BY, answer_file
from rdsens.results.writer import writing

Answer = Stress | Recommendation | Sensitivity
Tables = dict[str, pd.DataFrame]  # that are stored with an answer, by name
Kind = TypeVar("Kind", bound=Answer)

KINDS: dict[str, type[Answer]] = {
    "stress": Stress,
    "recommend": Recommendation,
    "sensitivity": Sensitivity,
}
_NAMES: dict[type, str] = {kind: name for name, kind in KINDS.items()}


def save(results: Results, answer: Answer, tables: Tables, replacing: Sequence[str] = ()) -> None:
    """Store the answer, in place of all that the commands in `replacing` stored.

    The caller holds the folder's lock.
    """
    name = _NAMES[type(answer)]
    summary = {"made_from": results.done - results.failed} | answer.to_json()
    old_tables = (table for table, by in WRITTEN_BY.items() if by in replacing)
    stale = [*map(answer_file, replacing), *(f"{t}.parquet" for t in old_tables if t not in tables)]
    with writing(results.folder):
        store_answer(results.folder, name, summary, tables, results.fingerprints, stale)
    log.info("Stored the answer of %s in %s", name, results.folder)


def load(results: Results, kind: type[Kind]) -> Kind | None:
    """Return the stored answer of this kind, or None if the analysis was never run."""
    if (stored := results.answer(_NAMES[kind])) is None:
        return None
    try:
        answer = kind.from_json(stored)
    except ValidationError:
        place, fix = (
            f"{results.folder}/{answer_file(_NAMES[kind])}",
            f"Run `rdsens {_NAMES[kind]}` again.",
        )
        raise bad_input(place, "the file is damaged", fix) from None
    assert isinstance(answer, kind)
    return answer


def usable(results: Results, kind: type[Kind]) -> Kind | None:
    """Return the stored answer of this kind, or None if it is missing or damaged."""
    try:
        return load(results, kind)
    except InputError:
        return None


def forget_changed_stock(results: Results, stocks: Mapping[str, Ints]) -> None:
    """Drop what `sensitivity` found of a candidate that now has other quantities, or is gone."""
    if (answer := usable(results, Sensitivity)) is None:
        return
    digests = {name: stock_digest(stock) for name, stock in stocks.items()}
    stale = [each for each in answer.held if digests.get(each.candidate) != each.digest]
    if not stale:
        return
    tables = {name: results.table(name) for name in ("candidate_sensitivity", "candidate_tipping")}
    names = [each.candidate for each in stale]
    _store_without(
        results,
        answer.model_copy(update={"held": [each for each in answer.held if each not in stale]}),
        said=[text for each in stale for text in each.findings],
        tables={name: rows[~rows.candidate.isin(names)] for name, rows in tables.items()},
    )


def forget_other_request(results: Results, asked: str) -> None:
    """Drop the value of information, if it was found for other limits than are now asked for."""
    answer = usable(results, Sensitivity)
    if answer and answer.information and answer.information.asked != asked:
        _store_without(
            results,
            answer.model_copy(update={"information": None}),
            said=answer.information.findings,
            tables={"information": pd.DataFrame()},
        )


def _store_without(results: Results, rest: Sensitivity, said: list[str], tables: Tables) -> None:
    """Store the answer `rest` without the sentences in `said`, and replace these `tables`."""
    findings = [text for text in rest.findings if text not in said]
    summary = rest.model_copy(update={"findings": findings}).to_json()
    del summary["outdated"]
    with writing(results.folder):
        store_answer(results.folder, "sensitivity", summary, tables, results.fingerprints)
