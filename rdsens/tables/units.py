"""The unit that a header names, and its size in km, hours, m/s or ones."""

import re

from rdsens.errors import BadValueError
from rdsens.tables.cells import fold
from rdsens.tables.numbers import COUNT, DURATION, HEADS, LENGTH, MONEY, SHARE, WIND

NAUTICAL_MILE = 1.852  # km
KNOT = NAUTICAL_MILE / 3.6  # m/s


def _sizes(spellings: dict[str, float]) -> dict[str, float]:
    return {word: size for words, size in spellings.items() for word in words.split()}


_MULTIPLES = _sizes(
    {
        "ones": 1,
        "thousands thousand 000 000s 1000s k milliers tausend": 1e3,
        "millions million mn": 1e6,
    }
)
UNITS = {
    LENGTH: _sizes(
        {
            "km kms kilometre kilometres kilometer kilometers kilometros 公里 千米": 1,
            "m metre metres meter meters metros 米": 1e-3,
            "mi mile miles millas": 1.609344,
            "nmi nm": NAUTICAL_MILE,
            "ft feet": 0.0003048,
            "yd yards": 0.0009144,
        }
    ),
    DURATION: _sizes(
        {
            "h hr hrs hour hours heures horas stunden std 小时": 1,
            "min mins minute minutes minutos minuten mn 分钟": 1 / 60,
            "s sec secs second seconds secondes segundos sekunden 秒": 1 / 3600,
            "ms milliseconds": 1 / 3_600_000,
            "d day days jours dias tage 天": 24,
            "wk week weeks": 168,
        }
    ),
    WIND: _sizes(
        {"m/s ms mps": 1, "kt kts kn knot knots": KNOT, "km/h kmh kph": 1 / 3.6, "mph": 0.44704}
    ),
    **dict.fromkeys((COUNT, HEADS, MONEY), _MULTIPLES),
    SHARE: {"share": 1, "%": 0.01, "percent": 0.01},
}
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_WORD = re.compile(r"[^\W\d_]+|\d+s?")


def unit_named(title: str, kind: str, *, is_least: bool = False) -> str | None:
    """Return the unit that a title names, or None. Raise `BadValueError` (no fix) if unclear.

    `is_least` says that a `min` outside brackets is a minimum, as beside a column for the maximum.
    """
    if kind not in UNITS or kind == SHARE:
        return None
    text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))
    if kind == WIND:
        return _one_of(_WORD.findall(re.sub(r"m[/_ ](?=[hs]\b)", "m", text)), kind)
    text = re.sub(r"nautical[ _]miles?", "nmi", text).replace("1,000", "1000")
    bracketed = _WORD.findall(" ".join(_BRACKETS.findall(text)))
    words = _WORD.findall(_BRACKETS.sub(" ", text))
    if kind not in (LENGTH, DURATION):
        said = [word for word in words if word.isalpha() and len(word) > 2] + bracketed
        said += ["thousands"] * (("1000" in bracketed and "per" not in said) or "'000" in text)
        return next((word for word in said if word in _MULTIPLES), None)
    # A letter or `min` is a unit only at the end: not in "min time", "d to s" or "driver's time".
    words = [word for word in words[:-1] if len(word) > 1 and word != "min"] + words[-1:]
    if words[-1:] == ["min"] and (is_least or kind == LENGTH or _one_of(words[:-1], kind)):
        words.pop()
    if is_least and bracketed == ["min"] and _one_of(words, kind):
        bracketed = []
    other = DURATION if kind == LENGTH else LENGTH
    unit = _one_of(bracketed, kind) or _one_of(words, kind)
    foreign = not unit and any(word in UNITS[other] for word in (*bracketed, *words[-1:]))
    multiple = any(word in _MULTIPLES or word in ("10", "100", "1000") for word in bracketed)
    if foreign or (multiple and unit != "mn"):
        raise BadValueError("its unit is unclear", "")
    return unit


def _one_of(words: list[str], kind: str) -> str | None:
    named = {UNITS[kind][word]: word for word in words if word in UNITS[kind]}
    if len(named) > 1:
        raise BadValueError("it names more than one unit", "")
    return next(iter(named.values()), None)


def main_units(kind: str) -> list[str]:
    """Return one spelling of each unit of this kind."""
    return list({size: word for word, size in reversed(UNITS[kind].items())}.values())[::-1]


def names_a_unit(text: str, kind: str) -> bool:
    try:
        return unit_named(text, kind) is not None
    except BadValueError:
        return True
