"""The sections and rows of a study file. The descriptions here are the reference in docs/."""

from typing import Any, Literal, Self

from pydantic import model_validator

from rdsens.errors import BadValueError
from rdsens.study.fields import (
    Amount,
    Amounts,
    Comparison,
    DateText,
    Day,
    Fuzzy,
    HalfWind,
    Hours,
    Label,
    Milestones,
    Name,
    Period,
    Positive,
    Quantities,
    Quantity,
    Rate,
    Section,
    Share,
    Speed,
    Vulnerability,
    key,
)
from rdsens.study.limits import MAX_SCENARIOS
from rdsens.words import rounded

ALIKE = {"delay": 1, "cost": 1, "safe": 1}
"""The weights of a study that states none."""


class Top(Section):
    name: Name | None = key(None, "Names the results folder. Left out: the file's name.")
    seed: int = key(0, "Every draw and every NSGA-II run derives from it.", ge=0)
    encoding: str | None = key(None, "Of this file and its tables, where they are not Unicode.")
    units: Any = key({}, "What money and weight are counted in.")
    model: Any = key({}, "The assumptions of the baseline.")
    weights: Any = key(None, "How much delay, cost and safety count. Left out: all three alike.")
    solver: Any = key({}, "How fronts are found.")
    network: Any = key(..., "Materials, depots, sites and routes.")
    modes: dict[str, Any] = key({}, "One `[modes.NAME]` section per mode of transport.")
    moves: Any = key(None, "What it costs to move stock between depots, and by when.")
    families: dict[str, Any] = key({}, "One `[families.NAME]` section per family of scenarios.")


class Units(Section):
    """Labels that are printed with the figures. They convert nothing."""

    money: Name = key("cost units", 'Printed with every cost and price, such as `"USD"`.')
    weight: Name = key("weight units", 'Printed with every weight, such as `"t"` or `"kg"`.')

    def with_money(self, amount: float) -> str:
        """Return the amount with its unit, such as `16,097 USD`."""
        return f"{rounded(amount)} {self.money}"

    def with_weight(self, amount: float) -> str:
        """Return the weight with its unit, such as `10.1 t`."""
        return f"{rounded(amount)} {self.weight}"


class Model(Section):
    speed: Speed | None = key(None, "km/h, or `[low, high]`. Needed where a route has no `hours`.")
    risk_lambda: float = key(
        0.0,
        "Picks travel times within `[low, high]`: from -0.5, the fastest, to 0.5, the slowest.",
        ge=-0.5,
        le=0.5,
    )
    pe: Share = key(0.0, "Routes less safe than this are not used.")
    delay: Literal["signed", "late"] = key(
        "signed", "`signed` lets early units offset late ones; `late` counts lateness alone."
    )
    shortage_hours: Positive | None = key(
        None,
        "In `recommend`, a short unit counts as one that takes this long. Left out: 336, or "
        "twice the slowest arrival if that is more.",
    )
    cutoff: Positive | None = key(
        None,
        "Hours. What would arrive later is not sent, and is short. Left out: none, or 168 with "
        "loading or vehicles.",
    )
    wave: Positive | None = key(
        None, "Hours between departures, with loading or vehicles. Left out: 12."
    )
    milestones: Milestones | None = key(
        None, "The hours of the `response` table. Left out: `[24, 72, 168]`."
    )
    kit: list[Name] | None = key(
        None,
        "The materials that a household needs together; `[]` for none. Left out: all, if each has "
        "a `people_per_unit`, and none a `priority` or `shortage_cost`.",
    )
    restock: Amount | None = key(
        None,
        "Days until what a depot sent or lost is back there. Events then need a `date`. Left out: "
        "before the next disaster.",
        le=1e6,
    )
    as_of: Day | None = key(None, "What expires by this date is not stock. Left out: today.")
    pay_back: Period | None = key(
        None,
        "The time over which `recommend` spreads purchases and moves: years where events have "
        "rates, or else scenarios. Left out: 5 years, or 1 scenario.",
    )


