"""Whether an analysis fits in memory: with how many workers, or else with what change."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

from rdsens.analysis.findings.sizing import Memory, Shortfall
from rdsens.analysis.free_memory import Limit, limits, resident
from rdsens.analysis.memory.need import Estimator, Need
from rdsens.execution.machine import HEADROOM, STORE_PER_WORKER
from rdsens.study import BASELINE, Study
from rdsens.study.families.family import Family

NeedOf = Callable[[list[Family]], Need]
"""A function that estimates one command's memory on the given families."""

# The estimate alone decides what is refused. A fix must work, so it allows for its error.
_FIX_MARGIN = 1.25
_FEWEST_SAMPLES = 4  # with fewer there is no family left
_STEP = 0.85  # from one number of samples to the next that is tried

# A private Ray, besides the copy of the blocks in its object store:
_RAY = 450_000_000  # its own processes
_WORKER = 300_000_000  # before any work
_RAY_MAPPED = 4_000_000_000  # the address space of its largest process


def memory_of(study: Study) -> Memory:
    """Return each command's peak memory on all families, with its defaults, for `check`."""
    estimator = Estimator(study)
    families = estimator.families(None)
    room = limits()
    advise = estimator.advise(families)
    limit = _tightest(room)
    return Memory(
        advise=advise.peak,
        recommend=estimator.recommend(families).peak,
        stress=estimator.stress(families).peak,
        sensitivity=estimator.sensitivity(families).peak,
        available=_available(limit, advise),
        limit=limit.kind,
        shortfall=shortfall("advise", estimator.advise, families, room),
    )


def shortfall(
    command: str, need_of: NeedOf, families: list[Family], room: list[Limit]
) -> Shortfall | None:
    """Return the memory shortfall and its fixes, or None if the work fits in one process."""
    need = need_of(families)
    limit = _tightest(room)
    available = _available(limit, need)
    if need.peak <= available:
        return None

    varied = [family for family in families if family.name != BASELINE]
    alone = [each.name for each in varied if _with_margin(need_of([each])) <= available]
    smaller = _fewer_samples(families, need_of, available)
    lacking = _with_margin(need) - available
    # Raising one limit is no fix if another then stands in the way.
    is_alone = all(_with_margin(need) <= _available(each, need) for each in room if each != limit)
    return Shortfall(
        command=command,
        needed=need.peak,
        available=available,
        limit=limit.kind,
        enough_limit=limit.size + lacking if is_alone and limit.kind != "machine" else None,
        enough_memory=_with_margin(need),
        samples={new.name: new.samples for new in smaller if new.samples},
        stated_grids=[new.name for new in smaller if new.spec.get("design") == "grid"],
        families_that_fit=alone if len(varied) > 1 else [],
    )


def workers_that_fit(need: Need, room: list[Limit]) -> int:
    """Return how many workers of a private Ray fit, as they use this machine's memory too."""
    counts = []
    for limit in room:
        if limit.is_per_process:
            # Ray maps its whole store, which is larger than the blocks in it.
            spare = limit.size - _RAY_MAPPED - HEADROOM * need.held
            counts.append(spare // STORE_PER_WORKER)
        else:
            spare = _available(limit, need) - need.peak - need.held - _RAY
            counts.append(spare // (_WORKER + need.work))
    return max(min(counts), 0)


def _tightest(room: list[Limit]) -> Limit:
    return min(room, key=lambda limit: limit.free)


def _available(limit: Limit, need: Need) -> int:
    """Return the bytes that the whole peak may take.

    The peak includes the program and the study, which are already in memory and so are not free.
    They are added back. Whatever else the process holds, such as a caller's own data, is not.
    """
    return max(limit.free + min(resident(), need.started), 0)


def _with_margin(need: Need) -> int:
    return need.started + ceil(_FIX_MARGIN * (need.peak - need.started))


def _fewer_samples(families: list[Family], need_of: NeedOf, available: int) -> list[Family]:
    """Return the families that must shrink for all to fit, shrunk; none if no cut is enough.

    Each step cuts the family that needs most, so a light one is left as it is.
    """
    now = {family.name: family for family in families}
    need = {family.name: need_of([family]).peak for family in families}
    while _with_margin(need_of(list(now.values()))) > available:
        can_shrink = [name for name, each in now.items() if _samples(each) > _FEWEST_SAMPLES]
        if not can_shrink:
            return []
        heaviest = max(can_shrink, key=need.__getitem__)
        now[heaviest] = _cut(now[heaviest])
        need[heaviest] = need_of([now[heaviest]]).peak
    return [now[family.name] for family in families if now[family.name] is not family]


def _samples(family: Family) -> int:
    return family.samples or family.size


def _cut(family: Family) -> Family:
    """Return the family one step smaller. A grid or a record becomes a sample of itself."""
    samples = max(int(_samples(family) * _STEP), _FEWEST_SAMPLES)
    if family.design == "sobol":  # its indices settle sooner with a power of two
        return replace(family, samples=1 << samples.bit_length() - 1)
    design = family.design if family.is_sampled else "lhs"
    return replace(family, design=design, samples=_round_down(samples))


def _round_down(count: int) -> int:
    """Round down to two significant digits."""
    return count - count % int(10 ** max(len(str(count)) - 2, 0))
