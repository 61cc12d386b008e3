"""Read a first screen as its planner would, and hold each claim in it against the `Ledger`.

Each check takes the text that it has understood out of the screen. A digit or a word such as "all"
that is left at the end is a claim that nothing checked, and fails the test.
"""

import re

import numpy as np
import pytest

NUMBER = r"[<>+-]?\d[\d,]*(?:\.\d+)?%?"
ITEM = r"Item[A-E]"
SITE = r"Site[A-E]"
DEPOT = r"Depot[A-C]"
NOUN = r"(?:scenario|disaster)s?"
CLAIM_WORDS = r"\d|\b(all|every|same|sooner|later|keep|never|none|nothing|no|worse|better|clear)\b"
ROUNDING = 1e-7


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

    def take_part(self, pattern):
        """The first group, as a screen of its own; an empty one if there is no match."""
        return Screen((self.take(pattern) or [""])[:1])

    def assert_all_read(self):
        assert not re.search(CLAIM_WORDS, self.text, re.IGNORECASE), self.text


def check_first_screen(sentences, steps, ledger):
    """Returns the --move that the screen offers, with its share of the gain, or None."""
    screen = Screen(sentences)
    keeps = check_action(screen.take_part(r"\A(.*)"), ledger)
    offer = None
    if (ledger.before != ledger.after).any():
        check_gain(screen.take_part(r"^(?:That option's gain|Gain) against (.*)"), ledger)
        check_tail(screen, ledger)
        if ledger.has_stock:
            check_what_gets_worse(screen, ledger)
        offer = check_cost(screen.take_part(r"^Cost: (.*)"), ledger)
        check_steps(steps, ledger)
    check_confidence(screen.take_part(r"^How sure: (.*)"), ledger, keeps)
    candidate = "current" if keeps else "recommended"
    check_enough(
        screen.take_part(r"^(?:Today's stock (?!breaks)|The stock then)(.*)"), ledger, candidate
    )
    check_years(screen.take_part(r"^Disasters come (.*)"), ledger, candidate)
    check_lateness(screen.take_part(r"^Late, though counted as met: (.*)"), ledger, candidate)
    check_in_time(screen, ledger, candidate)
    check_instant_loading(screen, ledger, ledger.stock(candidate))
    check_largest_shortage(screen, ledger, ledger.stock(candidate))
    check_who_gets_nothing(screen, ledger, candidate)
    check_warnings(screen, ledger)
    screen.assert_all_read()
    return offer


def quantities(text):
    return {m: int(n.replace(",", "")) for n, m in re.findall(rf"([\d,]+) ({ITEM})", text)}


def totals(ledger, stock):
    return {m: n for m, n in zip(ledger.materials, stock.sum(axis=0), strict=True) if n}


def check_action(said, ledger):
    """Returns whether it says to keep."""
    held_out = ledger.results.held_out
    before, after = (
        ledger.under_risk(held_out[side].to_numpy(), held_out.weight.to_numpy())
        for side in ("before", "after")
    )
    is_a_loss = after > before * (1 + 1e-12) and (held_out.test != "fitted").any()
    may_keep = ledger.has_stock and ledger.asked.get("budget", 1) >= 1
    share = ledger.gain_share()
    if said.take(r"\AKeep today's stock as it is: within these limits, nothing else does better"):
        assert may_keep and (ledger.before == ledger.after).all()
        if period := said.take("A move would have to pay for itself in #"):
            assert_shows(period[0], ledger.oracle.pay_back)
        said.assert_all_read()
        return True
    keeps = bool(said.take(r"\AKeep today's stock: "))
    if said.take("did worse on"):
        assert is_a_loss
    elif trifle := said.take("a change gains only #"):
        assert share < 0.01
        assert_shows(trifle[0], share)
    elif said.take("a change saves under 3 minutes"):
        assert (
            ledger.coverage("current").hours - ledger.coverage("recommended").hours
        ).max() < 0.05
        assert (ledger.fill(ledger.after) <= ledger.fill(ledger.before) + 1e-9).all()
    else:
        assert not keeps and not (may_keep and is_a_loss)
        if may_keep and share < 0.01:
            assert ledger.neglected("current") - ledger.neglected("recommended")
    assert may_keep or not keeps
    if start := said.take("Start with the # (?:shipments|steps) below, which bring # of the gain"):
        first = ledger.results.moves.query(f"shipment <= {start[0]}")
        assert_shows(start[1], ledger.gain(carried_out(first, ledger)) / ledger.gain(ledger.after))
    if said.take("The gain is not clear"):
        assert ledger.results.answer("recommend")["gain"]["objective"]["high"] >= 0
    if cap := said.take(
        "More would help, but --budget allows only # x (today's stock|the stated demand)"
    ):
        assert_shows(cap[0], budget := ledger.asked.get("budget", 1))
        demand = ledger.results.study.network.demand
        basis = ledger.before if cap[1] == "today's stock" else demand
        assert (ledger.after.sum(axis=0) == np.floor(budget * basis.sum(axis=0) + 1e-9)).all()
    if said.take("Today's stock is over the --budget, so keeping it is no option"):
        assert ledger.has_stock and not may_keep
    check_plan(said, ledger)
    said.assert_all_read()
    return keeps


