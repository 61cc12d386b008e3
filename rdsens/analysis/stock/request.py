"""What `recommend` is asked, and the limits that this puts on the stock."""

from ast import literal_eval
from dataclasses import astuple, dataclass, replace

import numpy as np

from rdsens.analysis.findings.advice import Recommendation
from rdsens.errors import bad_input, suggest
from rdsens.model import UNLIMITED, Floats, Ints, Network
from rdsens.solvers.placement.freight import Freight
from rdsens.solvers.placement.limits import Limits, most_that_fits
from rdsens.solvers.placement.model import COST, CostModel
from rdsens.solvers.placement.risk import RISKS
from rdsens.study import Study
from rdsens.study.lanes import may_move
from rdsens.study.limits import MAX_FLOWS
from rdsens.words import listing

_PRODUCT_ROUNDING = 1 + 1e-15  # 1.1 x 100 must allow 110 units


@dataclass(frozen=True)
class Request:
    risk: str = "mean"
    budget: float | None = 1.0  # None for no cap on each material
    spend: float | None = None
    move: float | None = None
    release: bool = False
    shortage_price: float | None = None
    shortage_hours: float | None = None
    move_spend: float | None = None
    shipments: int | None = None
    # A service target. These are set together.
    reach: float | None = None
    within: float | None = None
    fail_once_in: float | None = None

    def checked(self, study: Study) -> "Request":
        network = study.network
        if self.risk not in RISKS:
            raise bad_input("--risk", f'there is no "{self.risk}"', suggest(self.risk, RISKS))
        for flag, value, least, most, fix in (
            ("--budget", self.budget, 1e-12, 1e6, "Use a multiple such as 1.2."),
            ("--spend", self.spend, 0, 1e18, "Use an amount of money, from 0."),
            ("--move", self.move, 0, 1, "Use a share from 0 to 1, such as 0.2."),
            ("--shortage-price", self.shortage_price, 1e-6, 1e12, "Use a multiple such as 4."),
            ("--shortage-hours", self.shortage_hours, 1e-6, 1e15, "Use hours, such as 336."),
            ("--move-spend", self.move_spend, 0, 1e18, "Use an amount of money, from 0."),
            ("--shipments", self.shipments, 0, 1e18, "Use a number from 0, such as 5."),
            ("--reach", self.reach, 1, 1e12, "Use a number of people, such as 100000."),
            ("--within", self.within, 1e-6, 1e9, "Use hours, such as 72."),
            ("--fail-once-in", self.fail_once_in, 1e-6, 1e9, "Use years, such as 10."),
        ):
            if value is not None and not least <= value <= most:
                raise bad_input(flag, f"{value} is out of range", fix)
        if self.shipments is not None and self.shipments % 1:
            raise bad_input(
                "--shipments", f"{self.shipments} is not a whole number", "Use one such as 5."
            )
        if self.limits_on_moves and network.stock is None:
            what = "the study has no stock to move"
            raise bad_input(self.limits_on_moves[0], what, "Add today's stock to it.")
        if self.move_spend is not None and not (study.moves and study.moves.has_costs):
            fix = "Add [moves] to it with a cost_per_km, and sweep again."
            raise bad_input("--move-spend", "the study does not say what moves cost", fix)
        if study.moves or self.move_spend is not None or self.shipments is not None:
            _check_flows(network, "[moves]" if study.moves else "--shipments")
        unpriced = np.array(network.names.materials)[np.isnan(network.term("price"))].tolist()
        if self.spend is not None and unpriced:
            what = f"there is no price for {listing(unpriced)}"
            raise bad_input("--spend", what, "Give each material one, and sweep again.")
        self._check_target(study)
        return self

    def _check_target(self, study: Study) -> None:
        flags = {
            "--reach": self.reach,
            "--within": self.within,
            "--fail-once-in": self.fail_once_in,
        }
        if len(lacking := [flag for flag, value in flags.items() if value is None]) == len(flags):
            return
        if lacking:
            fix = "Give all three, as in --reach 100000 --within 72 --fail-once-in 10."
            raise bad_input(listing(lacking), "a target needs this too", fix)
        for flag, value in (("--spend", self.spend), ("--shipments", self.shipments)):
            if value is not None:
                what = "a target takes whatever purchases and shipments it needs"
                raise bad_input(flag, what, f"Leave out {flag}, or the target.")
        network = study.network
        is_uncounted = np.isnan(network.people_per_unit) & (network.kit is None)
        if uncounted := np.array(network.names.materials)[is_uncounted].tolist():
            what = (
                f"a target counts people, but there is no people_per_unit for {listing(uncounted)}"
            )
            raise bad_input("--reach", what, "Add it, or list the others in [model] kit.")

    @property
    def limits_on_moves(self) -> list[str]:
        """The flags of the limits on moves that are set."""
        flags = {
            "--move": self.move,
            "--move-spend": self.move_spend,
            "--shipments": self.shipments,
        }
        return [flag for flag, value in flags.items() if value is not None]

    def key(self) -> str:
        """Return a text that is the same for equal requests, whether they have 1 or 1.0."""
        values = astuple(self)[: None if self.reach else -3]  # stored keys have no empty target
        return repr([v if v is None or isinstance(v, str) else float(v) for v in values])

    @classmethod
    def of(cls, advice: Recommendation) -> "Request":
        """Return the advice's request. The first release stored only the risk and the budget."""
        return (
            cls(*literal_eval(advice.request.asked))
            if advice.request.asked
            else cls(advice.request.risk, advice.request.budget)
        )

    def is_capped(self, network: Network, model: CostModel) -> bool:
        """Return whether the budget caps each material's total.

        A budget of 1 would let nothing be bought, so it is lifted where money decides that.
        """
        pays_for_itself = model.priced.all() and not np.isnan(network.term("price")).any()
        by_money = self.spend is not None or pays_for_itself
        return self.budget is not None and not (self.reach or (self.budget == 1 and by_money))

    def limits(
        self,
        network: Network,
        model: CostModel,
        *,
        useful: Ints,
        origin: Ints,
        freight: Freight | None,
        nodes: int,
    ) -> Limits:
        """Return the stock's limits. No scenario could use more than the (D, M) `useful` stock."""
        today = network.todays_totals
        movable = network.movable_totals
        fixed = today - movable
        most = useful.sum(axis=0) + today
        if self.budget and self.is_capped(network, model):
            basis = np.where(movable > 0, movable, network.demand.sum(axis=0))
            most = fixed + _whole(self.budget * basis * _PRODUCT_ROUNDING)
        fits = most_that_fits(network.capacity, network.unit_size)
        # Stock that is of no use may still have to be kept somewhere.
        wanted = np.maximum(np.maximum(useful, movable), origin)
        may_place = most - fixed
        move = None if self.move is None else _whole(self.move * movable * _PRODUCT_ROUNDING)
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
            move=move,
            is_fixed=network.is_fixed,
            freight=freight and self._binding(freight, network, model, move),
        )
        return limits if self.release else limits.keeping_todays_stock(nodes)

    def _binding(
        self, freight: Freight, network: Network, model: CostModel, move: Ints | None
    ) -> Freight | None:
        """Return the freight with its limits, or None if it cannot affect the stock.

        The program is smaller without it.
        """
        is_charged = model.weights[COST] and freight.cost.any()
        is_barred = (may_move(network) & ~freight.usable).any() or freight.loading is not None
        if not (is_charged or is_barred) and self.move_spend is self.shipments is None:
            return None
        is_a_limit = self.shipments is not None and self.shipments < freight.usable.sum()
        return replace(
            freight,
            spend=np.inf if self.move_spend is None else self.move_spend,
            shipments=int(self.shipments or 0) if is_a_limit else None,
            relay_limit=np.inf if move is None else move,
        )


def _check_flows(network: Network, place: str) -> None:
    if network.stock is None:
        return
    flows = int(np.count_nonzero(network.stock, axis=1) @ may_move(network).sum(axis=1))
    if flows > MAX_FLOWS:
        what = (
            f"{flows:,} ways to send a material between depots are over the limit of {MAX_FLOWS:,}"
        )
        raise bad_input(place, what, "Merge depots that are close, or cap moves with --move alone.")


def _whole(units: Floats) -> Ints:
    return np.asarray(np.floor(np.minimum(units, UNLIMITED)), dtype=np.int64)
