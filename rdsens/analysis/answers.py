"""An analysis's findings, into a results folder and out of it."""

from typing import TypeVar

import pandas as pd
from pydantic import ValidationError

from rdsens.analysis.findings.sensitivity import Sensitivity
from rdsens.analysis.findings.stock import Recommendation, Stress
from rdsens.results.answers import store_answer
from rdsens.results.reader import Results

Answer = Stress | Recommendation | Sensitivity
Kind = TypeVar("Kind", bound=Answer)

KINDS: dict[str, type[Answer]] = {
    "stress": Stress,
    "recommend": Recommendation,
    "sensitivity": Sensitivity,
}
_NAMES: dict[type, str] = {kind: name for name, kind in KINDS.items()}


def save(results: Results, answer: Answer, tables: dict[str, pd.DataFrame]) -> None:
    store_answer(results, _NAMES[type(answer)], answer.to_json(), tables)


def load(results: Results, kind: type[Kind]) -> Kind | None:
    """None if the analysis was never run."""
    if (stored := results.answer(_NAMES[kind])) is None:
        return None
    try:
        answer = kind.from_json(stored)
    except ValidationError:
        raise results.damaged_answer(_NAMES[kind]) from None
    assert isinstance(answer, kind)
    return answer