def carried_out(moves, ledger):
    held = ledger.before.copy()
    for source, to, m, units in moves[["from", "to", "material", "quantity"]].to_numpy():
        for depot, sign in ((source, -1), (to, 1)):
            if depot in ledger.depots:
                held[ledger.depots.index(depot), ledger.materials.index(m)] += sign * units
    return held


def check_plan(said, ledger):
    change = ledger.after - ledger.before
    bought = np.maximum(change.sum(axis=0), 0)
    released = np.maximum(-change.sum(axis=0), 0)
    moved = np.maximum(-change, 0).sum(axis=0) - released
    if count := said.take(", in # (steps|shipments)"):
        assert (count[1] == "steps") == bool(bought.any() or released.any())
        assert_shows(count[0], len(ledger.results.moves[["from", "to"]].drop_duplicates()))
    if count := said.take("to hold at # depots"):
        assert_shows(count[0], ledger.after.any(axis=1).sum())
    for verb, units in (("[Bb]uy", bought), ("[Mm]ove", moved), ("[Rr]elease", released)):
        if shares := said.take(rf"{verb} #(?: to #)? of each of # items"):
            each = (units / ledger.before.sum(axis=0))[units > 0]
            assert_shows(shares[0], each.min())
            assert_shows(shares[1] or shares[0], each.max())
            assert_shows(shares[2], len(each))
        elif count := said.take(rf"{verb} (?:more of |some of )?# items"):
            assert_shows(count[0], np.count_nonzero(units))
        else:
            listed = said.take_part(rf"{verb} ((?:[\d,]+ {ITEM}(?:, (?=\d)| and (?=\d))?)+)")
            assert quantities(listed.text) == totals(ledger, units[None])
    for word, depot in said.take_all(rf"(from|to|for|at) ({DEPOT})"):
        assert (change[ledger.depots.index(depot)] * (-1 if word == "from" else 1) > 0).any()


def check_scope(said, ledger):
    count = said.take(rf"(?:in|averaged over|holds for) the (one|\d+) ({NOUN})")
    assert count[0] == str(len(ledger.events)).replace("1", "one", len(ledger.events) == 1)
    assert "scenario" in count[1] or ledger.need.any(axis=(1, 2)).all()


def by_material(ledger):
    """Each figure before and after, by the words that say that it rises and that it falls."""
    old, new = (ledger.coverage(name) for name in ("current", "recommended"))
    return {
        ("need met rises", "need met falls"): (
            ledger.fill(ledger.before),
            ledger.fill(ledger.after),
        ),
        ("hours rise", "hours fall"): (old.hours, new.hours),
        ("more is late", "less is late"): (old.late, new.late),
        ("route safety rises", "route safety falls"): (old.safety, new.safety),
    }


def check_clause(said, ledger, verb, old, new, sign):
    """Returns the materials that it names."""
    clause = said.take_part(rf"{verb} for ([^;]*?)(?:;|\.$|$)")
    named = re.findall(ITEM, clause.text)
    for m, was, now, people, side, a_year in clause.take_all(
        rf"({ITEM}) \(# to #(?:, # (more|fewer) pe\w+ served( a year)?)?\)"
    ):
        assert was != now
        assert_shows(was, old[m])
        assert_shows(now, new[m])
        if people:
            need = ledger.chance @ ledger.need[:, :, ledger.materials.index(m)].sum(axis=1)
            more = (new[m] - old[m]) * need * ledger.oracle.materials[m]["people_per_unit"]
            assert bool(a_year) == ledger.has_rates
            more *= ledger.oracle.rate
            assert_shows(people, more if side == "more" else -more)
    changes = [sign * (new[m] - old[m]) for m in named]
    assert all(change > 0 for change in changes) and (np.diff(changes) <= 1e-9).all()
    clause.assert_all_read()
    return set(named)


