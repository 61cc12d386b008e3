"""What `recommend` is asked, and the limits that this puts on the stock."""

from dataclasses import dataclass, replace

import numpy as np

from rdsens.analysis.stock.risk import RISKS
from rdsens.errors import bad_input, suggest
from rdsens.model import UNLIMITED, Ints, Network
from rdsens.solvers.placement.limits import Limits, keeping
from rdsens.solvers.placement.terms import Terms
from rdsens.words import listing


class _Unstated(float):
    """A budget of 1 that nobody asked for, and that so gives way to money."""


DEFAULT_BUDGET = _Unstated(1.0)


@dataclass(frozen=True)
class Request:
    risk: str = "mean"
    budget: float | None = 1.0  # None for no cap on each material
    spend: float | None = None
    move: float | None = None
    release: bool = False
    shortage_price: float | None = None

    def checked(self, network: Network) -> "Request":
        if self.risk not in RISKS:
            raise bad_input("--risk", f'there is no "{self.risk}"', suggest(self.risk, RISKS))
        for flag, value, least, most, mend in (
            ("--budget", self.budget, 1e-12, 1e6, "Use a multiple such as 1.2."),
            ("--spend", self.spend, 0, 1e18, "Use an amount of money, from 0."),
            ("--move", self.move, 0, 1, "Use a share from 0 to 1, such as 0.2."),
            (
                "--shortage-price",
                self.shortage_price,
                1e-6,
                1e12,
                "Use one of the curve's, such as 8.",
            ),
        ):
            if value is not None and not least <= value <= most:
                raise bad_input(flag, f"{value} is out of range", mend)
        if self.move is not None and network.stock is None:
            raise bad_input("--move", "the study has no stock to move", "Add today's stock to it.")
        unpriced = [
            network.names.materials[a] for a in np.flatnonzero(np.isnan(network.term("price")))
        ]
        if self.spend is not None and unpriced:
            what = f"there is no price for {listing(unpriced)}"
            raise bad_input("--spend", what, "Give each material one, and sweep again.")
        return self

    def key(self) -> str:
        """The same for requests that ask the same."""
        budget = None if self.budget is DEFAULT_BUDGET else self.budget
        figures = (budget, self.spend, self.move, self.shortage_price)
        return repr(
            (self.risk, bool(self.release), *(n if n is None else float(n) for n in figures))
        )

    def settled(self, network: Network, terms: Terms) -> "Request":
        """Money takes the place of the default cap, where it limits what is bought."""
        priced = terms.shortage_cost is not None and not np.isnan(network.term("price")).any()
        if self.budget is DEFAULT_BUDGET and (priced or self.spend is not None):
            return replace(self, budget=None)
        return replace(self, budget=self.budget and float(self.budget))

    def most(self, network: Network, terms: Terms, useful: Ints) -> Ints:
        """(M,) The cap on each material. With no budget, it is all that could be of use."""
        if self.budget is None:
            return np.asarray(useful.sum(axis=0) + terms.today)
        basis = np.where(terms.today > 0, terms.today, network.demand.sum(axis=0))
        return np.floor(np.minimum(self.budget * basis * (1 + 1e-15), UNLIMITED)).astype(np.int64)

    def limits(
        self, network: Network, terms: Terms, useful: Ints, origin: Ints, nodes: int
    ) -> Limits:
        most = self.most(network, terms, useful)
        fits = np.floor(np.minimum(network.capacity[:, None] / terms.size * (1 + 1e-12), UNLIMITED))
        wanted = np.maximum(np.maximum(useful, terms.today), origin)
        limits = Limits(
            origin=origin,
            today=terms.today,
            least=np.zeros_like(most),
            most=most,
            ceiling=np.minimum(np.minimum(fits.astype(np.int64), most), wanted),
            capacity=network.capacity,
            size=terms.size,
            siting=network.siting if network.siting.is_a_choice else None,
            price=terms.price,
            spend=np.inf if self.spend is None else self.spend,
            move=None if self.move is None else np.floor(self.move * terms.today + 1e-9),
        )
        return limits if self.release else keeping(limits, nodes)
