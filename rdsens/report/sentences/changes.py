"""What a plan gains, costs and makes worse, against doing nothing.

Every figure is of that very plan, averaged over the study's own scenarios. A change that is too
small to matter is left to the report's tables.
"""

from collections.abc import Iterator

from rdsens.analysis.findings.advice import Recommendation
from rdsens.analysis.findings.waypoints import Waypoint
from rdsens.report.sentences.phrases import (
    SHOWN_HOURS,
    SHOWN_MONEY,
    SHOWN_SHARE,
    Writer,
    as_decimal,
    as_percent,
    from_to,
    hours,
    noun_for_all,
    per_period,
    series,
    sharing_figures,
)
from rdsens.words import counted, listing

# The least losses of one material or site that get a warning.
_NOTABLE_SHARE = 0.01  # of its need
_NOTABLE_HOURS = 0.1
_NOTABLE_SAFETY = 0.01

Span = tuple[float | None, float | None]
"""A figure before and after. It is None where nothing is delivered."""


def effects(answer: Recommendation, plan: Waypoint, *, plural: bool, people: bool = True) -> str:
    """Return the predicate of a sentence on the plan: `bring supplies 1 hour sooner, for 90 USD`.

    With `people`, it also says how many more or fewer are served. A forecast's does not, as its
    gains are those if it strikes, and that count is a mean that includes the misses.
    """
    today = answer.after_steps(0)
    assert today
    changes = list(_changes(answer, today, plan, people))
    gains, losses = (
        series(
            [f"{verb}{'s' * (not plural)} {what}" for verb, what, good in changes if good == kind]
        )
        for kind in (True, False)
    )
    neither = f"hardly change{'s' * (not plural)} the averages"
    return (", but ".join(filter(None, [gains, losses])) or neither) + one_off_cost(answer, plan)


def _changes(
    answer: Recommendation, today: Waypoint, plan: Waypoint, people: bool
) -> Iterator[tuple[str, str, bool]]:
    """Yield each change as its verb, the rest of its clause, and whether it is a gain."""
    if abs(more := plan.need_met - today.need_met) >= SHOWN_SHARE:
        span = from_to(today.need_met, plan.need_met, as_percent)
        who = _people(answer, today, plan) if people and not answer.forecast else ""
        yield "raise" if more > 0 else "lower", f"the need met from {span}{who}", more > 0
    if today.hours is not None and plan.hours is not None:
        sooner = today.hours - plan.hours
        if abs(sooner) >= SHOWN_HOURS:
            way = "sooner" if sooner > 0 else "later"
            yield "bring", f"supplies {hours(sooner)} {way}", sooner > 0
    if has_deadlines(answer):
        was, now = (share_in_time(answer, each) for each in (today, plan))
        if abs(now - was) >= _NOTABLE_SHARE:
            span = from_to(was, now, as_percent)
            yield "raise" if now > was else "lower", f"the share in time from {span}", now > was
    if today.safety is not None and (plan.safety or 0) - today.safety >= _NOTABLE_SAFETY:
        yield "use", "safer routes", True
    # Where cost has no weight, a saving is no reason for the plan.
    counts_cost = answer.pricing.short_units[0].cost is not None
    for name, old, new in (
        ("running costs", today.running_cost or 0, plan.running_cost or 0),
        ("the cost of shortage", today.shortage_cost or 0, plan.shortage_cost or 0),
    ):
        if abs(new - old) > SHOWN_MONEY * old and (counts_cost or new > old):
            amount = f"{answer.units.with_money(abs(new - old))} {per_period(answer.sample)}"
            yield "cut" if new < old else "raise", f"{name} by {amount}", new < old


def has_deadlines(answer: Recommendation) -> bool:
    after = answer.effects.after
    return bool(after and after.response and after.response.has_deadlines)


def share_in_time(answer: Recommendation, plan: Waypoint) -> float:
    """Return the share of all need that is met by its deadline, each unit counted by its worth."""
    worth = {unit.material: unit.worth for unit in answer.pricing.short_units}
    need = sum(row.need * worth[row.material] for row in plan.materials)
    in_time = sum((row.delivered - row.late) * worth[row.material] for row in plan.materials)
    return round(in_time / need, 12) if need else 1.0


def _people(answer: Recommendation, today: Waypoint, plan: Waypoint) -> str:
    """Return a note on the material that affects most people. Counts are not additive."""
    assert answer.effects.after and answer.effects.after.response and answer.sample
    way = 1 if plan.need_met > today.need_met else -1
    rate = answer.sample.rate or 1
    rows = zip(
        answer.effects.after.response.materials, today.materials, plan.materials, strict=True
    )
    people = {
        row.material: round(
            way * (new.delivered - old.delivered) * (row.people_per_unit or 0) * rate
        )
        for row, old, new in rows
    }
    if (most := max(people.values())) <= 0:
        return ""
    side = "more" if way > 0 else "fewer"
    names = listing([material for material, count in people.items() if count == most], most=3)
    count = counted(most, f"{side} person", f"{side} people")
    return f" ({names} for {count} {per_period(answer.sample)})"


