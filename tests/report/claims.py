"""Read a first screen as its planner would, and hold each claim in it against the `Ledger`.

Each check takes the text that it has understood out of the screen. A digit or a word such as "all"
that is left at the end is a claim that nothing checked, and fails the test.
"""

import re

import numpy as np
import pandas as pd
import pytest

NUMBER = r"[<>+-]?\d[\d,]*(?:\.\d+)?%?"
ITEM = r"Item[A-E]"
ITEMS = rf"{ITEM}(?:(?:, | and ){ITEM})*"  # that have the same figures
SITE = r"Site[A-E]"
DEPOT = r"Depot[A-C]"
NOUN = r"(?:scenario|disaster)s?"
CLAIM_WORDS = r"\d|\b(all|every|same|sooner|later|keep|never|none|nothing|no|worse|better|clear)\b"
ROUNDING = 1e-7
COUNTS = {"one": "1", "two": "2", "three": "3", "four": "4", "five": "5", "six": "6"}


def assert_shows(text, value):
    """The text is the value, rounded to the digits that it has."""
    scale = 100 if text.endswith("%") else 1
    digits = text.strip("<>%").replace(",", "")
    if text[0] in "<>":
        assert (float(digits) - value * scale) * (1 if text[0] == "<" else -1) > 0, (text, value)
        return
    step = 10.0 ** -len(digits.partition(".")[2])
    assert abs(float(digits) - value * scale) <= step / 2 + ROUNDING * abs(value), (text, value)
    if text in ("0%", "100%"):
        assert value == pytest.approx(float(digits) / 100, abs=1e-9), (text, value)


class Screen:
    def __init__(self, sentences):
        self.text = "\n".join(sentences)

    def take(self, pattern):
        """The groups of the one match, or None. # stands for a number."""
        match = re.search(pattern.replace("#", f"({NUMBER})"), self.text, re.MULTILINE)
        if match:
            self.text = f"{self.text[: match.start()]}~{self.text[match.end() :]}"
        return match and (match.groups() or (match[0],))

    def take_all(self, pattern):
        return list(iter(lambda: self.take(pattern), None))

    def take_each(self, pattern):
        """As `take_all`, with a match for each item of a group that is `ITEMS`."""
        found = []
        for groups in self.take_all(pattern):
            at = next(n for n, text in enumerate(groups) if text and text.startswith("Item"))
            found += [(*groups[:at], m, *groups[at + 1 :]) for m in re.findall(ITEM, groups[at])]
        return found

    def take_part(self, pattern):
        """The first group, as a screen of its own; an empty one if there is no match."""
        return Screen((self.take(pattern) or [""])[:1])

    def assert_all_read(self):
        assert not re.search(CLAIM_WORDS, self.text, re.IGNORECASE), self.text


def check_first_screen(sentences, steps, ledger):
    """`steps` are the rows of the screen's list: a title, its items, and maybe their weight."""
    screen = Screen(sentences)
    keeps = check_keeping(screen, ledger)
    changes = (ledger.before != ledger.after).any()
    if ledger.has_stock:
        check_news(screen.take_part("^Today's stock meets (.*)"), ledger)
    if keeps:
        assert not steps
        if changes:
            option = screen.take_part(r"^As an option, (.*)\. The report has the moves")
            check_steps_and_effects(option, ledger.results.moves, "recommended", ledger)
    elif ledger.has_stock:
        check_action(screen, steps, ledger)
        check_tail(screen, ledger)
        check_by_size(screen, ledger)
        check_what_gets_worse(screen.take_part("^What gets worse: (.*)"), ledger)
        released = np.maximum((ledger.before - ledger.after).sum(axis=0), 0)
        said = screen.take_part("^This gives up (.*) of today's stock, to keep within the limits")
        assert_lists(said.text, totals(ledger, released[None]))
    else:
        check_purchase(screen.take_part("^Buy (.*)"), steps, ledger)
    candidate = "current" if keeps else "recommended"
    if not ledger.results.answer("recommend")["forced"]:
        check_confidence(screen, ledger, keeps)
    check_budget(screen, ledger, candidate)
    check_kits(screen, ledger, candidate)
    check_neglect(screen, ledger, candidate)
    check_assumptions(screen.take_part("^This assumes (.*)"), ledger)
    if gap := screen.take("is proved only within # of the best"):
        assert_shows(gap[0], ledger.results.answer("recommend")["gap"])
    screen.assert_all_read()


def check_details(sentences, ledger):
    """The report's further sentences. Returns the other limits that they offer, and the shares."""
    screen = Screen(sentences)
    keeps = ledger.results.answer("recommend")["keep"]
    candidate = "current" if keeps else "recommended"
    offer = screen.take(
        r"--move #, moves (?:at most # of each item|nothing) and keeps (?:at least #|all) of"
    )
    check_cost_of_moves(screen.take_part("^The moves cost (.*)"), ledger)
    if ledger.results.answer("recommend")["forced"]:
        check_confidence(screen, ledger, keeps)
    check_method(screen, ledger, keeps)
    check_lateness(screen.take_part(r"^Late, though counted as met: (.*)"), ledger, candidate)
    check_in_time(screen, ledger, candidate)
    check_instant_loading(screen, ledger, ledger.stock(candidate))
    check_largest_shortage(screen, ledger, ledger.stock(candidate))
    check_who_gets_nothing(screen, ledger, candidate)
    check_warnings(screen, ledger)
    fewer = screen.take("--shipments #, makes no more than that many and keeps at least # of")
    screen.assert_all_read()
    offers = [({"shipments": int(fewer[0])}, fewer[1])] if fewer else []
    if offer:
        assert_shows(offer[1] or "0%", float(offer[0]))
        offers.append(({"move": float(offer[0])}, offer[2] or "100"))
    return [(limit, float(share.strip("%")) / 100) for limit, share in offers]