class Weights(Section):
    delay: Amount = key(0.0, "The weight of delay. Only the ratios of the three matter.")
    cost: Amount = key(0.0, "The weight of cost.")
    safe: Amount = key(0.0, "The weight of safety.")
    method: Literal["entropy", "critic", "ahp"] | None = key(
        None, "Derive the weights instead: `entropy`, `critic` or `ahp`."
    )
    delay_vs_cost: Comparison | None = key(None, "For `ahp`: how many times more delay matters.")
    delay_vs_safe: Comparison | None = key(None, "Likewise; from 1/9 (0.11) to 9.")
    cost_vs_safe: Comparison | None = key(None, "Likewise.")
    scaled: bool = key(
        True, "`false`: the weights multiply the objectives themselves, so they are exchange rates."
    )
    origin: str | None = key(None, "Where the weights come from, for the report.")

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        stated = self.delay or self.cost or self.safe
        compared = {bool(v) for v in (self.delay_vs_cost, self.delay_vs_safe, self.cost_vs_safe)}
        if self.method and stated:
            raise BadValueError("there are both weights and a method", "Remove one or the other.")
        if self.method and not self.scaled:
            raise BadValueError(
                "derived weights are not exchange rates", "Remove scaled, or method."
            )
        if compared != {self.method == "ahp"}:
            fix = 'Give method = "ahp" with delay_vs_cost, delay_vs_safe and cost_vs_safe.'
            raise BadValueError("the AHP settings are incomplete", fix)
        if not (self.method or stated):
            raise BadValueError("the weights are all zero", "Give at least one a value above 0.")
        return self


class Solver(Section):
    method: Literal["nsga2", "exact"] = key(
        "nsga2", "`exact` gives the corners alone; `nsga2` also fills the space between them."
    )
    population: int = key(100, "The points that NSGA-II keeps.", ge=2, le=5_000)
    generations: int = key(
        10,
        "The first is the starting population. Left out, 50 where depots are chosen.",
        ge=1,
        le=1_000_000,
    )
    crossover: Share = key(0.8, "The chance that a child has two parents.")
    max_corners: int | None = key(
        None,
        "Stop at this many corners. Left out: 1,000; 100 at a million variables, or where "
        "depots are chosen.",
        ge=4,
        le=1_000_000,
    )
    max_nodes: int = key(
        1000, "The work limit of each integer program, in branch-and-bound nodes.", ge=1, le=10**9
    )
    warm_start: bool = key(
        True, "`false` starts from random plans, and selects among what NSGA-II finds."
    )
    survival: Literal["hypervolume", "crowding"] = key(
        "hypervolume", "Who survives a generation. `crowding` is NSGA-II as it was published."
    )
    repeats: int = key(1, "Run this many seeds and merge their fronts.", ge=1, le=1_000)
    patience: int | None = key(
        None, "Stop after this many generations that add under 0.01% to the hypervolume.", ge=1
    )
    history: bool = key(False, "Store each generation's quality in the `history` table.")


class Tables(Section):
    materials: Any = key(..., "Names, rows or a file.")
    depots: Any = key(None, "Rows or a file. Left out: those that the routes name.")
    sites: Any = key(None, "Rows or a file. Left out: those that the routes name.")
    routes: Any = key(None, "Rows or a file. A pair with no row has no road.")
    links: Any = key(
        None, "Rows or a file: the roads themselves, instead of `routes` or beside them."
    )
    route_by: Literal["hours", "cost"] = key(
        "hours", "What a path over the links is best in: `hours` or `cost`."
    )
    capacity_by: Literal["units", "volume", "weight"] = key(
        "units", "What `capacity` measures: `units`, `volume` or `weight`."
    )
    demand: Any = key(None, "Rows or a file of `site`, `material` and `quantity`.")
    stock: Any = key(None, "Rows or a file of `depot`, `material` and `quantity`.")
    holding_cost: Any = key(None, "As `stock`, with the cost as `quantity`.")
    use_materials: list[Name] | None = key(None, "Study only these materials.", min_length=1)
    detour: float | None = key(
        None,
        "Distance is the great circle times this, where none is given. With no `routes`, "
        "every depot then reaches every site.",
        ge=1,
        le=100,
    )
    fill_routes: bool = key(
        False, "Estimate the pairs that have no row, or no path, from coordinates and `detour`."
    )
    max_open: int | None = key(None, "At most this many depots may be open.", ge=1)
    cost_per_km: Amount = key(0.0, "Gives a `cost` to the routes that state none.")


class SiteQuantity(Section):
    site: Name
    material: Name
    quantity: Quantity


class DepotQuantity(Section):
    depot: Name
    material: Name
    quantity: Quantity


class StockRow(DepotQuantity):
    expires: DateText | None = None


class Material(Section):
    name: Name = key(..., "Unique among the materials.")
    weight: Amount = key(1.0, "Multiplies a route's `cost`, and counts for loading and payloads.")
    people_per_unit: Positive | None = key(None, "Turns an event's `people` into demand.")
    volume: Positive | None = key(None, 'Of one unit, for `capacity_by = "volume"`.')
    price: Amount | None = key(
        None, "Of a unit bought beyond today's stock. It counts under `--spend` or `shortage_cost`."
    )
    shelf_life: Period | None = key(
        None, "Years. Each unit held then costs its `price` over this, each year."
    )
    priority: Positive | None = key(
        None,
        "Multiplies a unit's hours, safety and shortage in `recommend`. Left out: 1.",
    )
    shortage_cost: Amount | None = key(
        None, "Money lost for each short unit. It counts where cost has a weight."
    )


