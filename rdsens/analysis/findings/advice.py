"""What `recommend` finds."""

from typing import Any, Literal

from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator

from rdsens.analysis.findings.buying import ServiceTarget
from rdsens.analysis.findings.hazards import Outlook, Round
from rdsens.analysis.findings.moves import FewerShipments, Move, MoveCost, Step, steps_among
from rdsens.analysis.findings.ranges import Ranges
from rdsens.analysis.findings.record import Record
from rdsens.analysis.findings.stock import (
    Coverage,
    Donation,
    Exposure,
    Reserve,
    Response,
    Sample,
    Score,
    Service,
)
from rdsens.analysis.findings.waypoints import Waypoint
from rdsens.study.schema import Units


class Rival(Score):
    allowed: bool  # within the budget and the study's limits
    objective: float | None = None  # what `recommend` minimises, on the scenarios it was fitted to


class BudgetPoint(Rival):
    budget: float
    spend: float | None = None


class CurvePoint(Record):
    """A run with one setting changed."""

    setting: float  # --move, --shortage-price or --move-spend
    moved: float  # the share of today's stock that it moves
    need_met: float
    hours: float | None
    hours_by_material: dict[str, float | None]
    gain_share: float | None = None  # of the answer's gain; on the curve of --move-spend alone


class SmallerMove(Record):
    """A --move that keeps nearly all of the gain."""

    setting: float
    share_of_gain: float  # at least


class Change(Record):
    """From doing nothing to the recommended stock, on the scenarios of the held-out test."""

    before: float
    after: float
    low: float  # the 95% interval of the true change; to be trusted only if `is_reliable`
    high: float
    refitted: float | None = None  # `after`, with each recorded event met by its fold's refit
    is_reliable: bool = False

    @property
    def held_out(self) -> float:
        """Return the change on scenarios that the stock was not fitted to."""
        return (self.after if self.refitted is None else self.refitted) - self.before


class MaterialGain(Record):
    material: str
    fill: Change | None
    hours: Change | None
    people: float | None  # more served, on average


Verdict = Literal["untested", "loss", "too_few", "unclear", "likely", "clear"]
"""What the held-out test shows of the objective. `validation/held_out.py` decides."""

WhyKeep = Literal["no_change", "deadlines", "loss", "trifling", "minutes"]
"""The reason to keep today's stock. `stock/negligible_gain.py` decides."""


class Gain(Record):
    """The held-out test: how sure the gain over doing nothing is."""

    fresh_draws: int
    events_left_out: int  # each once, in its fold
    folds: int
    verdict: Verdict | None = None
    # The scenarios that were held out, or all if none was; and in how many the dispatch changes.
    compared: int = 0
    better: int = 0
    worse: int = 0
    # Where a hazard's events are drawn, counts say little. Times a year, stated scenarios too:
    better_a_year: float | None = None
    worse_a_year: float | None = None
    stated: int = 0  # scenarios that cannot be held out. They count in the figures below
    fewest_are: Literal["events", "draws"] | None = None  # what the smallest family is made of
    need_met: Change | None
    tail: Change | None  # of the shortage, under a risk other than the mean
    hours: Change | None
    money: Change | None
    objective: Change | None  # what `recommend` minimises
    materials: list[MaterialGain]


class NewReserve(Reserve):
    before: int


class SiteLoss(Record):
    """A site that gets a smaller share of its need: for the material whose share falls most."""

    site: str
    material: str
    before: float
    after: float


class Tail(Record):
    """One stock's figures in some of the scenarios, such as those that --risk cvar looks at."""

    need_met: float
    hours: float | None


class BySize(Record):
    """Figures before and after, by disaster size. The large ones make up half of all need."""

    small: list[Tail]
    large: list[Tail]