def check_stress(sentences, ledger):
    """What `stress` says of how often today's stock suffices."""
    screen = Screen(sentences)
    check_enough(screen.take_part(r"^Today's stock (?!breaks)(.*)"), ledger, "current")
    check_years(screen.take_part(r"^Disasters come (.*)"), ledger, "current")


def quantities(text):
    return {m: int(n.replace(",", "")) for n, m in re.findall(rf"([\d,]+) ({ITEM})", text)}


def totals(ledger, stock):
    return {m: n for m, n in zip(ledger.materials, stock.sum(axis=0), strict=True) if n}


def assert_lists(text, expected):
    """The text has these quantities; or the largest of them, and a count of the others."""
    listed = quantities(text)
    others = re.search(r"(\d+) other items", text)
    assert len(listed) + int(others[1] if others else 0) == len(expected)
    assert listed.items() <= expected.items()
    assert all(units <= min(listed.values()) for m, units in expected.items() if m not in listed)


def check_keeping(screen, ledger):
    """Returns whether it says to keep."""
    held_out = ledger.results.held_out
    before, after = (
        ledger.under_risk(held_out[side].to_numpy(), held_out.weight.to_numpy())
        for side in ("before", "after")
    )
    is_a_loss = after > before * (1 + 1e-12) and (held_out.test != "fitted").any()
    may_keep = ledger.has_stock and ledger.asked.get("budget", 1) >= 1
    meets_more = (ledger.fill(ledger.after) > ledger.fill(ledger.before) + 1e-9).any()
    late = set()
    if may_keep and any(ledger.oracle.deadline.values()) and not meets_more:
        fall = ledger.in_time("current") - ledger.in_time("recommended")
        late = set(fall.index[fall > 0.05])
    share = ledger.gain_share()
    said = screen.take_part(r"\AKeep today's stock(.*)")
    assert may_keep or not said.text
    named = said.take_part("again with (?:delay|a shorter).* misses more deadlines for (.*)")
    assert_names(named, late)
    if late:
        assert ledger.study["model"]["delay"] == "late" or "shorter" not in named.text
    elif said.take("within these limits, nothing else does better"):
        assert (ledger.before == ledger.after).all()
        if period := said.take("A move would have to pay for itself in #"):
            assert_shows(period[0], ledger.oracle.pay_back)
    elif said.take("did worse on"):
        assert is_a_loss
    elif trifle := said.take("a change gains only #"):
        assert share < 0.01
        assert_shows(trifle[0], share)
    elif said.take("a change saves under 3 minutes"):
        assert (
            ledger.coverage("current").hours - ledger.coverage("recommended").hours
        ).max() < 0.05
        assert not meets_more
    else:
        assert not said.text and not (may_keep and is_a_loss)
        if may_keep and share < 0.01:
            assert ledger.neglected("current") - ledger.neglected("recommended")
    said.assert_all_read()
    return bool(said.text)


def assert_names(said, expected, pattern=ITEM):
    """It names all of these; or some, and counts the rest."""
    more = said.take("# more") or ["0"]
    named = set(re.findall(pattern, said.text))
    assert named <= expected and len(named) + int(more[0]) == len(expected)


def check_news(said, ledger):
    met = ledger.need_met(ledger.before)
    assert_shows(said.take("^# of the need")[0], met)
    if said.take("no move can raise that"):
        most = np.minimum(ledger.need.sum(axis=1), ledger.before.sum(axis=0))
        assert (ledger.delivered(ledger.before) == most).all()
    fill = ledger.fill(ledger.before)
    scarce = said.take_all(rf"({ITEM}) \(#(?: held)?\)")
    expected = fill[
        (fill <= met - 0.01) & (ledger.causes("current").too_little >= 0.01)
    ].sort_values()[:3]
    assert [fill[m] for m, _ in scarce] == pytest.approx(expected.tolist())
    for m, held in scarce:
        assert_shows(held, ledger.before[:, ledger.materials.index(m)].sum())
    assert_shows(said.take("Supplies take # hours? on average")[0], ledger.hours("current"))
    if any(ledger.oracle.deadline.values()):
        assert_shows(said.take("# of the need is met in time")[0], ledger.all_in_time("current"))
    said.assert_all_read()


