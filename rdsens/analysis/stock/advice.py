"""A recommendation in sentences: what to do, and exactly what it is optimal for."""

from rdsens.analysis.findings.stock import Recommendation
from rdsens.analysis.headlines import placing
from rdsens.analysis.stock.candidates import CURRENT, RECOMMENDED
from rdsens.analysis.stock.risk import RISKS
from rdsens.analysis.stock.stress import record, standing
from rdsens.words import counted, listing, number


def advice(summary: Recommendation) -> list[str]:
    scores = {row.candidate: row for row in summary.candidates}
    own, old = scores[RECOMMENDED], scores[summary.moves_from]
    start = "today's stock" if summary.moves_from == CURRENT else "the baseline's plan"
    amounts = dict.fromkeys(("move", "buy", "release"), 0)
    for move in summary.moves:
        kind = "buy" if move.from_ is None else "release" if move.to is None else "move"
        amounts[kind] += move.quantity
    steps = listing(
        [f"{kind} {counted(units, 'unit')}" for kind, units in amounts.items() if units]
    )
    tested = "On fresh draws it" if summary.fresh_families else "It"
    found = [
        f"Hold {placing(summary.reserves)}.",
        f"From {start}, {steps}." if steps else f"That is {start}, unchanged.",
        f"{tested} {record(own)}.",
    ]
    if steps:
        found.append(f"{start.capitalize()} {record(old)}.")
    if steps and summary.risk == "cvar":
        tails = (number(row.shortage.cvar) for row in (old, own))
        found.append("The CVaR of shortage goes from {} to {}.".format(*tails))
    if steps and standing(own)[0] == standing(old)[0]:
        regrets = (number(row.regret.mean) for row in (old, own))
        found.append(
            "The shortage is the same, and mean regret goes from {} to {}.".format(*regrets)
        )
    affordable = [row for row in summary.candidates if row.allowed]
    rival = min(affordable, key=lambda row: row.shortage.under(summary.risk))
    if rival.shortage.under(summary.risk) < own.shortage.under(summary.risk) - 1e-6:
        found.append(
            f"Take care: in this test {rival.candidate} has a lower {summary.risk} shortage. "
            "The difference may be rounding, or the sweep may have too few draws."
        )
    return found


def optimal_for(summary: Recommendation) -> str:
    risk, used = RISKS[summary.risk], summary.scenarios_used
    scope = counted(used, "stored scenario")
    if used < summary.scenarios:
        scope = f"a seeded sample of {used:,} of the {summary.scenarios:,} stored scenarios"
    by_demand = summary.limited_by_demand
    basis = f"today's stock{f' (baseline demand for {listing(by_demand)})' if by_demand else ''}"
    if len(by_demand) == len(summary.limits):
        basis = "baseline demand"
    sentences = [
        f"Over {scope}, within capacity and with each material at most {summary.budget:g} times "
        f"{basis}, this stock has the least {risk} shortage in units.",
        f"Among those it has the best {risk} weighted objective, in the baseline's scale and with "
        "holding (and any opening cost) paid for all of it; then it needs the fewest moves.",
        "Where sites are reached by different depots, the program may share a shortage less evenly "
        "than stress does.",
    ]
    if summary.risk != "mean":
        sentences.insert(
            2,
            "That objective is counted beyond what each scenario's own best plan pays per unit, "
            "and ties in each aim go to its mean.",
        )
    if not summary.proven:
        sentences.append(
            "This is not proved: the stock was rounded to whole units, or a search stopped short."
        )
    return " ".join(sentences)