def check_gain(said, ledger):
    assert said.take("today's stock" if ledger.has_stock else "holding nothing")
    check_scope(said, ledger)
    fill = ledger.fill(ledger.after)
    if sooner := said.take(r"supplies arrive # hours? sooner \(# to # hours\)"):
        was, now = ledger.hours("current"), ledger.hours("recommended")
        assert was > now
        for text, value in zip(sooner, (was - now, was, now), strict=True):
            assert_shows(text, value)
    if said.take("the same need is met"):
        assert fill.tolist() == pytest.approx(ledger.fill(ledger.before).tolist(), rel=1e-9)
    if said.take("a lower cost"):
        assert ledger.running_cost("recommended") < ledger.running_cost("current")
    if span := said.take("the cost of shortage falls from # to #"):
        assert_shows(span[0], ledger.shortage_cost(ledger.before))
        assert_shows(span[1], ledger.shortage_cost(ledger.after))
    if span := said.take("a site ever gets rises from # to #"):
        least = ledger.results.stress.query("scenario != 'baseline'").groupby("candidate").min_fill
        assert_shows(span[0], least.min()["current"])
        assert_shows(span[1], least.min()["recommended"])
    if ledger.has_stock:
        is_none = said.take("none in any item's averages")
        for (rising, falling), (old, new) in by_material(ledger).items():
            verb, sign = (rising, 1) if rising.endswith("rises") else (falling, -1)
            check_clause(said, ledger, verb, old, new, sign)
            assert not (is_none and (sign * (new - old) >= 0.005).any())
    else:
        if span := said.take("it meets (?:from # to )?# of the need for each item"):
            assert_shows(span[0] or span[1], fill.min())
            assert_shows(span[1], fill.max())
        for share, m in said.take_all(f"# of the need for ({ITEM})"):
            assert_shows(share, fill[m])
        assert_shows(said.take("supplies take # hours? on average")[0], ledger.hours("recommended"))
    said.assert_all_read()


def check_tail(screen, ledger):
    said = screen.take_part("^Those are averages, and --risk cvar plans for the worst tenth (.*)")
    assert bool(said.text) == (ledger.risk == "cvar")
    if not said.text:
        return
    worth = np.array(list(ledger.oracle.worth.values()))
    span = said.take("need met goes from # to #") or said.take("need met stays at #") * 2
    for text, stock in zip(span, (ledger.before, ledger.after), strict=True):
        weights = ledger.tail_weights(ledger.by_event(stock)[0], ledger.chance)
        need = weights @ ledger.need.sum(axis=1) @ worth
        assert_shows(text, weights @ ledger.delivered(stock) @ worth / need)
    if span := said.take("hours go from # to #"):
        # No table has hours by scenario, but a mean lies among the routes that it is a mean of.
        routes = [route["hours"] for route in ledger.study["network"]["routes"]]
        assert all(min(routes) - 0.01 <= float(text) <= max(routes) + 0.01 for text in span)
    said.assert_all_read()


def check_what_gets_worse(screen, ledger):
    """All that does get worse must be there."""
    said = screen.take_part("^What gets worse, on average: (.*)")
    assert bool(said.text) != bool(
        screen.take("^On average, no item is scarcer, slower or less safe.*")
    )
    for (rising, falling), (old, new) in by_material(ledger).items():
        verb, sign = (falling, -1) if rising.endswith("rises") else (rising, 1)
        worse = set(old.index[sign * (new - old) > 1e-9 * np.maximum(old, new)])
        assert check_clause(said, ledger, verb, old, new, sign) == worse
    old, new = ledger.site_shares("current"), ledger.site_shares("recommended")
    falls = (old - new).groupby("site").max().sort_values(ascending=False)
    named = said.take_all(rf"({SITE}) \(({ITEM}), # to #\)")
    for (site, m, was, now), largest in zip(named, falls, strict=False):
        assert_shows(was, old[site, m])
        assert_shows(now, new[site, m])
        assert old[site, m] - new[site, m] == pytest.approx(largest)
    others = said.take("by less at # other sites?") or ["0"]
    assert len(named) + int(others[0]) == (falls > 1e-9).sum()
    costs = [ledger.shortage_cost(stock) for stock in (ledger.before, ledger.after)]
    span = said.take("the cost of shortage rises from # to #")
    assert bool(span) == (costs[1] > costs[0] * (1 + 1e-9))
    for text, cost in zip(span or (), costs, strict=False):
        assert_shows(text, cost)
    said.assert_all_read()