def check_action(screen, steps, ledger):
    """The gain and cost that lead are those of the steps that are listed, and of no others."""
    if screen.take("Today's stock is over the budget, so keeping it is not an option. "):
        assert ledger.asked["budget"] < 1
    moves = ledger.results.moves
    listed = moves[moves.shipment <= len(steps)]
    for (title, what, *weight), (_, rows) in zip(steps, listed.groupby("shipment"), strict=True):
        source, to = (rows[end].iloc[0] for end in ("from", "to"))
        titles = [f"{source} to {to}", f"Buy for {to}", f"Release from {source}"]
        assert title == titles[pd.isna(source) + 2 * pd.isna(to)]
        units = dict(zip(rows.material, rows.quantity, strict=True))
        assert_lists(what, units)
        each = [ledger.oracle.materials[m].get("weight") for m in units]
        assert bool(weight) == (None not in each)
        if weight:
            assert_shows(weight[0].removesuffix(" kg"), np.dot(each, list(units.values())))
    assert (carried_out(moves, ledger) == ledger.after).all()
    assert (ledger.stock("listed") == carried_out(listed, ledger)).all()
    said = screen.take_part(rf"^~?((?:{'|'.join(COUNTS).title()}) .*)")
    check_steps_and_effects(said, listed, "listed", ledger)
    whole = screen.take_part(r"^All (\d.*)")
    assert bool(whole.text) == (len(listed) < len(moves))
    if whole.text:
        assert_shows(whole.take("^#")[0], moves.shipment.nunique())
        check_effects(whole, moves, "recommended", ledger)
    if screen.take("The steps pay only together"):
        assert ledger.gain(ledger.stock("listed")) <= 1e-9


def check_steps_and_effects(said, moves, candidate, ledger):
    count, noun = said.take(r"^(\w+) (shipment|purchase|release|step)s?")
    assert COUNTS.get(count.lower(), count) == str(moves.shipment.nunique())
    kinds = np.select([moves["from"].isna(), moves.to.isna()], ["purchase", "release"], "shipment")
    assert noun == (kinds[0] if len(set(kinds)) == 1 else "step")
    check_effects(said, moves, candidate, ledger)


def check_change(said, pattern, old, new, least):
    """A change of `least` or more is stated, in the right direction."""
    span = said.take(f"(raise|lower)s? {pattern} from # to #")
    assert bool(span) == (abs(new - old) >= least)
    if span:
        assert span[0] == ("raise" if new > old else "lower")
        assert_shows(span[1], old)
        assert_shows(span[2], new)


def check_effects(said, moves, candidate, ledger):
    stock = ledger.stock(candidate)
    period = "a year" if ledger.has_rates else f"per {NOUN}"
    check_change(said, "the need met", ledger.need_met(ledger.before), ledger.need_met(stock), 5e-4)
    if people := said.take(rf"\((Item.*?) for # (more|fewer) pe\w+ {period}\)"):
        change = (ledger.fill(stock) - ledger.fill(ledger.before)) * ledger.oracle.rate
        for m in re.findall(ITEM, people[0]):
            sign = 1 if people[2] == "more" else -1
            assert_shows(people[1], sign * change[m] * ledger.people_in_need(m))
    sooner = ledger.hours("current") - ledger.hours(candidate)
    hours = said.take("brings? supplies # hours? (sooner|later)")
    assert bool(hours) == (abs(sooner) >= 0.005)
    if hours:
        assert_shows(hours[0], sooner if hours[1] == "sooner" else -sooner)
    if any(ledger.oracle.deadline.values()):
        shares = (ledger.all_in_time(each) for each in ("current", candidate))
        check_change(said, "the share in time", *shares, 0.01)
    is_safer = ledger.mean_safety(candidate) - ledger.mean_safety("current") >= 0.01
    assert bool(said.take("uses? safer routes")) == is_safer
    for name, old, new in (
        ("running costs", ledger.running_cost("current"), ledger.running_cost(candidate)),
        ("the cost of shortage", ledger.shortage_cost(ledger.before), ledger.shortage_cost(stock)),
    ):
        if money := said.take(f"(cut|raise)s? {name} by # USD {period}"):
            assert_shows(money[1], old - new if money[0] == "cut" else new - old)
        else:
            assert abs(new - old) <= 1e-3 * old + 1e-9
    check_one_off_cost(said, moves, ledger)
    said.assert_all_read()


def check_one_off_cost(said, moves, ledger):
    costs = {"purchases": 0.0, "moves": 0.0}
    for source, to, m, units in moves[["from", "to", "material", "quantity"]].to_numpy():
        if pd.isna(source):
            costs["purchases"] += units * prices(ledger)[m]
        elif not pd.isna(to):
            has_costs = "moves" in ledger.study
            costs["moves"] += ledger.oracle.move_cost(source, to, m, units) if has_costs else np.nan
    for name, cost in costs.items():
        if cost > 0:
            stated = said.take(f"# USD in {name}")
            assert_shows(
                (stated or said.take("for # USD"))[0], cost if stated else sum(costs.values())
            )


def prices(ledger):
    return {row["name"]: row.get("price", np.nan) for row in ledger.study["network"]["materials"]}


