"""The size of a valid study."""

from collections.abc import Iterator

from rdsens.analysis.data import Data
from rdsens.report.blocks import Block, Heading, Paragraph, Table
from rdsens.words import counted, listing


def sizing_blocks(sizes: Data) -> Iterator[Block]:
    yield Heading(f"{sizes['study']} is valid: {counted(sizes['scenarios'], 'scenario')}")
    kinds = [counted(sizes[f"{kind}s"], kind) for kind in ("depot", "site", "material", "route")]
    capacity = "unlimited" if sizes["capacity"] is None else f"{sizes['capacity']:,}"
    yield Paragraph(
        f"The network has {listing(kinds)}. In the baseline {sizes['usable_routes']:,} of the "
        f"routes can be used, demand is {counted(sizes['demand'], 'unit')} and capacity {capacity}."
    )
    if unreachable := sizes["unreachable_sites"]:
        yield Paragraph(f"Unreachable in the baseline: {listing(unreachable, most=20)}.")
    if families := sizes["families"]:
        rows = [
            [f["family"], ", ".join(f["factors"]), f["design"], f["scenarios"]] for f in families
        ]
        yield Table(["Family", "Factors", "Design", "Scenarios"], "lllr", rows)
