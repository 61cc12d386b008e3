"""What `recommend` is asked, and the limits that this puts on the stock."""

from dataclasses import astuple, dataclass

import numpy as np

from rdsens.errors import bad_input, suggest
from rdsens.model import UNLIMITED, Floats, Ints, Network
from rdsens.solvers.placement.limits import Limits
from rdsens.solvers.placement.model import CostModel
from rdsens.solvers.placement.risk import RISKS
from rdsens.words import listing

_PRODUCT_ROUNDING = 1 + 1e-15  # 1.1 x 100 must allow 110 units
_QUOTIENT_ROUNDING = 1 + 1e-12  # and a room of 0.3 must hold three of 0.1


@dataclass(frozen=True)
class Request:
    risk: str = "mean"
    budget: float | None = 1.0  # None for no cap on each material
    spend: float | None = None
    move: float | None = None
    release: bool = False
    shortage_price: float | None = None
    shortage_hours: float | None = None

    def checked(self, network: Network) -> "Request":
        if self.risk not in RISKS:
            raise bad_input("--risk", f'there is no "{self.risk}"', suggest(self.risk, RISKS))
        for flag, value, least, most, mend in (
            ("--budget", self.budget, 1e-12, 1e6, "Use a multiple such as 1.2."),
            ("--spend", self.spend, 0, 1e18, "Use an amount of money, from 0."),
            ("--move", self.move, 0, 1, "Use a share from 0 to 1, such as 0.2."),
            ("--shortage-price", self.shortage_price, 1e-6, 1e12, "Use a multiple such as 4."),
            ("--shortage-hours", self.shortage_hours, 1e-6, 1e15, "Use hours, such as 336."),
        ):
            if value is not None and not least <= value <= most:
                raise bad_input(flag, f"{value} is out of range", mend)
        if self.move is not None and network.stock is None:
            raise bad_input("--move", "the study has no stock to move", "Add today's stock to it.")
        unpriced = np.array(network.names.materials)[np.isnan(network.term("price"))].tolist()
        if self.spend is not None and unpriced:
            what = f"there is no price for {listing(unpriced)}"
            raise bad_input("--spend", what, "Give each material one, and sweep again.")
        return self

    def key(self) -> str:
        """The same for requests that ask the same, be it as 1 or as 1.0."""
        return repr([v if v is None or isinstance(v, str) else float(v) for v in astuple(self)])

    def is_capped(self, network: Network, model: CostModel) -> bool:
        """A budget of 1 would let nothing be bought, so it is lifted where money decides that."""
        pays_for_itself = model.priced.all() and not np.isnan(network.term("price")).any()
        by_money = self.spend is not None or pays_for_itself
        return self.budget is not None and not (self.budget == 1 and by_money)

    def limits(
        self, network: Network, model: CostModel, useful: Ints, origin: Ints, nodes: int
    ) -> Limits:
        """`useful` is the (D, M) stock beyond which no scenario could use more."""
        today = network.todays_totals
        movable = network.movable_totals
        fixed = today - movable
        most = useful.sum(axis=0) + today
        if self.budget and self.is_capped(network, model):
            basis = np.where(movable > 0, movable, network.demand.sum(axis=0))
            most = fixed + _whole(self.budget * basis * _PRODUCT_ROUNDING)
        fits = _whole(network.capacity[:, None] / network.unit_size * _QUOTIENT_ROUNDING)
        # Stock that is of no use may still have to be kept somewhere.
        wanted = np.maximum(np.maximum(useful, movable), origin)
        may_place = most - fixed
        limits = Limits(
            origin=origin,
            today=today,
            least=np.zeros_like(most),
            most=most,
            ceiling=network.with_fixed_stock(np.minimum(np.minimum(fits, may_place), wanted)),
            capacity=np.where(network.is_fixed, UNLIMITED, network.capacity),
            size=network.unit_size,
            siting=network.siting,
            chooses_depots=network.siting.is_a_choice or bool(model.stock_prices().opened.any()),
            price=model.price,
            spend=np.inf if self.spend is None else self.spend,
            move=None if self.move is None else _whole(self.move * movable * _PRODUCT_ROUNDING),
            is_fixed=network.is_fixed,
        )
        return limits if self.release else limits.keeping_todays_stock(nodes)


def _whole(units: Floats) -> Ints:
    return np.asarray(np.floor(np.minimum(units, UNLIMITED)), dtype=np.int64)