def check_purchase(said, steps, ledger):
    bought = totals(ledger, ledger.after)
    assert_lists(said.take(r"^(.*?)(?=, for|\. That)")[0], bought)
    if (cost := sum(units * prices(ledger)[m] for m, units in bought.items())) > 0:
        assert_shows(said.take("for # USD")[0], cost)
    assert_shows(said.take("meets # of the need")[0], ledger.need_met(ledger.after))
    if any(ledger.oracle.deadline.values()):
        assert_shows(said.take("# in time")[0], ledger.all_in_time("recommended"))
    assert_shows(said.take("in # hours? on average")[0], ledger.hours("recommended"))
    running = said.take("running costs of # USD") or ["0"]
    assert_shows(running[0], ledger.running_cost("recommended"))
    said.assert_all_read()
    for title, what in steps:
        depot = ledger.depots.index(title.removeprefix("Hold at "))
        assert_lists(what, totals(ledger, ledger.after[[depot]]))
    assert len(steps) == ledger.after.any(axis=1).sum()


def check_kits(screen, ledger, candidate):
    if bought := screen.take(r"They buy (.*?)\.(?= |$)"):
        more = np.maximum((ledger.after - ledger.before).sum(axis=0), 0)
        assert_lists(bought[0], totals(ledger, more[None]))
    said = screen.take(r"complete kits for # people(?: \(today #\))?, and # of those in need")
    if not said:
        return
    people = np.array([row["people_per_unit"] for row in ledger.oracle.materials.values()])
    stock = ledger.stock(candidate)
    for text, held in zip(said, (stock, ledger.before), strict=False):
        if text:
            assert_shows(text, (held.sum(axis=0) * people).min())
    # Nobody has a kit without each of its materials, whatever the dispatch.
    covers = ledger.need * people
    in_need = ledger.chance @ covers.max(axis=2).sum(axis=1)
    lacking = ledger.chance @ ((ledger.need.sum(axis=1) - ledger.delivered(stock)) * people).max(1)
    assert float(said[2].strip("<>%")) / 100 <= 1 - lacking / in_need + 0.005
    assert_shows(said[2], ledger.results.kits.set_index("candidate").share[candidate])
    if scarcest := screen.take(f"What limits that is ({ITEM})"):
        assert ledger.fill(stock)[scarcest[0]] == pytest.approx(ledger.fill(stock).min(), rel=0.002)


def check_budget(screen, ledger, candidate):
    budget = ledger.asked.get("budget", 1)
    if cap := screen.take(
        "More would help, but the budget allows only # x (today's|the baseline's)"
    ):
        assert_shows(cap[0], budget)
        basis = ledger.before if cap[1] == "today's" else ledger.results.study.network.demand
        at_cap = ledger.stock(candidate).sum(axis=0) == np.floor(budget * basis.sum(axis=0) + 1e-9)
        assert (at_cap & (ledger.causes(candidate).too_little > 0)).any()
    if screen.take(r"More would help, but there is no budget for purchases \(.*\)\."):
        assert budget <= 1 and "spend" not in ledger.asked
        assert (ledger.causes(candidate).too_little > 0).any()


def check_assumptions(said, ledger):
    assert said.take("loading is instant") and said.take("vehicles are unlimited")
    has_damage = any(min(event.kept.values()) < 1 for event in ledger.events)
    assert bool(said.take("no depot is damaged")) != has_damage
    free = said.take_part(r"that ([a-z ]*) cost nothing").text
    if not ledger.results.answer("recommend")["keep"]:
        ships = ledger.has_stock and len(ledger.results.moves.dropna(subset=["from", "to"]))
        assert ("moves" in free) == bool(ships and "moves" not in ledger.study)
        bought = totals(ledger, np.maximum((ledger.after - ledger.before).sum(axis=0), 0)[None])
        assert ("purchases" in free) == any(np.isnan(prices(ledger)[m]) for m in bought)
    said.take(r"a wait of 14 days \(a default\)")
    said.assert_all_read()


def carried_out(moves, ledger):
    held = ledger.before.copy()
    for source, to, m, units in moves[["from", "to", "material", "quantity"]].to_numpy():
        for depot, sign in ((source, -1), (to, 1)):
            if depot in ledger.depots:
                held[ledger.depots.index(depot), ledger.materials.index(m)] += sign * units
    return held


def check_scope(said, ledger):
    count = said.take(rf"(?:in|averaged over|holds for) the (one|\d+) ({NOUN})")
    assert count[0] == str(len(ledger.events)).replace("1", "one", len(ledger.events) == 1)
    assert "scenario" in count[1] or ledger.need.any(axis=(1, 2)).all()


def check_tail(screen, ledger):
    said = screen.take_part("^In the worst 10% of scenarios, (.*)")
    assert bool(said.text) == (ledger.risk == "cvar")
    if not said.text:
        return
    old, new = (
        ledger.need_met(stock, ledger.tail_weights(ledger.by_event(stock)[0], ledger.chance))
        for stock in (ledger.before, ledger.after)
    )
    span = said.take("need met goes from # to #")
    assert bool(span) == (abs(new - old) >= 5e-4)
    for text, share in zip(span or (), (old, new), strict=False):
        assert_shows(text, share)
    if span := said.take("hours go from # to #"):
        # No table has hours by scenario, but a mean lies among the routes that it is a mean of.
        routes = [route["hours"] for route in ledger.study["network"]["routes"]]
        assert all(min(routes) - 0.01 <= float(text) <= max(routes) + 0.01 for text in span)
    said.assert_all_read()


