"""An analysis's findings, into a results folder and out of it."""

from typing import TypeVar

import pandas as pd
from pydantic import ValidationError

from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.findings.stock import Recommendation, Stress
from rdsens.results.answers import store_answer, unusable
from rdsens.results.reader import Results
from rdsens.results.schema import answer_file
from rdsens.results.writer import writing

Answer = Stress | Recommendation | Sensitivity
Kind = TypeVar("Kind", bound=Answer)

KINDS: dict[str, type[Answer]] = {
    "stress": Stress,
    "recommend": Recommendation,
    "sensitivity": Sensitivity,
}
_NAMES: dict[type, str] = {kind: name for name, kind in KINDS.items()}


def save(results: Results, answer: Answer, tables: dict[str, pd.DataFrame]) -> None:
    """The caller holds the folder's lock."""
    summary = answer.to_json() | {"made_from": results.done - results.failed}
    with writing(results.folder):
        store_answer(results.folder, _NAMES[type(answer)], summary, tables, results.fingerprints)


def load(results: Results, kind: type[Kind]) -> Kind | None:
    """None if the analysis was never run."""
    if (stored := results.answer(_NAMES[kind])) is None:
        return None
    try:
        answer = kind.from_json(stored)
    except ValidationError:
        raise unusable(results.folder, answer_file(_NAMES[kind]), _NAMES[kind]) from None
    assert isinstance(answer, kind)
    return answer
