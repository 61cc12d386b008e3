"""What a recommendation must be read with: its warnings, and exactly what it is optimal for."""

from collections import Counter
from collections.abc import Iterator

from rdsens.analysis.findings.stock import Recommendation
from rdsens.analysis.stock.candidates import CURRENT
from rdsens.analysis.stock.phrases import hours, items
from rdsens.analysis.stock.risk import RISKS
from rdsens.words import counted, listing, number, percent


def caveats(answer: Recommendation) -> Iterator[str]:
    released, gain = Counter[str](), answer.gain
    for move in answer.moves:
        released[move.material] += move.quantity * (move.to is None)
    if released.total() and answer.moves_from == CURRENT:
        why = "as --release allows" if answer.release else "as the limits leave no room for them"
        yield f"This gives up {items(released, 6)} of today's stock, {why}."
    if gain and gain.hours and gain.hours.by > max(0.1 * gain.hours.before, 0.5):
        later = f"Take care: supplies arrive {hours(gain.hours.by)} later"
        if gain.need_met and gain.need_met.by > 5e-4:
            why = "shortage costs more" if answer.money_leads else "meeting need comes first"
            yield f"{later} on average, because {why}. {_LADDER}"
        elif gain.money and gain.money.by < 0:
            yield f"{later}, to save {number(-gain.money.by)}. {rate_sentence(answer)}".strip()
        else:
            yield f"{later}, for the sake of the other goals: evenness, safety or the limits."
    if not answer.proven and answer.gap is not None:
        yield f"This stock is proved only within {percent(answer.gap, 2)} of the best."


_LADDER = "The curve of need met against hours shows what a little less would save."


def rate_sentence(answer: Recommendation) -> str:
    if answer.money_per_hour is None:
        return ""
    rate = f"Your weights pay {number(answer.money_per_hour)} to bring one unit an hour sooner."
    if not answer.scaled:
        return rate
    return (
        f"{rate} That comes from the baseline's ranges, which an absurd option can stretch: set "
        "scaled = false under [weights] to state the rate yourself."
    )


def optimal_for(answer: Recommendation) -> str:
    risk, scope = RISKS[answer.risk], counted(answer.scenarios, "stored scenario")
    if answer.money_leads:
        goals = f"the best {risk} weighted objective, with the cost of shortage and purchases"
    else:
        goals = (
            f"the least {risk} shortage, by priority; then the most even fill; then the best mean "
            "weighted objective"
        )
    sentences = [
        f"Over all {scope}, {listing(list(_limits(answer)))}, this stock has {goals}; then the "
        "least moving."
    ]
    if answer.gave_way_at is not None:
        sentences.append(
            f"Where it is held gives way to the weighted objective, at --shortage-price "
            f"{answer.gave_way_at:g}: it is the best at that price"
            + ("." if answer.shortage_price else ", and what it loses in shortage is within noise.")
        )
    gap = percent(answer.gap or 0, 2)
    sentences.append(
        f"It is proved within {gap} of the best, whole units included."
        if answer.gap
        else "It is proved best."
    )
    sentences.append("What the moves themselves cost is not counted.")
    return " ".join(filter(None, [*sentences, rate_sentence(answer)]))


def _limits(answer: Recommendation) -> Iterator[str]:
    yield "within capacity"
    if answer.capped:
        by_demand = answer.limited_by_demand
        basis = (
            f"today's stock{f' (baseline demand for {listing(by_demand)})' if by_demand else ''}"
        )
        basis = "baseline demand" if len(by_demand) == len(answer.limits) else basis
        yield f"with each material at most {answer.budget:g} times {basis}"
    if answer.spend is not None:
        yield f"with at most {number(answer.spend)} spent"
    if answer.move is not None:
        yield f"with at most {percent(answer.move)} of each material moved"
    if answer.moves_from == CURRENT and not answer.release:
        yield "with today's stock kept"
