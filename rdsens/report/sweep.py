"""The report of a sweep: its plans, families and shortages, and how good its fronts are."""

from collections.abc import Iterator
from math import floor

from rdsens.analysis.findings.sweep import Point, Quality, Selection, Summary
from rdsens.model import OBJECTIVES
from rdsens.report.blocks import Aside, Block, Bullets, Heading, Paragraph, Table, stock_tables
from rdsens.results.schema import HINDSIGHT
from rdsens.study.schema import Units
from rdsens.words import counted, listing, number, percent

UNITS = (
    "These are for one scenario and all materials. Delay is in unit-hours past the deadlines "
    "(negative is early). Safe is the units sent times their routes' safety, so higher is better."
)
OBJECTIVE_BASIS = (
    "For one scenario and all materials. Delay is in unit-hours, and safe in units × safety."
)


def sweep_blocks(summary: Summary) -> Iterator[Block]:
    for section in (
        _baseline,
        _families,
        _shortages,
        _links,
        _reserves,
        _openings,
        _runner_up,
        quality_blocks,
        _failures,
    ):
        yield from section(summary)


def figures(point: Point | Selection, units: Units) -> str:
    cost = f"{number(point.cost)} {units.money}"
    return f"delay {number(point.delay)}, cost {cost} and safe {number(point.safe)}"


def strategy_table(strategies: list[Selection], units: Units) -> Table:
    rows = [
        (row.strategy, row.point, row.delay, row.cost, row.safe, f"{row.score:.3f}")
        for row in strategies
    ]
    header = ["Strategy", "Point", "Delay", f"Cost ({units.money})", "Safe", "Score"]
    return Table(header, "lrrrrr", rows, OBJECTIVE_BASIS)


def _baseline(summary: Summary) -> Iterator[Block]:
    if (baseline := summary.baseline) is None:
        return
    alike = len({row.point for row in baseline.strategies}) == 1
    yield Heading(f"The baseline's {'plan' if alike else 'four strategies'}", "strategies")
    yield Paragraph(HINDSIGHT)
    if summary.mean_event:
        yield Paragraph("No site states a demand, so the baseline is the mean of the events.")
    if alike:
        best = baseline.strategies[0]
        yield Paragraph(
            f"All four strategies choose one plan, with {figures(best, summary.units)}."
        )
    else:
        yield strategy_table(baseline.strategies, summary.units)
    weights = listing([f"{name} {percent(share)}" for name, share in summary.weights.items()])
    rationed = " These figures are for the rationed demand." if baseline.shortage else ""
    if summary.weights_origin:
        weights += f", from {summary.weights_origin}"
    if not summary.scaled:
        weights += " as they are, without scaling"
    score = "" if alike else f" The score runs from 0 to 1, and weighs {weights}."
    yield Paragraph(f"{UNITS}{score}{rationed}")

    used = [row for row in baseline.reserves if row.total]
    if used:
        yield Heading("The baseline's reserves (weighted strategy), with hindsight")
        yield from stock_tables([(r.depot, r.materials) for r in used], "in `rdsens show`")
        if empty := [row.depot for row in baseline.reserves if not row.total]:
            yield Paragraph(f"Nothing is held at {listing(empty)}.")