def check_by_size(screen, ledger):
    said = screen.take(rf"^It is # hours? slower in small {NOUN}, .* in large ones \(# to #\)")
    if not said:
        return
    need = ledger.need.sum(axis=1) @ list(ledger.oracle.worth.values())
    least = max(n for n in need if ledger.chance @ (need * (need >= n)) >= ledger.chance @ need / 2)
    for text, stock in zip(said[1:], (ledger.before, ledger.after), strict=True):
        assert_shows(text, ledger.need_met(stock, ledger.chance * (need >= least)))
    routes = [route["hours"] for route in ledger.study["network"]["routes"]]
    assert 0.1 <= float(said[0]) <= np.ptp(routes)


def check_what_gets_worse(said, ledger):
    """Each loss that matters is named or counted, and the largest of each kind has its figures."""
    old, new = (ledger.coverage(name) for name in ("current", "recommended"))
    shares = [ledger.site_shares(name) for name in ("current", "recommended")]
    worst = (shares[0] - shares[1]).groupby("site").idxmax().tolist()
    at_sites = [each[worst].set_axis([f"{m} at {site}" for site, m in worst]) for each in shares]
    kinds = [("route safety", ITEM, old.safety, new.safety, -0.01)]
    kinds.append(("need met", f"{ITEM} at {SITE}", *at_sites, -0.01))
    if ledger.materials[1:]:
        kinds.append(
            ("need met", ITEM, ledger.fill(ledger.before), ledger.fill(ledger.after), -0.01)
        )
        kinds.append(("hours", ITEM, old.hours, new.hours, 0.1))
        if any(ledger.oracle.deadline.values()):
            in_time = map(ledger.in_time, ("current", "recommended"))
            kinds.append(("the share in time", ITEM, *in_time, -0.01))
    for figure, name, was, now, least in kinds:
        sizes = (now - was) / least
        names = rf"{name}(?:(?:, | and ){name})*"
        clause = said.take(rf"{figure} for ({names})(?: and # more)? \(# to #\)(?: and # other)?")
        named, more, before, after, others = clause or ("", None, None, None, None)
        named = re.findall(name, named)
        assert len(named) + int(more or 0) + int(others or 0) == (sizes >= 1).sum()
        for each in named:
            assert_shows(before, was[each])
            assert_shows(after, now[each])
        assert not named or sizes[named[0]] == pytest.approx(sizes.max())
    said.assert_all_read()


def assert_about(text, value):
    """The text is the value, to two digits."""
    half_a_step = 10.0 ** np.floor(np.log10(value) - 1) / 2
    assert abs(float(text.replace(",", "")) - value) <= half_a_step * (1 + 1e-6), (text, value)


def check_cost_of_moves(said, ledger):
    if "moves" not in ledger.study or (moves := ledger.moves()).empty:
        assert not said.text
        return
    total = moves.cost.sum()
    saving = ledger.running_cost("current") - ledger.running_cost("recommended")
    assert_shows(said.take("^# USD")[0], total)
    assert total <= ledger.asked.get("move_spend", np.inf)
    unit = "years?" if ledger.has_rates else NOUN
    if ledger.oracle.weights["cost"]:
        assert_shows(said.take(f"charges that over # {unit}")[0], ledger.oracle.pay_back)
        said.assert_all_read()
        return
    worth = said.take(
        f"they pay in # {unit} if you would spend # USD to bring 1,000 (items|people)"
    )
    said.take("an hour sooner")
    if worth:
        assert_shows(worth[0], ledger.oracle.pay_back)
    # The tables have the hours of the whole plan alone, and not those of lateness.
    if len(moves) == len(ledger.results.moves) and ledger.study["model"]["delay"] == "signed":
        by_people = "people_per_unit" in ledger.oracle.materials["ItemA"] and ledger.materials[1:]
        saved = ledger.all_hours("current", by_people) - ledger.all_hours("recommended", by_people)
        assert bool(worth) == (saved > 1e-6)
        if worth:
            assert (worth[2] == "people") == bool(by_people)
            assert_about(
                worth[1], 1000 * total / ledger.oracle.pay_back / ledger.oracle.rate / saved
            )
    if repaid := said.take(f"repays them in # {unit}"):
        assert_about(repaid[0], total / saving)
    said.assert_all_read()