class Screen(Record):
    """The first screen's sentences. The steps are listed after `action`."""

    news: str
    action: str
    outlook: list[str]  # the whole plan, and how sure its gain is
    warnings: list[str]
    assumed: str

    def sentences(self, *, keep: bool) -> list[str]:
        """Return the sentences in order. Advice to keep today's stock comes before the news."""
        plan = [self.action, *self.outlook]
        opening = [*plan, self.news] if keep else [self.news, *plan]
        return list(filter(None, [*opening, *self.warnings, self.assumed]))


class ShortUnit(Record):
    """What a missing unit of a material counts as, with `--shortage-price` applied."""

    material: str
    worth: float
    hours: float | None  # None where delay has no weight
    cost: float | None  # None where cost has no weight
    cost_is_stated: bool


Limit = Literal["spend", "capacity", "max_open", "move", "move_spend", "shipments"]


class Requested(Record):
    """The flags that the advice was asked for with."""

    asked: str = ""  # all of them as one text, to detect a repeated request
    risk: str
    budget: float
    capped: bool = True  # whether `budget` applies
    spend: float | None = None
    move: float | None = None
    move_spend: float | None = None
    shipments: int | None = None
    release: bool = False
    shortage_price: float | None = None


class Basis(Record):
    """The scenarios and the data that the advice rests on."""

    scenarios: int
    scenarios_used: int
    family_shares: dict[str, float] = Field(default_factory=dict)
    fresh_families: list[str]
    rounds: list[Round] = Field(default_factory=list)  # of fitting, where events are drawn
    has_damage: bool = False  # in some scenario, a depot loses stock
    has_weights: bool = False  # otherwise every unit weighs 1, and a sum of weights says nothing
    detour: float | None = None  # where hours come from straight lines times this


class Pricing(Record):
    """How shortage, time and money were weighed against each other."""

    short_units: list[ShortUnit] = Field(default_factory=list)
    money_leads: bool = False  # the study prices the shortage of every material
    gave_way_at: float | None = None  # the --shortage-price at which the stock is best
    money_per_hour: float | None = None  # what the weights pay to bring one unit an hour sooner
    scaled: bool = True
    pay_back: float | None = None  # years where `sample.rate` is known, and else scenarios
    charges_moves: bool = False  # the study says what they cost, and cost has a weight


class Bounds(Record):
    """What limits the recommended stock."""

    limits: dict[str, int]
    limited_by_demand: list[str]
    fixed_stock: dict[str, int] = Field(default_factory=dict)  # of suppliers and partners
    limits_reached: list[Limit] = Field(default_factory=list)
    forced: bool = False  # doing nothing would break a limit
    within: float | None = None  # hours by which a move must have arrived
    is_too_late: bool = False  # no lane is quick enough for that


class StockPlan(Record):
    """The recommended stock, and the moves and purchases that lead to it."""

    reserves: list[NewReserve]
    moves_from: str
    moves: list[Move]
    move_cost: MoveCost | None = None
    purchases: float | None = None  # in money, where every material bought has a price


class Optimality(Record):
    """How near the best the stock is proved to be, and how much of the objective it saves."""

    gap: float | None = None
    proven: bool
    unchangeable: float | None = None  # the part of the objective that no placement changes
    gain_share: float | None = None  # of the rest, from doing nothing to the recommended stock


class Effects(Record):
    """How the sites are served, before and after."""

    before: Service | None = None  # of doing nothing: today's stock, or holding none
    after: Service | None = None  # of the recommended stock
    exposure: Exposure | None = None
    site_need: dict[str, float] = Field(default_factory=dict)  # shares of all expected need
    site_losses: list[SiteLoss] = Field(default_factory=list)  # the largest first
    tails: list[Tail] | None = None
    by_size: BySize | None = None


class Alternatives(Record):
    """Other stocks, and what other limits would bring. A quick answer has none."""

    candidates: list[Rival]
    curve: list[BudgetPoint]
    move_curve: list[CurvePoint] = Field(default_factory=list)
    price_curve: list[CurvePoint] = Field(default_factory=list)
    move_spend_curve: list[CurvePoint] = Field(default_factory=list)
    smaller_move: SmallerMove | None = None
    fewer_shipments: FewerShipments | None = None
    donations: list[Donation] = Field(default_factory=list)
    ranges: Ranges | None = None