def check_cost(said, ledger):
    was = ledger.running_cost("current") if ledger.has_stock else 0
    now = ledger.running_cost("recommended")
    assert ("per year" in said.text) == bool(ledger.has_rates and (was or now))
    check_cost_of_moves(said, ledger, saving=was - now)
    if span := said.take("(up|down) from # to # per"):
        assert span[0] == ("up" if now > was else "down")
        assert_shows(span[1], was)
        assert_shows(span[2], now)
    elif not ledger.has_stock:
        assert_shows((said.take("^# per") or ["0"])[0], now)
    else:
        assert now == pytest.approx(was)
        assert_shows((said.take("still # per") or ["0"])[0], now)
    bought = np.maximum((ledger.after - ledger.before).sum(axis=0), 0)
    prices = np.array([row.get("price", np.nan) for row in ledger.study["network"]["materials"]])
    spent = prices[bought > 0] @ bought[bought > 0]
    assert bool(said.take("the purchases come on top")) == np.isnan(spent)
    if spent > 0:
        assert_shows(said.take("the purchases take #")[0], spent)
    if said.take("none that the study states"):
        assert now == spent == 0
    offer = said.take(
        r"--move #, moves (?:at most # of each item|nothing) and keeps (?:at least #|all) of"
    )
    said.assert_all_read()
    if offer:
        assert_shows(offer[1] or "0%", float(offer[0]))
        return float(offer[0]), float((offer[2] or "100").strip("%")) / 100
    return None


def assert_about(text, value):
    """The text is the value, to two digits."""
    half_a_step = 10.0 ** np.floor(np.log10(value) - 1) / 2
    assert abs(float(text.replace(",", "")) - value) <= half_a_step * (1 + 1e-6), (text, value)


def check_cost_of_moves(said, ledger, saving):
    if "moves" not in ledger.study or (moves := ledger.moves()).empty:
        return
    total = moves.cost.sum()
    assert_shows(said.take("the moves take #, once")[0], total)
    assert total <= ledger.asked.get("move_spend", np.inf)
    unit = "years?" if ledger.has_rates else NOUN
    if ledger.oracle.weights["cost"]:
        assert_shows(said.take(f"charges the moves over # {unit}")[0], ledger.oracle.pay_back)
        return
    worth = said.take(
        f"they pay in # {unit} if bringing one (unit|person an item) an hour sooner is worth #"
    )
    if worth:
        assert_shows(worth[0], ledger.oracle.pay_back)
    # The tables have the hours of the whole plan alone, and not those of lateness.
    if len(moves) == len(ledger.results.moves) and ledger.study["model"]["delay"] == "signed":
        by_people = "people_per_unit" in ledger.oracle.materials["ItemA"] and ledger.materials[1:]
        saved = ledger.all_hours("current", by_people) - ledger.all_hours("recommended", by_people)
        assert bool(worth) == (saved > 1e-6)
        if worth:
            assert (worth[1] != "unit") == bool(by_people)
            assert_about(worth[2], total / ledger.oracle.pay_back / ledger.oracle.rate / saved)
    if repaid := said.take(f"repays them in # {unit}"):
        assert_about(repaid[0], total / saving)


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
    named = said.take_all(f"of ({ITEM}) {how_often}")
    assert bool(named) == is_short.any()
    for m, years, times in named:
        check_rate(years, times, rates @ is_short[:, ledger.materials.index(m)])
    longest = ledger.study["families"]["f"].get("years", 1 / rates.min())
    for years in (10, 100):
        if said.take(f"cannot tell what a {years}-year disaster needs"):
            assert years > longest
        for m, units in quantities(
            said.take_part(rf"A {years}-year disaster needs ([^.]*)").text
        ).items():
            own = need[:, ledger.materials.index(m)]
            assert years <= longest
            assert rates[own > units].sum() < 1 / years <= rates[own >= units].sum() + 1e-12
    said.assert_all_read()


