"""The answer of `stress` in sentences."""

from collections.abc import Iterator

from rdsens.analysis.findings.stock import Sample, Score, Service, Stress
from rdsens.analysis.stock.candidates import CURRENT
from rdsens.report.sentences.buying import empty_shelves
from rdsens.report.sentences.caveats import over_limits
from rdsens.report.sentences.hazards import against_hazard, limits_of_the_model
from rdsens.report.sentences.phrases import SHOWN_HOURS, a_year, hours, paragraph, rises
from rdsens.report.sentences.rates import risk_in_years, weighting, weighting_in_brief
from rdsens.report.sentences.response import instant_loading, timing
from rdsens.report.sentences.service import enough, lateness, travel, unserved, worst_fill
from rdsens.study import Study
from rdsens.words import number, percent


def stress_in_words(answer: Stress, study: Study) -> Stress:
    words = {
        "findings": [*_findings(answer, study.units.money), *over_limits(study.network)],
        "weighting": weighting(study, answer.family_shares),
    }
    return answer.model_copy(update=words)


def _findings(answer: Stress, money: str) -> Iterator[str]:
    service = answer.service
    assert service and service.response and answer.sample
    score = next(row for row in answer.candidates if row.candidate == service.candidate)
    subject = "Today's stock" if score.candidate == CURRENT else "The baseline's plan, held fixed,"
    weights = weighting_in_brief(answer.family_shares, answer.sample)
    yield paragraph(enough(service, answer.sample, subject), weights)
    yield from empty_shelves(service)
    in_years = against_hazard if service.hazard else risk_in_years
    yield from in_years(service, answer.sample, "that stock")
    yield from timing(service.response, "that stock")
    yield from lateness(service)
    yield paragraph(travel(service), worst_fill(service))
    if score.shortage.mean:
        yield _avoidable(score, service)
    if answer.better:
        yield _better(
            next(row for row in answer.candidates if row.candidate == answer.better),
            score,
            answer.sample,
            money,
        )
    yield from unserved(service, answer.sample, "Hold some at a depot that reaches the need")
    yield from instant_loading(service.response)
    yield from limits_of_the_model(service.hazard)


def _avoidable(score: Score, service: Service) -> str:
    if not (units := score.avoidable_shortage.mean):
        return "No fixed stock, of any size that the depots allow, would leave fewer units short."
    if len(service.materials) == 1:
        avoidable, short = (number(float(f"{n:.3g}")) for n in (units, score.shortage.mean))
        part = f"{avoidable} of the {short} {service.materials[0].material} short on average"
    else:
        part = f"{percent(units / score.shortage.mean)} of the units short"
    # Where shortage has a price, stock that is there may still not be worth sending.
    sent = ", sent at any cost" if service.shortage_cost else ""
    return f"With enough stock in the right depots{sent}, {part} could be avoided."


def _better(best: Score, reference: Score, sample: Sample, money: str) -> str:
    changes = []
    if rises(reference.need_met, best.need_met):
        ours, theirs = (percent(row.need_met or 0, 1) for row in (reference, best))
        changes.append(f"meets {theirs} of the need, against {ours}")
    if (
        best.hours is not None
        and reference.hours is not None
        and abs(best.hours - reference.hours) > SHOWN_HOURS
    ):
        side = "sooner" if best.hours < reference.hours else "later"
        changes.append(f"arrives {hours(best.hours - reference.hours)} {side}")
    if (
        best.money is not None
        and reference.money is not None
        and number(best.money) != number(reference.money)
    ):
        cost = f"{number(best.money)} {money}{a_year(sample)}"
        changes.append(f"costs {cost}, against {number(reference.money)}")
    how = "; it ".join(changes) or "uses safer routes"
    times = best.stock / max(reference.stock, 1)
    more = f" But it holds {times:.3g} times as much." if reference.stock and times > 1.05 else ""
    return f"Of the candidates, {best.candidate} does best: it {how}.{more}"
