"""How sure the gain is: counts that need no statistics, a verdict, and the intervals that hold."""

from collections.abc import Iterator
from math import ceil, floor

from rdsens.analysis.findings.advice import Change, Gain, Recommendation
from rdsens.analysis.validation.intervals import FEWEST
from rdsens.report.sentences.hazards import on_fresh_events
from rdsens.report.sentences.phrases import (
    SHOWN_HOURS,
    SHOWN_SHARE,
    all_of,
    as_percent,
    from_to,
    noun_for_all,
    paragraph,
)
from rdsens.solvers.placement.risk import TAIL
from rdsens.words import counted, listing


def how_sure(answer: Recommendation) -> str:
    """Return the result of the held-out test, in short."""
    gain = answer.gain
    assert answer.sample and gain
    if answer.why_keep != "no_change":
        has_verdict = gain.verdict == "untested" or (not answer.keep and gain.verdict != "clear")
        # A forecast's screen has already said what stock may be lost, and what need with it.
        need_lost = "" if answer.forecast else _need_lost(gain)
        return paragraph(_counts(answer, gain), _doubt(answer, gain) * has_verdict, need_lost)
    if answer.basis.scenarios_used > answer.basis.scenarios:
        return f"That rests on {counted(answer.basis.scenarios_used, noun_for_all(answer.sample))}."
    return f"That holds for {all_of(answer.sample)}; no others were tested."


def how_it_was_tested(answer: Recommendation) -> str:
    """Return the report's account: the method of the test, and its intervals."""
    gain = answer.gain
    assert gain
    basis = answer.basis
    redrawn = basis.scenarios_used > basis.scenarios and not basis.rounds
    is_tested = answer.why_keep != "no_change" and gain.verdict != "untested"
    return paragraph(
        f"A fit to the study's own {basis.scenarios:,} scenarios followed the luck of the draw, "
        f"so this advice rests on {basis.scenarios_used:,} with new draws." * redrawn,
        on_fresh_events(basis.rounds, basis.scenarios),
        f"The test is a cross-validation in {gain.folds} folds." * bool(gain.folds),
        f"Its counts leave out {counted(gain.stated, 'stated scenario')}."
        * bool(gain.stated and is_tested),
        "" if answer.keep else ranges(gain, is_forecast=bool(answer.forecast)),
    )


def _counts(answer: Recommendation, gain: Gain) -> str:
    """Return in how many scenarios the dispatch is better, the same and worse, by its score."""
    assert answer.sample
    noun = noun_for_all(answer.sample)
    stands_apart = answer.bounds.forced or (answer.shows_only_first_steps and not answer.keep)
    subject = "The whole plan" if stands_apart else "It"
    # Drawn events differ greatly in probability, so a count of them would mislead.
    if gain.better_a_year is not None:
        result = "did worse" if gain.verdict == "loss" else "did better"
        return f"{subject} {result} overall in {counted(gain.compared, f'new {noun}')}."
    if gain.compared == 1 and gain.verdict == "untested":
        return f"It is fitted to one {noun}, and was tested on no other."
    others = {"the same": gain.compared - gain.better - gain.worse, "worse": gain.worse}
    rest = [f"{outcome} in {count:,}" for outcome, count in others.items() if count]
    better = f"{gain.better:,}" if gain.better else "none"
    share = f"{better} of the" if rest else "all"
    if gain.folds:
        subject = "Plans made this way"
        tested = f"{counted(gain.compared, noun)} that were left out of them"
    elif gain.fresh_draws:
        tested = counted(gain.compared, "new scenario")
    else:
        tested = counted(gain.compared, noun)
    verb = "does" if gain.verdict == "untested" else "did"
    clauses = [f"better in {share} {tested}", *rest[:-1], *(f"and {last}" for last in rest[-1:])]
    return f"{subject} {verb} {', '.join(clauses)}."


def _doubt(answer: Recommendation, gain: Gain) -> str:
    """Return why the gain is in doubt: it is untested, a loss, or possibly sampling error."""
    if gain.verdict == "untested":
        return "No others were tested." * (gain.compared > 1)
    if gain.verdict == "loss":
        when = "On average" if answer.request.risk == "mean" else "In the worst cases"
        return f"{when}, that is a loss."
    if gain.verdict == "too_few" and gain.fewest_are == "events":
        fewest = FEWEST if answer.request.risk == "mean" else round(FEWEST / TAIL)
        if answer.forecast:
            return f"The ensemble is too small to rule out luck: that takes {fewest} members."
        return f"The record is too short to rule out luck: that takes {fewest} events."
    doubt = "is probably more than luck" if gain.verdict == "likely" else "could be luck"
    return f"The gain {doubt}{': raise `samples` to settle it' * bool(gain.fresh_draws)}."


def _need_lost(gain: Gain) -> str:
    """Return a sentence if less need was met in the test, which a gain in hours can hide."""
    need = gain.need_met
    if need is None or gain.verdict == "untested" or need.held_out > -SHOWN_SHARE:
        return ""
    span = from_to(need.before, need.before + need.held_out, as_percent)
    scope = "With the stated scenarios," if gain.stated else "In that test"
    return f"{scope} {'they' if gain.folds else 'it'} met less of the need ({span})."


def ranges(gain: Gain, *, is_forecast: bool = False) -> str:
    """Return a sentence with the reliable 95% intervals of the recommended stock's mean gains."""
    if not (clauses := [*_hours_range(gain.hours), *_need_range(gain.need_met)]):
        return ""
    scope = "if the forecast's spread is right" if is_forecast else "averaged over many disasters"
    return f"With 95% confidence, {scope}, {listing(clauses)}."


def _hours_range(change: Change | None) -> Iterator[str]:
    if change is None or not change.is_reliable or abs(change.after - change.before) < SHOWN_HOURS:
        return
    low, high, decimals = _outwards(change.low, change.high)
    least, most = (f"{end:,.{decimals}f}" for end in sorted((abs(low), abs(high))))
    if low < 0 < high:
        sooner, later = (f"{abs(end):,.{decimals}f}" for end in (low, high))
        yield f"supplies arrive between {sooner} hours sooner and {later} hours later"
    else:
        yield f"supplies arrive {least} to {most} hours {'sooner' if high <= 0 else 'later'}"


def _need_range(change: Change | None) -> Iterator[str]:
    if change is None or not change.is_reliable or abs(change.after - change.before) < SHOWN_SHARE:
        return
    low, high, decimals = _outwards(100 * change.low, 100 * change.high)
    if change.before:
        yield f"need met changes by {low:+.{decimals}f} to {high:+.{decimals}f} percentage points"
    else:
        yield f"it meets {max(low, 0):.{decimals}f}% to {min(high, 100):.{decimals}f}% of all need"


def _outwards(low: float, high: float) -> tuple[float, float, int]:
    """Return the interval's ends, rounded outwards, and the number of decimals used."""
    decimals = 1 if high - low >= 0.3 else 2
    scale = 10**decimals
    return floor(low * scale) / scale, ceil(high * scale) / scale, decimals