def check_years(said, ledger, candidate):
    assert bool(said.text) == ledger.has_rates
    if not ledger.has_rates:
        return
    rates = ledger.oracle.rate * ledger.chance
    need = ledger.need.sum(axis=1)
    how_often = "about (?:once a year|once in # years|# times a year)"

    def check_rate(years, times, rate):
        assert_about(years or times or "1", max(rate, 1 / rate))
        assert rate < 1 if years else rate > 1 or not times

    check_rate(*said.take(f"^{how_often}"), rates @ need.any(axis=1))
    is_short = ledger.delivered(ledger.stock(candidate)) < need
    named = said.take_each(f"of ({ITEMS}) {how_often}")
    assert bool(named) == is_short.any()
    for m, years, times in named:
        check_rate(years, times, rates @ is_short[:, ledger.materials.index(m)])
    longest = ledger.study["families"]["f"].get("years", 1 / rates.min())
    for years in (10, 100):
        if said.take(f"cannot estimate what a {years}-year disaster needs"):
            assert years > longest
        for m, units in quantities(
            said.take_part(rf"A {years}-year disaster needs ([^.]*)").text
        ).items():
            own = need[:, ledger.materials.index(m)]
            assert years <= longest
            assert rates[own > units].sum() < 1 / years <= rates[own >= units].sum() + 1e-12
    said.assert_all_read()


def check_confidence(screen, ledger, keeps):
    if (ledger.before == ledger.after).all():
        if count := screen.take(f"That rests on # {NOUN}"):
            assert_shows(count[0], 8 * len(ledger.events))
        else:
            check_scope(screen, ledger)
            assert screen.take("no others were tested")
        return
    table = ledger.results.held_out
    gain = ledger.results.answer("recommend")["gain"]
    (test,) = set(table.test)
    old, new = (ledger.by_event(stock) for stock in (ledger.before, ledger.after))
    if test != "new draw":
        assert table.before.tolist() == pytest.approx(old[0].tolist())
    if test == "fitted":
        assert table.after.tolist() == pytest.approx(new[0].tolist())
        saved = (old[0] - old[1]) - (new[0] - new[1])
        assert table.dispatch_gain.tolist() == pytest.approx(saved.tolist(), abs=1e-6)
    if screen.take(f"It is fitted to one {NOUN}, and was tested on no other"):
        assert test == "fitted" and len(table) == 1
        return
    subject, tested = {
        "fitted": ("(?:It|The whole plan) does", NOUN),
        "new draw": ("(?:It|The whole plan) did", "new scenarios"),
        "left out": ("Plans made this way did", f"{NOUN} that were left out of them"),
    }[test]
    better, count, same, worse = screen.take(
        rf"^{subject} better in (?:all|(\w+) of the) # {tested}"
        r"(?:, (?:and )?the same in #)?(?:, and worse in #)?\."
    )
    signs = np.sign(table.dispatch_gain)
    counts = [(better or count).replace("none", "0"), same or "0", worse or "0", count]
    assert counts == list(map(str, [*((signs == sign).sum() for sign in (1, 0, -1)), len(table)]))
    before, after = (
        ledger.under_risk(table[side].to_numpy(), table.weight.to_numpy())
        for side in ("before", "after")
    )
    fewest = 30 if ledger.risk == "mean" else 300
    assert bool(screen.take("No others were tested")) == (test == "fitted")
    if screen.take("that is a loss"):
        assert after > before
    elif needed := screen.take("too short to rule out luck: that takes # events"):
        assert len(table) < fewest == int(needed[0]) and after <= before * (1 + 1e-9)
    elif screen.take("The gain could be luck"):
        assert len(table) < fewest or gain["objective"]["high"] >= 0
    elif not keeps and test != "fitted":  # no doubt is stated, or only that of the seed
        assert len(table) >= fewest and gain["objective"]["high"] < 0
    if span := screen.take(r"met less of the need \(# to #\)"):
        need = gain["need_met"]
        assert_shows(span[0], need["before"])
        assert_shows(span[1], need.get("refitted") or need["after"])


def check_method(screen, ledger, keeps):
    table = ledger.results.held_out
    gain = ledger.results.answer("recommend")["gain"]
    (test,) = set(table.test)
    if redrawn := screen.take("fit to the study's own # scenarios followed .* rests on # with new"):
        assert redrawn == tuple(str(times * len(ledger.events)) for times in (1, 8))
    if test == "left out":
        assert_shows(screen.take("cross-validation in # folds")[0], table.fold.nunique())
    if ranges := screen.take_part("With 95% confidence, (.*)").text:
        assert len(table) >= 30 and not keeps
        for figure, (low, high) in printed_intervals(ranges).items():
            assert low < high and low <= gain[figure]["low"] + 1e-9
            assert high >= min(gain[figure]["high"], 1) - 1e-9
            assert test == "new draw" or figure == "hours"
            if test == "left out":
                assert low < ledger.hours("recommended") - ledger.hours("current") < high


def printed_intervals(text):
    """Of the change in hours, and in the share of need met."""
    said = Screen([text.replace("95%", "")])
    found = {}
    if span := said.take("# to # hours (sooner|later)"):
        sign = -1 if span[2] == "sooner" else 1
        found["hours"] = sorted(sign * float(end) for end in span[:2])
    if span := said.take("between # hours sooner and # hours later"):
        found["hours"] = [-float(span[0]), float(span[1])]
    if span := said.take("changes by # to # percentage") or said.take("meets # to # of all need"):
        found["need_met"] = [float(end.strip("%")) / 100 for end in span]
    said.assert_all_read()
    return found