def _families(summary: Summary) -> Iterator[Block]:
    if not (families := summary.families):
        return
    yield Heading("Families, with hindsight", "families")
    yield Table(
        [
            "Family",
            "Scenarios",
            "Short",
            "Worst shortage",
            "Plan differs",
            "Median moved",
            "Most moved",
        ],
        "lrrrrrr",
        [
            [
                family.family,
                family.scenarios,
                family.short,
                family.worst_shortage or None,
                None if moved is None else f"{family.plans_changed:,} of {family.ok:,}",
                *((None, None) if moved is None else (moved.median, moved.max)),
            ]
            for family in families
            for moved in [family.stock_moved]
        ],
        "Short counts scenarios. Shortage and moved are units of all materials, in one scenario.",
    )
    yield Paragraph(
        "The weighted plan is compared with the baseline's, in fully served scenarios. "
        "Moved counts the units that change depot, beyond any change in the total."
    )
    if summary.weighting:
        short = [f"{percent(f.short_chance, 1)} in {f.family}" for f in families if f.short_chance]
        chance = f" The chance of a shortage is {listing(short, most=8)}." if short else ""
        yield Paragraph(f"Medians and shares are weighted. {summary.weighting}{chance}")
    else:
        yield Paragraph("Medians and shares count every scenario alike.")
    if not (served := {f.family: f.objectives for f in families if f.objectives}):
        return
    yield Heading("The weighted plan's objectives, in fully served scenarios, with hindsight")
    rows = [
        (family, name, spread.min, spread.median, spread.max)
        for family, objectives in served.items()
        for name, spread in objectives.items()
    ]
    steady = [
        name
        for name in OBJECTIVES
        if len({number(value) for row in rows if row[1] == name for value in row[2:]}) == 1
    ]
    titles = {name: name for name in OBJECTIVES} | {"cost": f"cost ({summary.units.money})"}
    if varying := [(row[0], titles[row[1]], *row[2:]) for row in rows if row[1] not in steady]:
        header = ["Family", "Objective", "Least", "Median", "Greatest"]
        yield Table(header, "llrrr", varying, OBJECTIVE_BASIS)
    if steady:
        values = {name: number(least) for _, name, least, *_ in rows}
        values["cost"] += f" {summary.units.money}"
        yield Paragraph(f"Throughout, {listing([f'{name} is {values[name]}' for name in steady])}.")
    if summary.short:
        yield Paragraph("Short scenarios are left out: they look cheap because they deliver less.")


def _shortages(summary: Summary) -> Iterator[Block]:
    if not (worst := summary.worst_shortages):
        return
    several = sum(bool(family.short) for family in summary.families) > 1
    yield Heading(
        f"The worst shortages{' (at most two per family)' * several}, with hindsight", "shortages"
    )
    yield Bullets(
        [
            f"{row.scenario} ({row.change}): {row.shortage:,} of {row.demand_total:,} "
            f"units short, worst fill {percent(row.min_fill)}. {row.cause}."
            for row in worst
        ]
    )


def _links(summary: Summary) -> Iterator[Block]:
    for ranking in summary.links:
        yield Heading(f"What the loss of each link costs (family {ranking.family})")
        rows = [
            (
                loss.link,
                listing([f"{number(n)} {name}" for name, n in loss.shortage.items()], 3)
                or "nothing",
                None if loss.hours is None else f"{loss.hours:+,.2f}",
            )
            for loss in ranking.losses
        ]
        if rows:
            basis = "For one scenario. Hours are a mean over all materials."
            table = Table(["Link", "More short", "Hours per unit"], "llr", rows, basis)
            yield table.cut("in `--json`", 20)
        against = "the baseline" if ranking.against_baseline else "the closure that does least harm"
        others = (
            f" Losing any of {counted(ranking.harmless, 'other link')} costs neither."
            if ranking.harmless
            else ""
        )
        yield Paragraph(
            f"Against {against}, with stock placed to suit each closure. Hours are those of a "
            f"delivered unit, so they can fall where far sites are cut off.{others}"
        )


def _reserves(summary: Summary) -> Iterator[Block]:
    if summary.ok < 2:
        return
    stated = {row.depot: row for row in (summary.baseline.reserves if summary.baseline else [])}
    ranges = summary.reserve_ranges
    rows = [
        [
            row.depot,
            stated[row.depot].total if stated else None,
            row.min,
            row.median,
            row.max,
            stated[row.depot].capacity if stated and summary.capacity_by == "units" else None,
        ]
        for row in ranges
        if row.max
    ]
    header = ["Depot", "Baseline", "Least", "Median", "Greatest", "Capacity"]
    title = f"Each depot's reserve, over {summary.ok:,} fully served scenarios, with hindsight"
    yield Heading(title, "reserves")
    table = Table(header, "lrrrrr", rows, "Units of all materials together, in one scenario.")
    yield table.cut("in `rdsens report --json`")
    if unused := [row.depot for row in ranges if not row.max]:
        yield Paragraph(f"In none of them does the weighted plan use {listing(unused)}.")