class Depot(Section):
    name: Name = key(..., "Unique among the depots.")
    capacity: Quantity | None = key(
        None, "For all materials together, as `capacity_by` measures it. Left out: unlimited."
    )
    holding_cost: Amounts = key(
        {}, "Per unit held, by material: for a year with rates, else for a scenario."
    )
    opening_cost: Amount = key(0.0, "Paid when the depot holds anything, for the same period.")
    must_open: bool = key(False, "It is open, and paid for, even if it holds nothing.")
    stock: Quantities | None = key(None, "Units held today, by material.")
    movable: bool = key(
        True,
        "`false`: a supplier's or partner's stock. It is drawn on, but never moved, bought or "
        "released.",
    )
    lead_time: Amount = key(0.0, "Hours before anything leaves, as for customs or a call-off.")
    loading: Quantities | None = key(
        None, "Units that it can load in a day, by material. Left out: all at once."
    )
    loading_weight: Amount | None = key(
        None, "Or the weight that it can load in a day, of all materials together."
    )
    lat: float | None = key(None, "Degrees north.", ge=-90, le=90)
    lon: float | None = key(None, "Degrees east.", ge=-180, le=360)
    vulnerability: Vulnerability | None = key(
        None,
        "Of its building, to earthquakes; at 0 it loses next to nothing. Left out: the family's.",
    )
    half_wind: HalfWind | None = key(
        None, "The m/s of a cyclone that destroy half of its stock. Left out: 79, as houses."
    )


class Site(Section):
    name: Name = key(..., "Unique among the sites.")
    deadline: Amount = key(0.0, "Hours.")
    demand: Quantities | None = key(None, "Units, by material.")
    lat: float | None = key(None, "Degrees north.", ge=-90, le=90)
    lon: float | None = key(None, "Degrees east.", ge=-180, le=360)
    population: Quantity | None = key(None, "For a hazard, where the family has no `towns`.")
    vulnerability: Vulnerability | None = key(None, "Likewise, as a town's.")
    half_wind: HalfWind | None = key(None, "Likewise.")


class Route(Section):
    depot: Name = key(..., "Where it starts.")
    site: Name = key(..., "Where it ends.")
    distance: Amount | None = key(
        None, "km. Needed unless `hours` is given, or all routes have a cost alone."
    )
    hours: Hours | None = key(None, "Travel time, or `[low, high]`. Overrides `distance`.")
    cost: Fuzzy | None = key(None, "Per unit of weight, or `[low, mode, high]`.")
    safety: Share = key(1.0, "Your rating of it, from 0 to 1, the safest.")
    mode: Name | None = key(None, "One of the `[modes]`. A pair may have a route for each.")


class Link(Section):
    start: Label = key(..., "A depot, a site or any other place: a junction.", alias="from")
    to: Label = key(..., "Likewise.")
    distance: Amount | None = key(None, "km. Needed unless `hours` is given.")
    hours: Hours | None = key(None, "Travel time, or `[low, high]`. Overrides `distance`.")
    cost: Fuzzy | None = key(None, "Per unit of weight, or `[low, mode, high]`.")
    safety: Share = key(1.0, "Your rating of it, from 0 to 1, the safest.")
    oneway: bool = key(False, "Otherwise it runs both ways.")
    name: Label | None = key(
        None, "For the report, and to tell links between the same places apart."
    )
    fails_at: Amount | None = key(
        None, "The intensity that closes it, such as 9 for shaking. Left out: none does."
    )
    mode: Name | None = key(None, "The one of the `[modes]` that can use it. Left out: any.")


class Mode(Section):
    payload: Positive | None = key(None, "The weight that one vehicle carries.")
    vehicles: Quantities | None = key(
        None, "By depot, with none at the others; or one number for each. Left out: unlimited."
    )
    speed: Speed | None = key(None, "Replaces the study's, for this mode.")
    cost_per_km: Amount | None = key(None, "Likewise.")
    detour: float | None = key(None, "Likewise.", ge=1, le=100)
    lead_time: Amount | None = key(None, "Replaces the depots', unless a partner's is longer.")
    depots: list[Name] | None = key(
        None, "Only these get routes that are estimated from coordinates.", min_length=1
    )


