"""The size of a valid study."""

from collections.abc import Iterator

from rdsens.analysis.findings.sizing import Sizes
from rdsens.report.blocks import Block, Heading, Paragraph, Table
from rdsens.report.hazards import event_list_blocks, need_blocks
from rdsens.report.memory import memory_sentences
from rdsens.words import counted, listing, number


def sizing_blocks(sizes: Sizes) -> Iterator[Block]:
    yield Heading(f"{sizes.study} is valid: {counted(sizes.scenarios, 'scenario')}")
    kinds = [
        counted(sizes.depots, "depot"),
        counted(sizes.sites, "site"),
        counted(sizes.materials, "material"),
        counted(sizes.routes, "route"),
    ]
    capacity = "unlimited" if sizes.capacity is None else number(sizes.capacity)
    if sizes.capacity is not None and sizes.capacity_by != "units":
        capacity += f", by {sizes.capacity_by}"
    if sizes.links:
        kinds[-1] += f" over {counted(sizes.links, 'link')}"
    yield Paragraph(
        f"The network has {listing(kinds)}. In the baseline {sizes.usable_routes:,} of the "
        f"routes can be used, demand is {counted(sizes.demand, 'unit')} and capacity {capacity}."
    )
    if unreachable := sizes.unreachable_sites:
        yield Paragraph(f"Unreachable in the baseline: {listing(unreachable, most=20)}.")
    else:
        yield Paragraph("No site is unreachable in the baseline.")
    if families := sizes.families:
        rows = [(f.family, ", ".join(f.factors), f.design, f.scenarios) for f in families]
        yield Table(["Family", "Factors", "Design", "Scenarios"], "lllr", rows)
    yield from need_blocks(sizes.yearly_needs)
    for found in sizes.event_lists:
        yield from event_list_blocks(found)
    yield Paragraph(
        f"Estimated run time: about {_duration(sizes.core_seconds)} on one core of this "
        "machine. Divide by the number of workers, and add a few seconds to start Ray."
    )
    yield from map(Paragraph, memory_sentences(sizes.memory))


def _duration(seconds: float) -> str:
    for unit, size in (("day", 86_400), ("hour", 3_600), ("minute", 60)):
        if seconds >= 2 * size:
            return counted(round(seconds / size), unit)
    return counted(max(round(seconds), 1), "second")