def check_steps(rows, ledger):
    """They can be carried out in their order, and if they are all there, they give the stock.

    Each row is a dict, by the table's headers.
    """
    if not ledger.has_stock:
        for depot, what in (row.values() for row in rows):
            assert quantities(what) == totals(ledger, ledger.after[[ledger.depots.index(depot)]])
        assert len(rows) in (used := ledger.after.any(axis=1).sum(), 0 if used == 1 else None)
        return
    held = ledger.before.copy()
    for row in rows:
        source, destination, what = row["From"], row["To"], row["What"]
        assert re.fullmatch(rf"{DEPOT}|\(buy\)", source) and "other" not in what
        for m, units in quantities(what).items():
            for depot, sign in ((source, -1), (destination, 1)):
                if depot in ledger.depots:
                    held[ledger.depots.index(depot), ledger.materials.index(m)] += sign * units
        assert (held >= 0).all()
        materials = ledger.oracle.materials
        if "Weight" in row:
            weights = (materials[m]["weight"] * units for m, units in quantities(what).items())
            assert_shows(row["Weight"], sum(weights))
        if row.get("Cost", "-") != "-":
            assert_shows(row["Cost"], step_cost(source, destination, quantities(what), ledger))
        if "Gain so far" in row:
            assert_shows(row["Gain so far"], ledger.gain(held) / ledger.gain(ledger.after))
    assert (held == ledger.after).all() or len(rows) >= 5


def step_cost(source, destination, units, ledger):
    if source in ledger.depots:
        return sum(ledger.oracle.move_cost(source, destination, *each) for each in units.items())
    prices = {row["name"]: row["price"] for row in ledger.study["network"]["materials"]}
    return sum(prices[m] * count for m, count in units.items())


def check_confidence(said, ledger, keeps):
    if redrawn := said.take("fit to the study's own # scenarios followed .* rests on # with new"):
        assert redrawn == tuple(str(times * len(ledger.events)) for times in (1, 8))
    if (ledger.before == ledger.after).all():
        if not redrawn:
            check_scope(said, ledger)
            assert said.take("no others were tested")
        said.assert_all_read()
        return
    table = ledger.results.held_out
    gain = ledger.results.answer("recommend")["gain"]
    (test,) = set(table.test)
    if test != "new draw":
        assert table.before.tolist() == pytest.approx(ledger.by_event(ledger.before)[0].tolist())
    if test == "fitted":
        assert table.after.tolist() == pytest.approx(ledger.by_event(ledger.after)[0].tolist())
    if said.take("it is fitted to that one scenario, and was tested on no other"):
        assert test == "fitted" and len(table) == 1
        said.assert_all_read()
        return
    rival = "today's stock" if ledger.has_stock else "holding nothing"
    form = {
        "fitted": rf"it does better than {rival} in # of these #, and worse in (\w+)\. No others",
        "new draw": rf"it did better than {rival} in # of # new scenarios .*?, and worse in (\w+)",
        "left out": rf"plans .* did better than {rival} in # of the # {NOUN} .*?worse in (\w+)",
    }
    saved = (table.before - table.after) / table.before.clip(lower=1e-300)
    counts = [text.replace("none", "0") for text in said.take(form[test])]
    assert counts == list(map(str, [(saved > 1e-9).sum(), len(table), (saved < -1e-9).sum()]))
    if test == "left out":
        assert_shows(said.take("cross-validation in # folds")[0], table.fold.nunique())
    before, after = (
        ledger.under_risk(table[side].to_numpy(), table.weight.to_numpy())
        for side in ("before", "after")
    )
    if said.take("(?:it|they) did worse"):
        assert after > before
    elif test != "fitted":
        assert after <= before * (1 + 1e-9)
    fewest = 30 if ledger.risk == "mean" else 300
    if said.take("did no worse, but (?:the record is too short|a family has too few draws)"):
        assert len(table) < fewest and (said.take("it takes # events") or [fewest])[0] in (
            fewest,
            str(fewest),
        )
    if said.take("The gain is (?:clearly|probably) more than luck"):
        assert len(table) >= fewest and gain["objective"]["high"] < 0
    if span := said.take(r"met less of the need \(# to #\)"):
        need = gain["need_met"]
        assert_shows(span[0], need["before"])
        assert_shows(span[1], need.get("refitted") or need["after"])
    if ranges := said.take_part("With 95% confidence, (.*)").text:
        assert len(table) >= 30 and not keeps
        for figure, (low, high) in printed_intervals(ranges).items():
            assert low < high and low <= gain[figure]["low"] + 1e-9
            assert high >= min(gain[figure]["high"], 1) - 1e-9
            assert test == "new draw" or figure == "hours"
            if test == "left out":
                assert low < ledger.hours("recommended") - ledger.hours("current") < high
    said.assert_all_read()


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
    claim = rf"({ITEM})(?: \(# held, enough)?(?: in {how_often})?(?: \(# of the need is met)?"
    for m, held, word, served, needing, met in said.take_all(claim):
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
    named = said.take_all(rf"# of the ({ITEM}) sent \(by (?:under 0.01|#) hours?")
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
    figure = rf"# (of the need for|pe\w+ with) ({ITEM})(?: \(today #| \(# of those in need)?"
    named = said.take_all(figure)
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
    if best := screen.take("the best-stocked item meets only #"):
        assert_shows(best[0], (1 - short[n] / need[n]).max())