def check_enough(said, ledger, candidate):
    stock = ledger.stock(candidate)
    need = ledger.need.sum(axis=1)
    is_enough = (ledger.delivered(stock) == need) & (need > 0)
    share = dict(
        zip(ledger.materials, ledger.chance @ is_enough / (ledger.chance @ (need > 0)), strict=True)
    )
    fill = ledger.fill(stock)
    if count := said.take(rf"has enough of every item in (?:all #|the one) {NOUN}"):
        assert min(share.values()) == pytest.approx(1)
        assert_shows(count[0] or "1", need.any(axis=1).sum())
    if said.take("never has enough"):
        assert not any(share.values())
    if split := re.search("has enough (.*), but not enough (.*)", said.text):
        for part, is_full in zip(split.groups(), (True, False), strict=True):
            assert set(re.findall(ITEM, part)) == {m for m in share if bool(share[m]) == is_full}
    if travel := said.take("Supplies take # hours? on average"):
        assert_shows(travel[0], ledger.hours(candidate))
    if count := said.take("or # more"):
        assert int(count[0]) + len(re.findall(ITEM, said.text)) == len(share)
    if scarcest := re.search("(.*)The scarcest: (.*)", said.text):
        best, worst = ([share[m] for m in re.findall(ITEM, part)] for part in scarcest.groups())
        assert best == pytest.approx(sorted(share.values(), reverse=True)[: len(best)])
        assert worst == pytest.approx(sorted(share.values())[: len(worst)])
    how_often = rf"(?:(every|no)|# of(?: #)?) {NOUN}(?: with a need)?"
    claim = rf"({ITEMS})(?: \(# held, enough)?(?: in {how_often})?(?: \(# of the need is met)?"
    for m, held, word, served, needing, met in said.take_each(claim):
        column = ledger.materials.index(m)
        if held:
            assert_shows(held, stock[:, column].sum())
        if word:
            assert share[m] == pytest.approx(1 if word == "every" else 0)
        elif needing:
            assert np.ptp(ledger.chance) < 1e-12
            assert_shows(served, is_enough[:, column].sum())
            assert_shows(needing, np.count_nonzero(need[:, column]))
        elif served:
            assert_shows(served, share[m])
        if met:
            assert_shows(met, fill[m])
    said.assert_all_read()


def check_lateness(said, ledger, candidate):
    rows = ledger.coverage(candidate)
    named = said.take_each(rf"# of the ({ITEMS}) sent \(by (?:under 0.01|#) hours?")
    for share, m, by in named:
        assert_shows(share, rows.late[m])
        assert_shows(by or "<0.01", rows.hours_late[m])
    others = said.take("some of # other items?") or ["0"]
    assert len(named) + int(others[0]) == (rows.late > 0).sum()
    said.assert_all_read()


def check_in_time(screen, ledger, candidate):
    stock = "today's stock" if candidate == "current" else "this plan"
    said = screen.take_part(rf"^Reached in time \(by each site's deadline\) by {stock}, (.*)")
    assert bool(said.text) == any(ledger.oracle.deadline.values())
    figure = rf"# (of the need for|pe\w+ with) ({ITEMS})(?: \(today #| \(# of those in need)?"
    named = said.take_each(figure)
    for now, kind, m, today, share in named:
        times = ledger.people_in_need(m) if kind.endswith("with") else 1
        assert_shows(now, times * ledger.in_time(candidate)[m])
        assert bool(today) == (ledger.has_stock and candidate != "current")
        if today:
            assert_shows(today, times * ledger.in_time("current")[m])
        if share:
            assert_shows(share, ledger.in_time(candidate)[m])
    if said.text:
        others = said.take("The report has the # other items?") or ["0"]
        assert len(named) + int(others[0]) == len(ledger.materials)
    said.assert_all_read()


def check_instant_loading(screen, ledger, stock):
    said = screen.take(rf"^Instant loading is assumed: ({DEPOT}) ships up to # ({ITEM}) at once")
    if said:
        i, m = ledger.depots.index(said[0]), ledger.materials.index(said[2])
        # The rest can send no more than they hold, and no more is sent than is delivered.
        most = ledger.delivered(stock)[:, m].max()
        units = int(said[1].replace(",", ""))
        assert most - (stock[:, m].sum() - stock[i, m]) <= units <= min(most, stock[i, m])


def check_largest_shortage(screen, ledger, stock):
    need = ledger.need.sum(axis=1)
    short = need - ledger.delivered(stock)
    said = screen.take(
        rf"^The largest shortage is in (\S+) \(.*\): "
        rf"# of the # ({ITEM}) needed are missing(?:, so #)?"
    )
    assert bool(said) == short.any()
    if not said:
        return
    n, m = ledger.scenarios.index(said[0]), ledger.materials.index(said[3])
    harm = short * list(ledger.oracle.worth.values())
    assert harm[n].sum() == pytest.approx(harm.sum(axis=1).max())
    assert_shows(said[1], short[n, m])
    assert_shows(said[2], need[n, m])
    if said[4]:
        assert_shows(said[4], short[n, m] * ledger.oracle.materials[said[3]]["people_per_unit"])


