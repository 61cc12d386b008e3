"""How close the fronts are to the best possible, and how sure that is."""

from collections.abc import Iterator
from math import floor

from rdsens.analysis.findings.sweep import Quality, Summary
from rdsens.report.blocks import Aside, Block, Heading, Paragraph
from rdsens.words import counted, percent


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
