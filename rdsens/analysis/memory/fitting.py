"""Whether an analysis fits in memory: with how many workers, or else with what change."""

from collections.abc import Callable
from dataclasses import replace
from math import ceil

from rdsens.analysis.findings.sizing import Memory, Shortfall
from rdsens.analysis.memory.need import Estimator, Need
from rdsens.analysis.room import Limit, limits, resident
from rdsens.study import BASELINE, Study
from rdsens.study.families.family import Family

NeedOf = Callable[[list[Family]], Need]
"""Of one command, on these families."""

# The estimate alone decides what is refused. A mend must work, so it allows for its error.
_MEND_MARGIN = 1.25
_FEWEST_SAMPLES = 4  # with fewer there is no study left
_STEP = 0.85  # from one number of samples to the next that is tried

# A private Ray, besides the copy of the blocks in its object store:
_RAY = 450_000_000  # its own processes
_WORKER = 300_000_000  # before any work
_RAY_MAPPED = 4_000_000_000  # the address space of its largest process
_STORE_PER_WORKER = 135_000_000  # mapped, and seldom filled


def memory_of(study: Study) -> Memory:
    """For `check`: of the three analyses on all families, with their defaults."""
    estimator = Estimator(study)
    families = estimator.families(None)
    room = limits()
    recommend = estimator.recommend(families)
    limit = _tightest(room)
    return Memory(
        recommend=recommend.peak,
        stress=estimator.stress(families).peak,
        sensitivity=estimator.sensitivity(families).peak,
        available=_available(limit, recommend),
        limit=limit.kind,
        shortfall=shortfall("advise", advise_need(estimator, "mean"), families, room),
    )


def advise_need(estimator: Estimator, risk: str) -> NeedOf:
    def larger(families: list[Family]) -> Need:
        needs = (estimator.recommend(families, risk), estimator.sensitivity(families))
        return max(needs, key=lambda need: need.peak)

    return larger


def shortfall(
    command: str, need_of: NeedOf, families: list[Family], room: list[Limit]
) -> Shortfall | None:
    """None if the work fits in one process."""
    need = need_of(families)
    limit = _tightest(room)
    available = _available(limit, need)
    if need.peak <= available:
        return None

    def fits(others: list[Family]) -> bool:
        return _with_margin(need_of(others)) <= available

    varied = [family for family in families if family.name != BASELINE]
    smaller = _fewer_samples(families, fits)
    lacking = _with_margin(need) - available
    # Raising one limit is no mend if another then stands in the way.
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
        families_that_fit=[each.name for each in varied if len(varied) > 1 and fits([each])],
    )


def workers_that_fit(need: Need, room: list[Limit]) -> int:
    """Of a private Ray, whose processes take their memory from this machine too."""
    counts = []
    for limit in room:
        if limit.is_per_process:
            # Ray maps its whole store, which is larger than the blocks in it.
            spare = limit.size - _RAY_MAPPED - 2 * need.held
            counts.append(spare // _STORE_PER_WORKER)
        else:
            spare = _available(limit, need) - need.peak - need.held - _RAY
            counts.append(spare // (_WORKER + need.work))
    return max(min(counts), 0)


def _tightest(room: list[Limit]) -> Limit:
    return min(room, key=lambda limit: limit.free)


def _available(limit: Limit, need: Need) -> int:
    """For the whole peak. Of what this process already has, only the start of that counts."""
    return max(limit.free + min(resident(), need.started), 0)


def _with_margin(need: Need) -> int:
    return need.started + ceil(_MEND_MARGIN * (need.peak - need.started))


def _fewer_samples(families: list[Family], fits: Callable[[list[Family]], bool]) -> list[Family]:
    """The largest families, cut down until all fit. There are none if no cut is enough."""
    most = max((family.size for family in families), default=0)
    while (most := int(most * _STEP)) >= _FEWEST_SAMPLES:
        cut = {each.name: _cut(each, most) for each in families if each.size > most}
        if fits([cut.get(each.name, each) for each in families]):
            return _needed_cuts(families, cut, fits)
    return []


def _needed_cuts(
    families: list[Family], cut: dict[str, Family], fits: Callable[[list[Family]], bool]
) -> list[Family]:
    """A family can have many scenarios and take little memory. It is then left as it is."""
    for name in list(cut):
        others = {other: family for other, family in cut.items() if other != name}
        if fits([others.get(each.name, each) for each in families]):
            cut = others
    return list(cut.values())


def _cut(family: Family, most: int) -> Family:
    """To about `most` scenarios. A grid or a record becomes a sample of itself."""
    if family.samples is None:
        return replace(family, design="lhs", samples=_round_down(most))
    samples = max(most * family.samples // family.size, 2)
    if family.design == "sobol":  # its indices settle sooner with a power of two
        return replace(family, samples=1 << samples.bit_length() - 1)
    return replace(family, samples=_round_down(samples))


def _round_down(count: int) -> int:
    """To two digits."""
    return count - count % int(10 ** max(len(str(count)) - 2, 0))
