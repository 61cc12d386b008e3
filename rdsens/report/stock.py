"""The answers of `stress` and `recommend`."""

from collections.abc import Iterator, Sequence

from rdsens.analysis.findings.stock import Measures, Recommendation, Score, Stress
from rdsens.report.blocks import (
    Block,
    Bullets,
    Heading,
    Paragraph,
    Table,
    first_rows,
    opening,
    stock_tables,
)
from rdsens.words import listing, percent

_TERMS = (
    "Served is the weighted share of scenarios with no shortage, and CVaR the mean of the worst "
    "10%. Regret is the weighted loss against the best placement in hindsight for the same "
    "deliveries, where 1 is an objective's whole range in the baseline (or its size, if it has no "
    "range). Compare it only at equal shortage."
)


def stress_blocks(answer: Stress) -> Iterator[Block]:
    yield from opening("Does the stock hold?", "stress", answer)
    yield from _scores(answer.candidates)
    yield Paragraph(f"{answer.weighting} {_TERMS}")


def _measures(loss: Measures) -> tuple[float, float, float]:
    return loss.mean, loss.cvar, loss.worst


def _scores(rows: Sequence[Score]) -> Iterator[Block]:
    yield Table(
        ["Candidate", "Stock", "Served", "Mean shortage", "CVaR shortage", "Worst shortage"],
        "lrrrrr",
        [
            [row.candidate, row.stock, percent(row.share_served), *_measures(row.shortage)]
            for row in rows
        ],
    )
    yield Table(
        ["Candidate", "Mean regret", "CVaR regret", "Worst regret", "Mean delay when served"],
        "lrrrr",
        [[r.candidate, *(f"{value:,.3f}" for value in _measures(r.regret)), r.delay] for r in rows],
    )


def recommend_blocks(answer: Recommendation) -> Iterator[Block]:
    yield from opening("What to stock", "recommend", answer)
    if used := [(row.depot, row.materials) for row in answer.reserves if row.total]:
        yield from stock_tables(used, "in the `candidates` table")
    if answer.moves:
        start = "today's stock" if answer.moves_from == "current" else "the baseline's plan"
        yield Heading(f"What to move, from {start}")
        rows = [
            (move.material, move.from_ or "(buy)", move.to or "(release)", move.quantity)
            for move in answer.moves
        ]
        table = Table(["Material", "From", "To", "Units"], "lllr", rows)
        yield from first_rows(table, "in `--json`", most=15)

    yield Heading("How the recommendation fares")
    yield from _scores(answer.candidates)
    tested = "These are the scenarios that it was fitted to, as no family is sampled."
    if fresh := answer.fresh_families:
        tested = f"The draws of {listing(fresh)} are fresh: the stock was not fitted to them."
    yield Paragraph(
        f"{tested} weighted is the baseline's plan, and scaled is that plan with the same totals "
        f"as the recommendation. {_TERMS}"
    )
    yield Heading("What more stock would buy", "curve")
    yield Table(
        ["Budget", "Stock", "Served", "Mean shortage"],
        "lrrr",
        [
            [f"x {r.budget:g}", r.stock, percent(r.share_served), r.shortage.mean]
            for r in answer.curve
        ],
    )
    yield Heading("What the recommendation is optimal for")
    yield Bullets([answer.optimal_for, answer.weighting])