def _openings(summary: Summary) -> Iterator[Block]:
    if not (openings := summary.openings):
        return
    scenarios = counted(summary.ok, "fully served scenario")
    yield Heading(f"How often each depot is open, over {scenarios}, with hindsight")
    rows = [
        [row.depot, row.open + " (must_open)" * row.must_open, percent(row.share)]
        for row in sorted(openings, key=lambda row: -row.share)
    ]
    yield Table(["Depot", "Open", "Share"], "llr", rows, "Shares of scenarios.").cut("in `--json`")


def _runner_up(summary: Summary) -> Iterator[Block]:
    if (baseline := summary.baseline) is None or (rival := baseline.runner_up) is None:
        return
    yield Heading("The baseline's runner-up, with hindsight")
    kind = "corner of the front" if summary.exact_selections else "point found"
    among = "" if baseline.exact or not summary.exact_selections else ", of those found,"
    stock = f"holds {counted(rival.stock_moved, 'unit')} elsewhere"
    yield Paragraph(
        f"The next best {kind}{among} is point {rival.point}, with "
        f"{figures(rival, summary.units)}. It scores {rival.score:.4f} against "
        f"{baseline.strategies[0].score:.4f}, and "
        f"{stock if rival.stock_moved else 'has the same reserves'}."
    )


def _failures(summary: Summary) -> Iterator[Block]:
    if failures := summary.failures:
        yield Heading(f"Failures ({len(failures)} of {summary.failed:,})")
        yield Bullets([f"{row.scenario}: {row.note}" for row in failures])


def quality_blocks(summary: Summary) -> Iterator[Block]:
    if (quality := summary.quality) is None:
        return
    yield Heading("How close the fronts are to the best possible")
    bounded = quality.bounded
    at_most, at_least = ("at most ", "at least ") if bounded else ("", "")

    def share(value: float) -> str:  # a lower bound is rounded down
        return at_least + percent(floor(value * 1e3 + 1e-6) / 1e3 if bounded else value, 1)

    sentences = [
        f"The mean gap is {at_most}{percent(quality.mean_gap, 2)} and the worst "
        f"{at_most}{percent(quality.max_gap, 2)}: that is how far a point could improve in all "
        "objectives at once, as a share of their ranges.",
        f"The fronts reach {share(quality.median_hypervolume)} of the true front's hypervolume at "
        f"the median, and {share(quality.min_hypervolume)} at worst.",
    ]
    if summary.capacity_by != "units":
        sentences += _whole_quality(summary, quality)
    elif summary.chooses_depots:
        sentences += _sited_quality(summary, quality)
    else:
        sentences += _linear_quality(summary, quality)
    if not summary.exact_selections:
        sentences.append("With warm_start = false the selections depend on the seed.")
    is_perfect = not (bounded or quality.unproven or round(quality.max_gap, 4))
    has_nothing_to_say = is_perfect and round(quality.min_hypervolume, 3) == 1
    yield (Aside if has_nothing_to_say else Paragraph)(" ".join(sentences))


def _linear_quality(summary: Summary, quality: Quality) -> Iterator[str]:
    if bounded := quality.bounded:
        yield (
            f"These figures are bounds: {counted(bounded, 'scenario')} reached max_corners, and "
            "there the objectives are scaled by the corners found."
        )
    else:
        yield "These figures are exact: every corner of every front was found."
    if summary.method == "exact":
        yield "The exact method stores corners alone, not the plans between them."


def _whole_quality(summary: Summary, quality: Quality) -> Iterator[str]:
    yield (
        f"These figures are bounds: with capacity by {summary.capacity_by}, they are measured "
        "against plans that may split a unit."
    )
    if summary.exact_selections:
        yield f"Every selection is proved within {percent(quality.mip_gap or 0, 2)} of the best."


def _sited_quality(summary: Summary, quality: Quality) -> Iterator[str]:
    yield (
        "These figures are bounds: they are measured against a convex surface that no plan can "
        "pass, and which the true front, broken by the choice of depots, lies behind."
    )
    if unproven := quality.unproven:
        yield (
            f"In {counted(unproven, 'scenario')} an integer program stopped short (see "
            "max_nodes), with a remaining gap of at most "
            f"{percent(quality.mip_gap or 0, 2)}."
        )
    elif summary.exact_selections:
        yield "Every selection is proved optimal."
    if summary.method == "exact":
        yield "The exact method finds supported points only: those that a weighted sum reaches."