def neglect(ledger, candidate):
    """(N, S) masks of where a site is cut off, and where no depot in reach has what it needs.

    Then the materials that a site never gets, though it gets others: those out of reach, and not.
    """
    stock = ledger.stock(candidate)
    links = np.array([ledger.links(event) for event in ledger.events])  # (N, D, S)
    needs = ledger.need.any(axis=2)
    cut_off = needs & ~links.any(axis=1)
    within_reach = np.einsum("nds,dm->nsm", links, stock) * ledger.need
    fill = ledger.fill(stock)
    shares = ledger.site_shares(candidate)
    gets_some = shares.groupby("site").max() > 0
    never = {(m, site) for site, m in shares.index[shares == 0] if fill[m] and gets_some[site]}
    reached = {(ledger.materials[m], ledger.sites[j]) for j, m in np.argwhere(within_reach.any(0))}
    return cut_off, needs & ~cut_off & ~within_reach.any(axis=2), never - reached, never & reached


def check_neglect(screen, ledger, candidate):
    fill = ledger.fill(ledger.stock(candidate))
    assert_names(screen.take_part("^None of the need for (.*) is met"), set(fill.index[fill == 0]))
    cut_off, passed_over, out_of_reach, _ = neglect(ledger, candidate)
    for why, expected in (("that is left", cut_off), ("with a route", passed_over)):
        said = screen.take_part(f"^Nothing reaches (.*): no depot {why}.*")
        sites = np.flatnonzero(expected.any(axis=0))
        is_always = (expected == ledger.need.any(axis=2))[:, sites].all()
        assert bool(said.take("in some scenarios")) != is_always
        assert_names(said, {ledger.sites[j] for j in sites}, SITE)
    said = screen.take_part("^No depot can send (.*): none with a route holds any")
    assert_names(said, set(out_of_reach), f"({ITEM}) to ({SITE})")


def check_who_gets_nothing(screen, ledger, candidate):
    stock = ledger.stock(candidate)
    fill = ledger.fill(stock)
    named = "".join(names for (names,) in screen.take_all("^None of the need for (.*) is met: .*"))
    assert set(re.findall(ITEM, named)) == set(fill.index[fill == 0])
    needs = ledger.need.any(axis=2)
    cut_off, passed_over, out_of_reach, scarce = neglect(ledger, candidate)
    for start, expected in (("reaches", cut_off), ("is sent to", passed_over)):
        said = screen.take_part(f"^Nothing {start} (.*?), (?:as no route|though a route).*")
        sites = said.take_all(
            rf"({SITE}) in (?:any {NOUN}|# of # {NOUN}(?: with a need)?(?: \(counting for #)?)"
        )
        for site, count, needing, share in sites:
            j = ledger.sites.index(site)
            assert_shows(count or str(needs[:, j].sum()), expected[:, j].sum())
            assert_shows(needing or str(needs[:, j].sum()), needs[:, j].sum())
            if share:
                assert_shows(share, ledger.chance @ expected[:, j] / (ledger.chance @ needs[:, j]))
        others = said.take("at times # other sites?") or ["0"]
        assert len(sites) + int(others[0]) == expected.any(axis=0).sum()
        said.assert_all_read()

    said = screen.take_part("^No scenario sends (.*?), as no depot that reaches the site.*")
    assert_names(said, out_of_reach, f"({ITEM}) to ({SITE})")
    pairs, held = screen.take("^No scenario sends (.*): only (.*) are held.*") or ("", "")
    assert_names(Screen([pairs]), scarce, f"({ITEM}) to ({SITE})")
    assert_lists(held, {m: totals(ledger, stock)[m] for m, _ in scarce})


def check_warnings(screen, ledger):
    if later := screen.take("^Take care: supplies arrive # hours? later"):
        assert_shows(later[0], ledger.hours("recommended") - ledger.hours("current"))
    if saved := screen.take(
        r"to save # USD(?: a year)?\. Your weights pay 1 USD to bring one unit an hour sooner"
    ):
        assert_shows(saved[0], ledger.running_cost("current") - ledger.running_cost("recommended"))
    if screen.take("much less safe, and safety has no weight"):
        fall = ledger.coverage("current").safety - ledger.coverage("recommended").safety
        assert fall.max() >= 0.1 and not ledger.oracle.weights["safe"]
    if fewer := screen.take(r"^Take care: much less is in time for (.*?), as the score .*"):
        fall = ledger.in_time("current") - ledger.in_time("recommended")
        assert set(re.findall(ITEM, fewer[0])) == set(fall.index[fall > 0.05])
    (parts,) = screen.take("^The score counts ([^;]*); ")
    weights = {"hours": "delay", "cost": "cost", "safety": "safe"}
    assert all((part in parts) == bool(ledger.oracle.weights[key]) for part, key in weights.items())
    trade = screen.take_part(r"^~a missing (.*)\.$")
    for names, size, unit in trade.take_all(r"(item|Item[^;]*?) counts as one that takes # (\w+)"):
        for m in re.findall(ITEM, names) or ledger.materials:
            hours = ledger.oracle.slowest if ledger.oracle.priced[m] else 336
            assert_shows(size, hours / 24 if unit == "days" else hours)
    if cost := trade.take("costs # USD"):
        assert_shows(cost[0], *ledger.oracle.shortage_cost.values())
    trade.assert_all_read()
