"""A stratified sample of earthquakes that spends its draws where the need is.

Nearly all earthquakes are small or remote, and nearly all the need comes from the others. So:

1. The cells are laid in a row, by source and then from the largest rough need to the least. Each
   is as long as its rate.
2. The row is cut into strata, which are short where the need is large.
3. Each stratum gets two independent draws, and each of them stands for half of its rate.

The rates of the draws therefore add up to exactly that of the sources, and the sum of rate x need
is an unbiased estimate of a year's need. The two draws of a stratum differ by chance alone, which
gives that sum's variance without bias (Cochran, Sampling Techniques, 1977, chapter 5).
"""

from dataclasses import dataclass

import numpy as np

from rdsens.hazards.earthquake.cells import Cells, Earthquake
from rdsens.model import Floats, Ints

_SHARES_OF_DRAWS = {1.0: 0.55, 0.5: 0.4, 0.0: 0.05}
"""The share of the draws that is allocated by rate x need^power, for each power.

The first is best for the yearly need. But a stock runs out in the largest earthquakes wherever it
lies, so its places are decided by middling ones too. The last leaves no kind of earthquake out.
"""

_ALIKE_IN_NEED = 1.5  # cells within this factor stay in their order by magnitude and place
_FEWEST_STRATA = 4  # for each source, where no stratum mixes sources
_SHARE_FOR_FEWEST = 0.2  # of all strata. If that is too few, strata mix sources
_DECIMALS = 9  # equal sources tie, whatever the processor's rounding


@dataclass(frozen=True, eq=False)
class Strata:
    """Draws 2h and 2h + 1 are of stratum h. The last has three, if their number is odd."""

    cells: Cells
    draws: int
    order: Ints  # (cells,) as they are laid in the row
    cell_edges: Floats  # (cells + 1,) in the row, in earthquakes a year
    edges: Floats  # (strata + 1,) in the row, in earthquakes a year

    def stratum_of(self, draw: Ints) -> Ints:
        return np.asarray(np.minimum(draw // 2, len(self.edges) - 2))

    def rates(self) -> Floats:
        """Return the (draws,) earthquakes a year that each draw represents."""
        stratum = self.stratum_of(np.arange(self.draws))
        return np.asarray((np.diff(self.edges) / np.bincount(stratum))[stratum])

    def earthquake(self, draw: int, rng: np.random.Generator) -> Earthquake:
        stratum = int(self.stratum_of(np.asarray(draw)))
        start, end = self.edges[stratum : stratum + 2]
        spot = start + rng.random() * (end - start)
        place = min(int(np.searchsorted(self.cell_edges, spot, "right")), len(self.order)) - 1
        start, end = self.cell_edges[place : place + 2]
        within = (spot - start) / (end - start) if end > start else 0.5
        # The row has the most severe first, both among the cells and within each.
        return self.cells.earthquake(int(self.order[place]), 1 - within, rng)


def strata_of(cells: Cells, draws: int) -> Strata:
    count = max(draws // 2, 1)
    rate = cells.rate
    need = cells.need + 1  # less than one person is as good as none
    effort = np.zeros(len(rate))
    for power, share in _SHARES_OF_DRAWS.items():
        effort += share * rate * need**power / (rate * need**power).sum()

    # With enough strata, no stratum mixes sources, so each source's rate is exact too.
    by_source = _FEWEST_STRATA * len(cells.sources) <= _SHARE_FOR_FEWEST * count
    group = cells.source if by_source else np.zeros(len(rate), dtype=np.int64)
    grade = np.floor(np.log(need) / np.log(_ALIKE_IN_NEED))
    order = np.lexsort((-np.arange(len(rate)), -grade, group))
    # The row is measured in two ways: by rate, and by the share of the draws that it deserves.
    cell_edges = np.r_[0, np.cumsum(rate[order])]
    effort_edges = np.r_[0, np.cumsum(effort[order])]

    # Each group gets a whole number of strata, which take equal parts of its effort. Those cuts
    # are then turned from effort into rate.
    group_edges = effort_edges[np.r_[0, np.cumsum(np.bincount(group))]]
    counts = _apportioned(count, np.diff(group_edges), _FEWEST_STRATA if by_source else 1)
    cuts = np.interp(np.arange(count + 1), np.r_[0, np.cumsum(counts)], group_edges)
    return Strata(cells, draws, order, cell_edges, np.interp(cuts, effort_edges, cell_edges))


def _apportioned(count: int, shares: Floats, fewest: int) -> Ints:
    """Return integers that sum to `count`: `fewest` for each, and the rest by these shares."""
    rest = count - fewest * len(shares)
    reached = np.round(rest * np.cumsum(shares) / shares.sum(), _DECIMALS).round()
    return np.asarray(fewest + np.diff(reached, prepend=0), dtype=np.int64)