class Moves(Section):
    cost_per_km: Amount | None = key(None, "For a unit of weight, where no row gives a `cost`.")
    handling: Amount | None = key(None, "For a unit of weight, on top, whatever the distance.")
    routes: Any = key(None, "Rows or a file of the distances, costs or hours between depots.")
    detour: float | None = key(
        None,
        "Where neither a row nor `links` give a distance, it is the great circle times this. Left "
        "out: the network's, or else estimated from its routes.",
        ge=1,
        le=100,
    )
    within: Amount | None = key(
        None,
        "Hours by which a move must have arrived. Left out: no limit; or, with a forecast, the "
        "time until its gales.",
    )
    speed: Positive | None = key(
        None,
        "km/h, where neither a row nor `links` give the hours. Left out: the study's, or that of "
        "the sender's slowest mode.",
    )


class MoveRoute(Section):
    start: Label = key(..., "A depot.", alias="from")
    to: Label = key(..., "Another. The row holds both ways, unless the way back has its own.")
    distance: Amount | None = key(None, "km.")
    cost: Amount | None = key(None, "For a unit of weight. It replaces `cost_per_km`.")
    hours: Hours | None = key(None, "Travel time, for `within`. Of `[low, high]`, the high counts.")
    closed: bool = key(False, "Nothing can move this way. A file's `no_road` says the same.")


class Damage(Section):
    event: Label = key(..., "One of the family's events.")
    depot: Name | None = key(None, "A depot that it damages; with `lost`.")
    lost: Share | None = key(None, "The share of that depot's stock and capacity, 0 to 1.")
    start: Label | None = key(None, "Instead: one end of a link or route.", alias="from")
    to: Label | None = key(None, "Its other end. All links between the two are hit.")
    link: Label | None = key(None, "Instead, or as well: the link's `name`.")
    mode: Name | None = key(None, "Hit only the route or links of this mode. Left out: of all.")
    slower: float | None = key(None, "Multiplies its hours. Left out: it is closed.", ge=1, le=1e6)


class Event(Section):
    event: Label = key(..., "Rows with the same name are one disaster.")
    site: Name | None = key(None, "A site that it struck. Left out: an event with no demand.")
    demand: Quantities | None = key(None, "Units, by material.")
    people: Quantity | None = key(None, "Instead: demand is this over `people_per_unit`.")
    material: Name | None = key(None, "Limits the row to one material.")
    probability: Amount | None = key(
        None, "Its weight within the family; they are scaled to sum to 1. Left out: all alike."
    )
    rate: Rate | None = key(None, "Instead: how many times a year it comes, such as 0.1.")
    date: DateText | None = key(None, "When it struck, such as 2019-12-03. Only `restock` uses it.")


class FamilySection(Section):
    design: Literal["grid", "lhs", "random", "sobol", "morris"] | None = key(
        None, "Left out: `lhs` with `samples`, else `grid`."
    )
    samples: int | None = key(
        None, "How many scenarios to draw; see the designs.", ge=1, le=MAX_SCENARIOS
    )
    risk_lambda: Any = key(None, "Replaces the model's value.")
    pe: Any = key(None, "Replaces the model's value.")
    demand: Any = key(None, "Multiplies; `per` site or material.")
    capacity: Any = key(None, "Multiplies; `per` depot.")
    cost: Any = key(
        None, 'Multiplies route costs; `per` route, link, depot, site or material. Or `"fuzzy"`.'
    )
    travel_time: Any = key(None, "Multiplies; `per` route, link, depot or site.")
    safety: Any = key(None, "Multiplies, up to 1; `per` route, link, depot or site.")
    lead_time: Any = key(None, "Multiplies; `per` depot.")
    loading: Any = key(None, "Multiplies `loading` and `loading_weight`; `per` depot.")
    vehicles: Any = key(None, "Multiplies their number; `per` depot or mode.")
    close_route: Any = key(None, '`"each"`, names such as `"I1->J2"`, or `{ probability = p }`.')
    close_depot: Any = key(None, '`"each"`, a list of names, or `{ probability = p }`.')
    close_link: Any = key(None, 'Likewise, with names such as `"Port->Hub"` or a link\'s own.')
    events: Any = key(None, "Recorded disasters, as rows or a file.")
    earthquakes: Any = key(None, "Instead: [draw earthquakes](earthquakes.md) from their sources.")
    footprints: Any = key(
        None, "Instead: events whose [shaking](earthquakes.md#footprints), or depth, you bring."
    )
    cyclones: Any = key(None, "Instead: [past storms](cyclones.md), from their tracks.")
    forecast: Any = key(None, "Instead: [one storm's ensemble](cyclones.md#a-storm-is-coming).")
    damage: Any = key(None, "What each of the events destroys, as rows or a file.")
    years: Period | None = key(
        None, "The length of its record: each of its events comes 1 / `years` times a year."
    )
    weight: Amount = key(1.0, "Its weight among the families. Where they have rates, 1 or 0.")
