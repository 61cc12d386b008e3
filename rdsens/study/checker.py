"""Gather every mistake in a study, in the planner's words, so that all are reported at once."""

import json
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from rdsens.errors import BadValueError, Guess, InputError, Mistake, suggest
from rdsens.study.fields import EVERY
from rdsens.study.repeats import Repeats

Valid = TypeVar("Valid", bound=BaseModel)

_MOST_SUGGESTIONS = 30
_KINDS = {
    "float_type": ("a number", "Write a number, without quotes."),
    "finite_number": ("a finite number", "Write a number, or leave the key out."),
    "int_type": ("a whole number", "Write one, without quotes or a decimal point."),
    "string_type": ("text", "Put it in quotes."),
    "bool_type": ("true or false", "Write true or false, without quotes."),
    "list_type": ("a list", "Write it in square brackets."),
    "dict_type": ("a table", "Write it as { key = value }, or under a [heading]."),
    "model_type": ("a table", "Write it as { key = value }, or under a [heading]."),
}
_BOUNDS = {
    "greater_than_equal": ("ge", "is below {}", "Use {} or more."),
    "greater_than": ("gt", "is not above {}", "Use more than {}."),
    "less_than_equal": ("le", "is above {}", "Use {} or less."),
}


def shown(value: Any) -> str:
    """Return a value as a study file would write it, truncated if long."""
    if isinstance(value, float):
        return f"{value:,.12g}" if abs(value) >= 1e6 else f"{value:.12g}"
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 60 else f"{text[:57]}..."


class Checker:
    def __init__(self, source: str) -> None:
        self.source = source
        self.wrong = 0  # how many mistakes so far
        self.notices: list[str] = []
        # By kind and name: mistakes, unless some other table gives that depot or site a route.
        self.if_unrouted: dict[tuple[str, str], Mistake] = {}
        self._mistakes = Repeats()
        self._doubts: list[tuple[set[str], Mistake]] = []
        self._fixes: dict[tuple[str, str], str] = {}

    def at(self, *keys: str) -> str:
        return f"{self.source}, {'.'.join(keys)}" if keys else self.source

    def fail(self, place: str, what: str, fix: str) -> None:
        self.wrong += 1
        self._mistakes.add(Mistake(place, what, fix))

    def add(self, error: InputError) -> None:
        for mistake in error.mistakes:
            self.fail(mistake.place, mistake.what, mistake.mend)

    def doubt(self, names: Iterable[str], mistake: Mistake) -> None:
        """Record a mistake that is dropped if another table uses one of these names."""
        self._doubts.append((set(names), mistake))

    def vouch(self, names: Iterable[str]) -> None:
        used = set(names)
        self._doubts = [doubt for doubt in self._doubts if not doubt[0] & used]

    def unknown(
        self, place: str, kind: str, name: str, known: Iterable[str], *, settings: str = ""
    ) -> None:
        if (kind, name) not in self._fixes:
            few = len(self._fixes) < _MOST_SUGGESTIONS  # each takes a search
            self._fixes[kind, name] = suggest(name, known) if few else "Check its spelling."
        fix = self._fixes[kind, name]
        self.fail(place, f'unknown {kind} "{name}"', f"{fix} {settings}".strip())

    def validate(
        self, model: type[Valid], data: Any, place: str | Callable[[str], str]
    ) -> Valid | None:
        """Return the validated section or row, or None after recording all its mistakes.

        `place` is the section's location, or a function that returns the location of a key.
        """
        try:
            return model.model_validate(data)
        except ValidationError as invalid:
            for error in invalid.errors():
                keys = ".".join(k for k in error["loc"] if isinstance(k, str) and k != EVERY)
                where = place(keys) if callable(place) else f"{place}.{keys}".removesuffix(".")
                self.fail(where, *_explain(error, model))
            return None

    def stop_if_wrong(self) -> None:
        doubts = [mistake for _, mistake in self._doubts]
        if self.wrong or doubts:
            guesses = (notice.mistake for notice in self.notices if isinstance(notice, Guess))
            raise InputError(*doubts, *self._mistakes.folded(), *guesses)


def _explain(error: ErrorDetails, model: type[BaseModel]) -> tuple[str, str]:
    kind, value, context = error["type"], shown(error["input"]), error.get("ctx", {})
    if isinstance(cause := context.get("error"), BadValueError):
        return cause.what, cause.mend
    if kind == "extra_forbidden":
        keys = [field.alias or name for name, field in model.model_fields.items()]
        return "unknown key", suggest(str(error["loc"][-1]), keys)
    if kind == "missing":
        return "this is missing", "Add it."
    if kind == "literal_error":
        return f"{value} is not an option", f"Use {context['expected']}.".replace("'", '"')
    if error["input"] != error["input"]:
        kind = "finite_number"  # NaN fails a bound first
    if kind in _BOUNDS:
        bound, what, fix = _BOUNDS[kind]
        limit = shown(float(context[bound])).replace("1e+", "10^")
        return f"{value} {what.format(limit)}", fix.format(limit)
    if kind in ("too_short", "too_long"):
        least = context.get("min_length") or context["max_length"]
        return f"{value} has the wrong length", f"Give {'at least ' * (least == 1)}{least}."
    if kind in _KINDS:
        return f"{value} is not {_KINDS[kind][0]}", _KINDS[kind][1]
    return f"{value} is not valid here", f"{error['msg']}."
