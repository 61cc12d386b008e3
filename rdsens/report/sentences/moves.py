"""What the moves cost, whether they pay, and plans that move less."""

from collections.abc import Iterator
from math import floor

from rdsens.analysis.findings.advice import Recommendation
from rdsens.report.sentences.phrases import noun_for_all
from rdsens.words import counted, number, percent

_EXAMPLE = 1_000  # people or items, as the worth of an hour to one is too small to picture
_PRODUCT_ROUNDING = 1e-6  # 100 x 0.29 falls just under 29


def steps_called(answer: Recommendation, count: int) -> str:
    """Return `3 shipments`, or `3 steps` if the plan also buys or releases stock."""
    all_move = all(move.is_between_depots for move in answer.plan.moves)
    return counted(count, "shipment" if all_move else "step")


def whether_moves_pay(answer: Recommendation) -> Iterator[str]:
    if (cost := answer.plan.move_cost) is None or not cost.total:
        return
    estimated = ", on estimated distances" * cost.is_estimated
    total = f"The moves cost {answer.units.with_money(cost.total)}{estimated}"
    if answer.pricing.charges_moves:
        setting = " (see `pay_back`)" * (not answer.forecast)
        yield f"{total}. The score charges that over {pay_back(answer)}{setting}."
        return
    yield f"{total}. The score does not charge that."
    if hour := cost.hour:
        worth = answer.units.with_money(float(f"{_EXAMPLE * hour.money:.2g}"))
        what = f"{_EXAMPLE:,} {'people an item each' if hour.is_for == 'person' else 'items'}"
        shortage = ", with missing items counted as slow ones" * hour.counts_shortage
        yield (
            f"In time saved alone{shortage}, they pay in {pay_back(answer)} if you would spend "
            f"{worth} to bring {what} an hour sooner."
        )
    if cost.repaid_in is not None:
        period = _period(answer, float(f"{cost.repaid_in:.2g}"))
        yield f"The lower running cost alone repays them in {period}."


def pay_back(answer: Recommendation) -> str:
    return "this one disaster" if answer.forecast else _period(answer, answer.pricing.pay_back or 1)


def _period(answer: Recommendation, length: float) -> str:
    assert answer.sample
    unit = "year" if answer.sample.rate else noun_for_all(answer.sample)
    shown = number(length)
    return f"{shown} {unit}{'s' * (shown != '1')}"


def fewer_shipments(answer: Recommendation) -> str:
    if (offer := answer.alternatives.fewer_shipments) is None:
        return ""
    return (
        f"Another plan, --shipments {offer.setting}, makes no more than that many and keeps at "
        f"least {percent(offer.share_of_gain)} of the gain."
    )


def smaller_move(answer: Recommendation) -> str:
    """Return the offer of a smaller --move, unless fewer shipments are offered instead."""
    if (
        (smaller := answer.alternatives.smaller_move) is None
        or answer.keep
        or answer.alternatives.fewer_shipments
    ):
        return ""
    moving = f"at most {percent(smaller.setting)} of each item" if smaller.setting else "nothing"
    share = floor(100 * smaller.share_of_gain + _PRODUCT_ROUNDING)
    kept = "all" if share == 100 else f"at least {share}%"
    return f"Another plan, --move {smaller.setting:g}, moves {moving} and keeps {kept} of the gain."
