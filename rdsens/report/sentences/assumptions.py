"""The assumptions that could overturn the advice."""

from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.stock.request import Request
from rdsens.report.sentences.phrases import SHOWN_SHARE, duration, rises
from rdsens.study import Study
from rdsens.words import number


def assumptions(answer: Recommendation, study: Study) -> Iterator[str]:
    """Yield a clause for each assumption, to follow "This assumes that"."""
    advised = answer.advised
    assert answer.sample and advised and advised.response
    families = [study.families[name] for name, share in answer.basis.family_shares.items() if share]
    refilled = [each for each in families if each.noun != "scenario" and each.days is None]
    if advised.shelves:
        yield f"restocking takes {number(advised.shelves.restock)} days"
    elif answer.sample.count > 1 and refilled and not answer.forecast:
        yield "stock is refilled between disasters"
    if answer.target:
        yield "complete kits are sent first, to those whom they reach in time"
    if not answer.basis.has_damage:
        yield "no depot is damaged"
    if not study.network.has_vehicles:
        yield "vehicles are unlimited"
    yield from _in_time(answer, study)
    if study.network.loading is None:
        yield "loading is instant"
    elif advised.response.instant_load:
        yield f"loading is instant at {advised.response.instant_load.depot}"
    if answer.basis.detour:
        yield f"roads are {number(answer.basis.detour)} times the straight line"
    yield from _unstated_costs(answer)
    yield from _default_shortage(answer, study)
    if answer.family:
        yield f"only the scenarios of {answer.family} can happen"
    elif len(families) > 1 and not answer.sample.rate and all(f.weight == 1 for f in families):
        yield f"the {len(families)} families of scenarios are equally likely"


def _in_time(answer: Recommendation, study: Study) -> Iterator[str]:
    """Yield what a deadline for moves leaves out."""
    if answer.bounds.within is None or answer.keep:
        return
    if study.network.has_vehicles and any(move.is_between_depots for move in answer.plan.moves):
        yield "other vehicles are hired for the moves"
    if not answer.has_stock_today or any(move.from_ is None for move in answer.plan.moves):
        yield "purchases arrive in time"


def _unstated_costs(answer: Recommendation) -> Iterator[str]:
    if answer.keep:
        return
    has_moves = answer.has_stock_today and any(move.is_between_depots for move in answer.plan.moves)
    free = ["moves"] * (has_moves and answer.plan.move_cost is None)
    free += ["purchases"] * (answer.plan.purchases is None)
    if free:
        yield f"{' and '.join(free)} cost nothing"


def _default_shortage(answer: Recommendation, study: Study) -> Iterator[str]:
    """Yield what a missing item counts as, if that is a default and could sway the advice."""
    assert answer.effects.before and answer.effects.after
    pairs = zip(answer.effects.before.materials, answer.effects.after.materials, strict=True)
    changed = {new.material for old, new in pairs if abs(new.fill - old.fill) >= SHOWN_SHARE}
    # Where more need is met at no cost in time or money, its worth decides nothing.
    is_a_trade = (
        answer.plan.purchases
        or answer.pricing.charges_moves
        or answer.effects.site_losses
        or rises(answer.effects.before.hours, answer.effects.after.hours)
        or rises(answer.effects.before.running_cost, answer.effects.after.running_cost)
    )
    swayed = changed if is_a_trade else set()
    if not answer.effects.after.sends_all:  # a higher shortage price might change the placement
        swayed |= {row.material for row in answer.effects.after.materials if row.fill < 1}
    units = [u for u in answer.pricing.short_units if u.material in swayed and not u.cost_is_stated]
    if not units or has_stated_hours(answer, study):
        return
    if units[0].hours is None:
        yield "a missing item costs far more than any delivery (a default)"
    else:
        yield f"a missing item is as bad as a wait of {duration(units[0].hours)} (a default)"


def has_stated_hours(answer: Recommendation, study: Study) -> bool:
    """Return whether the planner has said how many hours a missing item counts as."""
    return bool(
        Request.of(answer).shortage_hours
        or answer.request.shortage_price
        or study.model.shortage_hours
    )
