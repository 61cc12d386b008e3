"""What the report says of a recommendation, after its first screen."""

from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.stock import Service
from rdsens.report.sentences.assumptions import assumptions
from rdsens.report.sentences.caveats import caveats, optimal_for, trade_sentence
from rdsens.report.sentences.confidence import how_it_was_tested, how_sure
from rdsens.report.sentences.hazards import against_hazard, limits_of_the_model
from rdsens.report.sentences.moves import fewer_shipments, smaller_move, whether_moves_pay
from rdsens.report.sentences.phrases import capitalised, paragraph
from rdsens.report.sentences.rates import weighting
from rdsens.report.sentences.response import instant_loading, timing
from rdsens.report.sentences.service import largest_shortage, lateness, unserved
from rdsens.study import Study
from rdsens.words import listing

_LIMITS_ON_STOCK = {"spend": "--spend", "capacity": "`capacity`", "max_open": "`max_open`"}
_LIMITS = _LIMITS_ON_STOCK | {
    "move": "--move",
    "move_spend": "--move-spend",
    "shipments": "--shipments",
}


def with_details(answer: Recommendation, study: Study) -> Recommendation:
    """Return the answer with all its sentences. It has those of its first screen already."""
    advised = answer.advised
    assert answer.screen and advised and advised.response and answer.sample
    details = [
        fewer_shipments(answer),
        smaller_move(answer),
        paragraph(*whether_moves_pay(answer)),
        how_sure(answer) * answer.bounds.forced,
        how_it_was_tested(answer),
        *_what_is_left(answer, advised),
        trade_sentence(answer, study),
    ]
    warnings = [
        *caveats(answer, study),
        *instant_loading(advised.response),
        *unserved(advised, answer.sample, _how_to_get_more(answer, advised), _obstacle(answer)),
    ]
    assumed = [f"{capitalised(clause)}." for clause in assumptions(answer, study)]
    words = {
        "findings": [*answer.first_screen, *filter(None, details), *warnings],
        "warnings": [*answer.screen.warnings, *warnings],
        "assumptions": [*assumed, *limits_of_the_model(advised.hazard)],
        "optimal_for": optimal_for(answer),
        "weighting": weighting(study, answer.basis.family_shares),
    }
    return answer.model_copy(update=words)


def _what_is_left(answer: Recommendation, advised: Service) -> Iterator[str]:
    assert answer.sample and advised.response
    if answer.keep and not answer.has_stock_today:
        return
    stock = "today's stock" if answer.keep else "this plan"
    yield from timing(advised.response, stock, None if answer.keep else answer.todays_response)
    yield from lateness(advised)
    if advised.hazard and not answer.quick:  # their sources come from the sweep
        yield from against_hazard(advised, answer.sample, "the advised stock")
    # For a modelled hazard, the largest drawn event depends on the sample size, so it is left out.
    if advised.exposure and not (advised.hazard and advised.hazard.is_modelled):
        yield largest_shortage(advised.exposure)


def _how_to_get_more(answer: Recommendation, advised: Service) -> str:
    """Return advice on how to get stock of the needed materials that have none.

    The objective is a sum over materials, so another material may take all the money or space.
    """
    lacking = {row.material for row in advised.unserved_materials if row.cause == "none_held"}
    if any(answer.bounds.limits[material] == 0 for material in lacking):
        return "A budget is a multiple of its stock or `demand`, so raise those, or use --spend"
    is_priced = any(
        unit.cost_is_stated for unit in answer.pricing.short_units if unit.material in lacking
    )
    limits = [_LIMITS[limit] for limit in answer.bounds.limits_reached if limit in _LIMITS_ON_STOCK]
    if is_priced:
        return f"To get some, raise {listing(['its `shortage_cost`', *limits], last='or')}"
    if not limits:
        return "A shortage counts for less than a delivery here: raise --shortage-hours"
    # Priority only allocates free space and money. Today's stock keeps its space unless released.
    keeps_its_room = answer.has_stock_today and not answer.request.release
    if keeps_its_room and answer.bounds.limits_reached != ["spend"]:
        release = ", or raise its `priority` and add --release"
        return f"To get some, raise {listing(limits, last='or')}{release}"
    return f"To get some, raise its `priority`, or {listing(limits, last='or')}"


def _obstacle(answer: Recommendation) -> str:
    limits = [_LIMITS[limit] for limit in answer.bounds.limits_reached]
    return f"You may have to raise {listing(limits, last='or')} for that." if limits else ""