def one_off_cost(answer: Recommendation, plan: Waypoint) -> str:
    """Return `, for 90 USD`, or nothing. A cost that is not known is among the assumptions."""
    costs = {"purchases": plan.purchases, "moves": plan.move_cost}
    known = {name: answer.units.with_money(cost) for name, cost in costs.items() if cost}
    has_moves = any(step.is_shipment for step in answer.steps_to(plan))
    if len(known) == 1 and plan.purchases is not None and (plan.move_cost or not has_moves):
        return f", for {next(iter(known.values()))}"
    return f", for {listing([f'{cost} in {name}' for name, cost in known.items()])}" * bool(known)


def in_the_tail(answer: Recommendation) -> Iterator[str]:
    """Yield the figures that a risk other than the mean plans for."""
    if not answer.effects.tails:
        return
    before, after = answer.effects.tails
    where = "the worst scenario" if answer.request.risk == "worst" else "the worst 10% of scenarios"
    clauses = []
    if abs(after.need_met - before.need_met) >= SHOWN_SHARE:
        clauses.append(f"need met goes from {from_to(before.need_met, after.need_met, as_percent)}")
    if before.hours and after.hours is not None and abs(after.hours - before.hours) >= SHOWN_HOURS:
        clauses.append(f"hours go from {from_to(before.hours, after.hours, as_decimal)}")
    yield f"In {where}, {listing(clauses) or 'need met and hours do not change'}."


def by_size(answer: Recommendation) -> Iterator[str]:
    """Yield a sentence if the plan gives up time in small disasters to reach more in large ones."""
    assert answer.effects.by_size and answer.sample
    before, after = (each.hours for each in answer.effects.by_size.small)
    was, now = (each.need_met for each in answer.effects.by_size.large)
    if (
        before is None
        or after is None
        or after - before < _NOTABLE_HOURS
        or now - was < SHOWN_SHARE
    ):
        return
    yield (
        f"It is {hours(after - before)} slower in small {noun_for_all(answer.sample)}s, and meets "
        f"more of the need in large ones ({from_to(was, now, as_percent)})."
    )


def what_gets_worse(answer: Recommendation) -> Iterator[str]:
    """Yield a sentence on the materials and sites that lose by the whole plan, if any do."""
    before = answer.effects.before
    after = answer.effects.after
    assert before and after and before.response and after.response
    pairs = list(zip(before.materials, after.materials, strict=True))
    safety = {new.material: (old.safety, new.safety) for old, new in pairs}
    losses = []
    if len(pairs) > 1:  # the figures of a single material are those of the plan
        fill: dict[str, Span] = {new.material: (old.fill, new.fill) for old, new in pairs}
        travel = {new.material: (old.hours, new.hours) for old, new in pairs}
        losses += _loss("need met for", fill, as_percent, -_NOTABLE_SHARE)
        losses += _loss("hours for", travel, as_decimal, _NOTABLE_HOURS)
        if has_deadlines(answer):
            responses = zip(before.response.materials, after.response.materials, strict=True)
            in_time: dict[str, Span] = {n.material: (o.in_time, n.in_time) for o, n in responses}
            losses += _loss("the share in time for", in_time, as_percent, -_NOTABLE_SHARE)
    losses += _loss("route safety for", safety, as_decimal, -_NOTABLE_SAFETY)
    sites: dict[str, Span] = {
        f"{row.material} at {row.site}": (row.before, row.after)
        for row in answer.effects.site_losses
    }
    losses += _loss("need met for", sites, as_percent, -_NOTABLE_SHARE, other="other site")
    if losses:
        yield f"What gets worse: {'; '.join(losses)}."


def _loss(
    figure: str, spans: dict[str, Span], write: Writer, least: float, other: str = "other item"
) -> list[str]:
    """Return a clause on the `spans` that change by `least` or more, with the worst's figures."""
    changed = [
        ((new - old) / least, name, from_to(old, new, write))
        for name, (old, new) in spans.items()
        if old is not None and new is not None and (new - old) / least >= 1
    ]
    if not changed:
        return []
    changed.sort(key=lambda row: -row[0])
    span, names = next(iter(sharing_figures((name, span) for _, name, span in changed).items()))
    rest = len(changed) - len(names)
    others = f" and {counted(rest, other)}" if rest else ""
    return [f"{figure} {listing(names, most=3)} ({span}){others}"]
