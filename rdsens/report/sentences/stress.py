"""The answer of `stress` in sentences."""

from collections.abc import Iterator

from rdsens.analysis.findings.stock import Score, Stress
from rdsens.analysis.stock.candidates import CURRENT
from rdsens.report.sentences.caveats import over_limits
from rdsens.report.sentences.phrases import SHOWN_HOURS, hours, paragraph
from rdsens.report.sentences.service import enough, lateness, travel, unserved, worst_fill
from rdsens.report.sentences.weighting import weighting, weighting_in_brief
from rdsens.study import Study
from rdsens.words import number, percent


def stress_in_words(answer: Stress, study: Study) -> Stress:
    words = {
        "findings": [*_findings(answer), *over_limits(study.network)],
        "weighting": weighting(study, answer.family_shares),
    }
    return answer.model_copy(update=words)


def _findings(answer: Stress) -> Iterator[str]:
    service = answer.service
    assert service and answer.sample
    own = next(row for row in answer.candidates if row.candidate == service.candidate)
    subject = "Today's stock" if own.candidate == CURRENT else "The baseline's plan, held fixed,"
    weights = weighting_in_brief(answer.family_shares, answer.sample)
    yield paragraph(enough(service, answer.sample, subject), weights)
    yield from lateness(service)
    yield paragraph(travel(service), worst_fill(service))
    if own.shortage.mean:
        needed = [row.material for row in service.materials]
        yield _avoidable(own, needed[0] if len(needed) == 1 else None)
    best = min(answer.candidates, key=_standing)
    if _standing(best) < _standing(own):
        yield _better(best, own)
    yield from unserved(service, answer.sample, "`rdsens recommend` says how much to buy")


def _avoidable(own: Score, material: str | None) -> str:
    if not (units := own.avoidable_shortage.mean):
        return (
            "No fixed stock, of any size that the depots allow, would avoid any of this shortage."
        )
    size = f"{number(units)} of the {number(own.shortage.mean)} {material} short on average"
    part = size if material else f"{percent(units / own.shortage.mean)} of the mean shortage"
    return f"With enough stock in the right depots, {part} could be avoided."


def _standing(row: Score) -> tuple[float, float]:
    """More of the need met is better, then less regret."""
    return -round(row.need_met or 0, 9), round(row.regret.mean, 9)


def _better(best: Score, own: Score) -> str:
    changes = []
    if _standing(best)[0] < _standing(own)[0]:
        ours, theirs = (percent(row.need_met or 0, 1) for row in (own, best))
        changes.append(f"meets {theirs} of the need, against {ours}")
    if (
        best.hours is not None
        and own.hours is not None
        and abs(best.hours - own.hours) > SHOWN_HOURS
    ):
        side = "sooner" if best.hours < own.hours else "later"
        changes.append(f"arrives {hours(best.hours - own.hours)} {side}")
    if best.money is not None and own.money is not None and number(best.money) != number(own.money):
        changes.append(f"costs {number(best.money)}, against {number(own.money)}")
    how = "; it ".join(changes) or "uses safer routes"
    times = best.stock / max(own.stock, 1)
    more = f" But it holds {times:.3g} times as much." if own.stock and times > 1.05 else ""
    return f"Of the candidates, {best.candidate} does best: it {how}.{more}"
