"""Messages on the memory that an analysis needs, and what to do if there is too little."""

from math import ceil

from rdsens.analysis.findings.sizing import LimitKind, Memory, Shortfall
from rdsens.analysis.free_memory import STATED
from rdsens.paths import quoted
from rdsens.words import listing

_GIGABYTE = 1e9
_ULIMIT_STEP = 100_000  # of `ulimit`'s units, which are 1,024 bytes

_WHERE: dict[LimitKind, str] = {
    "machine": "on this machine",
    "container": "under the memory limit of this container or job",
    "ulimit -v": "under `ulimit -v`",
    "ulimit -d": "under `ulimit -d`",
    "stated": f"under {STATED}",
}


def memory_sentences(memory: Memory) -> list[str]:
    sentences = [
        f"Estimated memory in one process: {_amount(memory.advise)} for advise, "
        f"{_amount(memory.recommend)} for recommend, {_amount(memory.stress)} for stress and "
        f"{_amount(memory.sensitivity)} for sensitivity. "
        f"{_amount(memory.available)} is available {_WHERE[memory.limit]}."
    ]
    if memory.shortfall:
        fix = shortfall_fix(memory.shortfall)
        sentences.append(f"That is too little, so `rdsens advise` would be refused. {fix}")
    return sentences


def shortfall_problem(shortfall: Shortfall) -> str:
    return (
        f"{shortfall.command} needs about {_amount(shortfall.needed)} of memory, and "
        f"{_amount(shortfall.available)} is available {_WHERE[shortfall.limit]}"
    )


def shortfall_fix(shortfall: Shortfall) -> str:
    """Return the ways to fix a memory shortfall, as sentences. Any one of them is enough."""
    ways = []
    if shortfall.samples:
        ways.append(_fewer_samples(shortfall))
    if families := shortfall.families_that_fit:
        flags = [f"--family {quoted(name)}" for name in families]
        ways.append(f"take one family alone, with {listing(flags, most=4, last='or')}")
    ways.append(_more_memory(shortfall))
    first, *others = ways
    return " ".join([f"{first[0].upper()}{first[1:]}.", *(f"Or {way}." for way in others)])


def _fewer_samples(shortfall: Shortfall) -> str:
    settings = []
    for name, samples in shortfall.samples.items():
        design = 'design = "lhs" and ' if name in shortfall.stated_grids else ""
        settings.append(f"{design}samples = {samples} in family {name}")
    if shortfall.command == "advise":
        again = "and add --overwrite if the study was swept before"
    else:
        again = "and sweep again with --overwrite"
    return f"set {listing(settings, most=len(settings))}, {again}"


def _more_memory(shortfall: Shortfall) -> str:
    limit = shortfall.limit
    if (enough := shortfall.enough_limit) is None:
        return f"run it where {_at_least(shortfall.enough_memory)} GB is free"
    if limit == "stated":
        return f"set {STATED}={_at_least(enough)}, if that much is free"
    if limit == "container":
        return f"raise that limit to {_at_least(enough)} GB"
    # A shell cannot raise a limit that it has lowered.
    units = ceil(enough / 1024 / _ULIMIT_STEP) * _ULIMIT_STEP
    return f"run it in a new shell, with `{limit} {units}`"


def _amount(size: int) -> str:
    decimals = 2 if size < _GIGABYTE else 1
    return f"{size / _GIGABYTE:,.{decimals}f} GB"


def _at_least(size: int) -> str:
    return f"{ceil(10 * size / _GIGABYTE) / 10:.1f}"
