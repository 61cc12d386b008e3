"""From the decomposition's fractions to whole depots, and then to whole units.

A switch is a decision that is on or off: a depot that opens, or a material that is bought rather
than released. Once the switches are set, the program is convex again. So each setting that may beat
the best stock so far is tried in turn, and the bound is the least over all settings.
"""

from itertools import islice

import numpy as np

from rdsens.model import Ints
from rdsens.model.arrays import Amounts
from rdsens.solvers.placement.benders.branching import MOST_SWITCHES
from rdsens.solvers.placement.benders.decomposition import TIE_BREAK, Decomposition
from rdsens.solvers.placement.benders.master import Proposal
from rdsens.solvers.placement.effort import GAP
from rdsens.solvers.placement.rounding import NEARLY_WHOLE, nearest_allowed
from rdsens.solvers.placement.scaling import trusted

_MOST_SETTINGS = 12  # where each takes an integer program
_MOST_BRANCHED_SETTINGS = 100  # of which most are ruled out in a round or two
_MOST_COUNTED = 80  # whole quantities in a master. With more it takes seconds, and gains little
_SETTLED = TIE_BREAK / 1000  # a gap small enough for the price of moving to break ties


def best_whole_stock(decomposition: Decomposition, start: Ints) -> tuple[Ints, float]:
    """Return a whole stock no worse than the feasible `start`, and a lower bound."""
    search = _IntegerSearch(decomposition, start)
    switches = len(decomposition.master.switches)
    if not switches:
        search.place_in_fractions()
    else:
        # Partly open depots are not feasible, but their cuts are a useful start.
        _, search.bound = decomposition.descend(search.best, GAP, exact_rounds=0)
        if switches <= MOST_SWITCHES:
            search.branch_on_switches()
        else:
            search.ask_for_switches()
    search.ask_for_units()
    return search.best.stock.astype(np.int64), decomposition.on_the_objective(search.bound)


class _IntegerSearch:
    """The search for a whole stock. Each method may improve it, and raise the merit's bound."""

    def __init__(self, decomposition: Decomposition, start: Ints) -> None:
        self.decomposition = decomposition
        self.master = decomposition.master
        self.effort = decomposition.effort
        self.limits = decomposition.program.limits
        self.best = decomposition.evaluate(start)
        self.bound = decomposition.program.floor
        self.gap_of_switches = _SETTLED if self.effort.exact_rounds else self.effort.gap

    def place_in_fractions(self) -> None:
        effort = self.effort
        placed, self.bound = self.decomposition.descend(self.best, effort.gap, effort.exact_rounds)
        self._try_rounded(placed.stock, self.bound)

    def branch_on_switches(self) -> None:
        tree = self.master.branching()
        proposals = self.master.propose_settings(tree, self._cutoff)
        tried = [self._try_setting(each) for each in islice(proposals, _MOST_BRANCHED_SETTINGS)]
        bound = min([*tried, self.master.bound_of(tree)])
        if bound < np.inf:  # or else HiGHS has ruled out even the start, and is not to be trusted
            self.bound = max(self.bound, bound)

    def ask_for_switches(self) -> None:
        """Try settings that integer programs on HiGHS propose. This is for many switches."""
        tried: list[list[float]] = []
        while len(tried) < _MOST_SETTINGS:
            proposal = self._propose_whole(self.gap_of_switches, units=False)
            if proposal is None or (setting := proposal.switches.round().tolist()) in tried:
                break
            tried.append(setting)
            self._try_setting(proposal)

    def ask_for_units(self) -> None:
        """Try stocks that the master proposes in whole units.

        Where depots hold few units, rounding can lose much, and the fractional bound is weak.
        """
        counted = np.count_nonzero(self.limits.ceiling[:, self.master.lot == 1])
        for _ in range(self.effort.unit_rounds if 0 < counted <= _MOST_COUNTED else 0):
            if (proposal := self._propose_whole(self.effort.whole_gap, units=True)) is None:
                break
            self._try_rounded(proposal.stock, self.bound)
            if not self.decomposition.learnt:
                break

    def _cutoff(self) -> float:
        """Return the bound at or above which a setting is not worth trying."""
        return self.best.merit - self.gap_of_switches * self.best.scale

    def _try_setting(self, proposal: Proposal) -> float:
        """Place stock at the proposal's switches. Returns a bound for that setting alone."""
        opened = proposal.opened.round() + 0.0  # not -0.0
        stock = proposal.stock * opened[:, None]
        cutoff = self._cutoff()
        with self.master.fixing(self.master.switches, proposal.switches.round() + 0.0):
            start = self.decomposition.evaluate(stock, opened, proposal.move_cost)
            placed, bound = self.decomposition.descend(
                start, self.effort.gap, self.effort.exact_rounds, cutoff=cutoff
            )
        if bound < cutoff:
            self._try_rounded(placed.stock * opened[:, None], max(bound, self.bound))
        return max(bound, proposal.bound)

    def _propose_whole(self, gap: float, *, units: bool) -> Proposal | None:
        """Return an integer proposal, or None if the best is within `gap` or HiGHS finds none."""
        if self.best.gap(self.bound) <= gap:
            return None
        slack = gap * self.best.scale / 2
        proposal = self.master.propose_whole(units=units, nodes=self.effort.nodes, slack=slack)
        if proposal:
            self.bound = max(self.bound, trusted(proposal.bound, self.best.scale))
        return proposal if self.best.gap(self.bound) > gap else None

    def _try_rounded(self, stock: Amounts, bound: float) -> None:
        """Keep the stock in whole units if it is the best. `bound` is on its merit in fractions.

        What survives damage is rounded down, which the cuts ignore. If that loses much, a
        unit more at each depot makes up for it, where the limits allow.
        """
        spare = np.where(stock > NEARLY_WHOLE, np.ceil(stock) + 1, 0)
        for target in (stock, np.minimum(spare, self.limits.ceiling)):
            if (whole := nearest_allowed(self.limits, target)) is not None:
                point = self.decomposition.evaluate(whole)
                self.best = point if point.merit < self.best.merit else self.best
            if self.best.gap(bound) <= self.effort.whole_gap:
                break
