"""How close a sweep's fronts are to the true ones, over all its scenarios."""

import numpy as np

from rdsens.analysis.column import Column
from rdsens.analysis.findings.sweep import Quality
from rdsens.results.parts import Part
from rdsens.results.reader import Results


def quality_of(results: Results, parts: list[Part]) -> Quality | None:
    """A failed scenario has none of these figures."""
    if not (solved := [part for part in parts if not part.failed]):
        return None
    size = sum(part.size for part in solved)
    columns = {
        key: Column(size) for key in ("exact", "mip_gap", "mean_gap", "max_gap", "hypervolume")
    }
    for piece in results.pieces("scenarios", solved, list(columns)):
        for key, column in columns.items():
            column.add(piece[key].to_numpy())
    exact, mip_gap, mean_gap, max_gap, volume = (column.values for column in columns.values())
    return Quality(
        bounded=size - int(np.count_nonzero(exact)),
        mip_gap=np.fmax.reduce(mip_gap),
        unproven=int((mip_gap > 0).sum()),
        mean_gap=mean_gap.mean(),
        max_gap=max_gap.max(),
        min_hypervolume=volume.min(),
        median_hypervolume=np.median(volume),
    )