def check_who_gets_nothing(screen, ledger, candidate):
    stock = ledger.stock(candidate)
    fill = ledger.fill(stock)
    named = "".join(names for (names,) in screen.take_all("^None of the need for (.*) is met: .*"))
    assert set(re.findall(ITEM, named)) == set(fill.index[fill == 0])

    links = np.array([ledger.links(event) for event in ledger.events])  # (N, D, S)
    needs = ledger.need.any(axis=2)
    cut_off = needs & ~links.any(axis=1)
    within_reach = np.einsum("nds,dm->nsm", links, stock) * ledger.need
    passed_over = needs & ~cut_off & ~within_reach.any(axis=2)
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

    shares = ledger.site_shares(candidate)
    gets_some = shares.groupby("site").max() > 0
    never = {(m, site) for site, m in shares.index[shares == 0] if fill[m] and gets_some[site]}
    said = screen.take_part("^No scenario sends (.*?), though there is a need.*")
    pairs = said.take_all(f"({ITEM}) to ({SITE})")
    assert set(pairs) <= never and len(pairs) + int((said.take("# more") or ["0"])[0]) == len(never)


def check_warnings(screen, ledger):
    released = np.maximum((ledger.before - ledger.after).sum(axis=0), 0)
    said = screen.take_part("^This gives up (.*) of today's stock, as the limits leave no room")
    assert quantities(said.text) == totals(ledger, released[None])
    if later := screen.take("^Take care: supplies arrive # hours? later"):
        assert_shows(later[0], ledger.hours("recommended") - ledger.hours("current"))
    if saved := screen.take(r"to save #\. Your weights pay 1 to bring one unit an hour sooner"):
        assert_shows(saved[0], ledger.running_cost("current") - ledger.running_cost("recommended"))
    if screen.take("much less safe, and safety has no weight"):
        fall = ledger.coverage("current").safety - ledger.coverage("recommended").safety
        assert fall.max() >= 0.1 and not ledger.oracle.weights["safe"]
    if fewer := screen.take(r"^Take care: much less is in time for (.*?), as the score .*"):
        fall = ledger.in_time("current") - ledger.in_time("recommended")
        assert set(re.findall(ITEM, fewer[0])) == set(fall.index[fall > 0.05])
    if gap := screen.take("is proved only within # of the best"):
        assert_shows(gap[0], ledger.results.answer("recommend")["gap"])
    (parts,) = screen.take("^The score counts ([^;]*); ")
    weights = {"hours": "delay", "cost": "cost", "safety": "safe"}
    assert all((part in parts) == bool(ledger.oracle.weights[key]) for part, key in weights.items())
    trade = screen.take_part(r"^~a missing (.*) \(see --shortage-hours\)")
    for names, size, unit in trade.take_all(r"(item|Item[^;]*?) counts as one that takes # (\w+)"):
        for m in re.findall(ITEM, names) or ledger.materials:
            hours = ledger.oracle.slowest if ledger.oracle.priced[m] else 336
            assert_shows(size, hours / 24 if unit == "days" else hours)
    if cost := trade.take("costs #"):
        assert_shows(cost[0], *ledger.oracle.shortage_cost.values())
    trade.assert_all_read()