_PARTS: dict[str, type[Record]] = {
    "request": Requested,
    "basis": Basis,
    "pricing": Pricing,
    "bounds": Bounds,
    "plan": StockPlan,
    "optimality": Optimality,
    "effects": Effects,
    "alternatives": Alternatives,
}


class Recommendation(Record):
    request: Requested
    basis: Basis
    pricing: Pricing
    bounds: Bounds
    plan: StockPlan
    optimality: Optimality
    effects: Effects
    alternatives: Alternatives
    gain: Gain | None = None
    target: ServiceTarget | None = None
    forecast: Outlook | None = None
    keep: bool = False  # the advice is to do nothing, and the recommended stock is only an option
    why_keep: WhyKeep | None = None
    waypoints: list[Waypoint] = Field(default_factory=list)
    quick: bool = False  # its alternatives are not worked out yet

    # As in `Stress`:
    family: str | None
    complete: bool
    sample: Sample | None = None
    coverage: list[Coverage] = Field(default_factory=list)
    units: Units = Field(default_factory=Units)
    made_from: int = 0
    outdated: bool = False

    # For `report/` to fill:
    screen: Screen | None = None
    steps: list[Step] = Field(default_factory=list)  # the first few, which the screen lists
    findings: list[str] = Field(default_factory=list)  # those of `screen`, and then the details
    warnings: list[str] = Field(default_factory=list)
    assumptions: list[str] = Field(default_factory=list)
    optimal_for: str = ""
    weighting: str = ""

    @model_validator(mode="before")
    @classmethod
    def _in_parts(cls, fields: Any) -> Any:
        """Return the fields with those of flat JSON gathered into the parts."""
        if not isinstance(fields, dict) or _PARTS.keys() <= fields.keys():
            return fields
        rest = dict(fields)
        for name, part in _PARTS.items():
            rest[name] = {key: rest.pop(key) for key in part.model_fields if key in rest}
        return rest

    @model_serializer(mode="wrap")
    def _flattened(self, serialize: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """Return the JSON, in which the parts' fields stand beside the others, as released."""
        fields: dict[str, Any] = serialize(self)
        for name in _PARTS:
            fields |= fields.pop(name)
        return fields

    def steps_to(self, waypoint: Waypoint) -> list[Step]:
        if waypoint.steps is not None:
            return waypoint.steps
        steps = steps_among(self.plan.moves)
        return steps[: int(waypoint.setting)] if waypoint.control == "steps" else steps

    def after_steps(self, count: int) -> Waypoint | None:
        """Return the plan that stops after so many steps, if that was worked out."""
        on_the_way = (each for each in self.waypoints if each.control == "steps")
        return next((each for each in on_the_way if each.setting == count), None)

    @property
    def first_screen(self) -> list[str]:
        """The leading sentences, or all findings for advice that an earlier release stored."""
        return self.screen.sentences(keep=self.keep) if self.screen else self.findings

    @property
    def todays_response(self) -> Response | None:
        """The response of today's stock, or None if there is no stock today."""
        return (
            self.effects.before.response if self.effects.before and self.has_stock_today else None
        )

    @property
    def advised(self) -> Service | None:
        """The service of the advised stock, which is today's if the advice is to keep it."""
        return self.effects.before if self.keep else self.effects.after

    @property
    def site_chances(self) -> dict[str, float]:
        """Each site's chance of need, if the scenarios come from a hazard."""
        return self.advised.hazard.site_chances if self.advised and self.advised.hazard else {}

    @property
    def step_count(self) -> int:
        return len({(move.from_, move.to) for move in self.plan.moves})

    @property
    def shows_only_first_steps(self) -> bool:
        return self.has_stock_today and 0 < len(self.steps) < self.step_count

    @property
    def has_stock_today(self) -> bool:
        """Whether any stock is held today. If not, the advice is compared with holding nothing."""
        return self.plan.moves_from == "current" and any(row.before for row in self.plan.reserves)
