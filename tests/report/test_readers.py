"""The page in Chromium, as a director and a storekeeper use it."""

import re
from itertools import product

import numpy as np
import pytest

import rdsens
from tests.browser import assert_stands_alone, opened, printed_pages
from tests.helpers import sentences
from tests.two_coasts import recommended, two_coasts

pytestmark = pytest.mark.slow

HUB = "Éze </script>"
DEPOTS = [HUB, "zomba", "Durban", *(f"Town {n:02}" for n in range(24, 0, -1))]
PEOPLE = {"Tents": 5, "Soap": 2, "Nets": 1}
RATE = 3  # the rates of the events sum to this

# Each card's parts, and each row of the table by material, by its columns' titles.
BOARD = """() => {
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const texts = (parts, key) => Object.fromEntries(parts.map((e) => [key(e), e.textContent]));
  return {
    status: document.querySelector("[role=status]").textContent,
    cards: all(".figure").filter((card) => card.offsetWidth)
      .map((card) => texts([...card.children], (part) => part.className)),
    rows: all(".by-material tbody tr").map((row) => texts([...row.cells], (c) => c.dataset.title)),
    held: all(".bars [data-held]").map((cell) => cell.textContent),
  };
}"""


def many_depots():
    """The hub holds nearly all stock, and each other depot has a site of its own.

    So the hub has 26 shipments to make. Only the last depot has Nets, and they are in place.
    """
    rng = np.random.default_rng(0)
    spots = [{"lat": -24 + 2 * (n // 4), "lon": 44 + 1.5 * (n % 4)} for n in range(len(DEPOTS))]
    depots = [{"name": name, **spot} for name, spot in zip(DEPOTS, spots, strict=True)]
    depots[0]["stock"] = {"Tents": 900, "Soap": 2000}
    depots[-1]["stock"] = {"Nets": 10}
    sites = [{"name": f"Site {n}", **spot} for n, spot in enumerate(spots[1:])]
    demands = [{"Tents": int(rng.integers(30, 60)), "Soap": 100} for _ in sites]
    demands[-1]["Nets"] = 20
    rows = [
        {"event": "Storm", "site": site["name"], "demand": demand, "rate": RATE}
        for site, demand in zip(sites, demands, strict=True)
    ]
    return {
        "name": "many depots",
        "units": {"money": "USD", "weight": "kg"},
        "model": {"speed": 50},
        "moves": {"handling": 0.5},
        "weights": {"delay": 1},
        "solver": {"method": "exact"},
        "network": {
            "materials": [
                {"name": name, "people_per_unit": each, "weight": 2}
                for name, each in PEOPLE.items()
            ],
            "depots": depots,
            "sites": sites,
            "detour": 1.3,
        },
        "families": {"storms": {"events": rows}},
    }


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return recommended(many_depots(), tmp_path_factory.mktemp("readers"))


@pytest.fixture(scope="module")
def file(results):
    return rdsens.write_html(results, f"{results.path}/../page.html")


def figure(text):
    return float(text.replace(",", "").removesuffix("%"))


def test_a_small_screen_has_the_listed_shipments_and_their_cards(results, file):
    screen = results.answer("recommend")["screen"]
    with opened(file, 1366, height=650) as page:
        steps = page.locator(".steps li")
        last = steps.last.bounding_box()
        assert 1 < steps.count() < 26 and last["y"] + last["height"] <= 650
        _, hours, cost = page.evaluate(BOARD)["cards"]
        assert f"{hours['change']}, for {cost['value']} USD" in screen["action"]
        assert cost["title"] == f"Cost of {steps.count()} shipments"
        page.get_by_role("button", name="Open all").click()
        assert page.locator(".detail").count() <= 6
        assert_stands_alone(page)


def test_each_card_agrees_with_its_table_at_each_setting(results, file):
    moves = results.moves
    today = {"Tents": 900, "Soap": 2000, "Nets": 10, "All materials": 2910}
    with opened(file) as page:
        stops = [
            (name, stop)
            for name in ("steps", "budget")
            for stop in range(int(page.locator(f"#{name}").get_attribute("max")) + 1)
        ]
        assert len(stops) > 15
        for choice, (slider, stop) in product(range(4), stops):
            page.select_option("#material", index=choice)
            page.locator(f"#{slider}").fill(str(stop))
            board = page.evaluate(BOARD)
            row = board["rows"][choice]
            material = row["Material"]
            cards = {card["title"]: card for card in board["cards"]}
            assert all(card["basis"].startswith(f"{material}, ") for card in cards.values())
            assert all(card["unit"] or card["value"].endswith("%") for card in cards.values())
            assert "of the gain" not in board["status"]
            assert cards.pop("Mean time to deliver")["value"] == row["Hours to deliver"]
            if choice:
                people = cards.pop("People served")
                assert people["basis"].endswith("per year")
                assert people["value"] == row["People served per year"]
                each_time = row["People served per disaster"]
                assert f"{each_time} per disaster, or {row['Need met']}" in people["note"]
                # All of a scarce stock is sent, in the one storm.
                most = PEOPLE[material] * figure(row["Units held"])
                assert figure(each_time) == most or row["Need met"] == "100%"
                assert figure(people["value"]) == RATE * figure(each_time)
                assert sum(map(figure, board["held"])) == figure(row["Units held"])
            else:
                assert cards.pop("Need met")["value"] == row["Need met"]
            bought = figure(row["Units held"]) - today[material]
            assert figure(cards.pop("To buy", {"value": "0"})["value"]) == bought
            assert figure(row["Units to buy"]) == bought
            moved = figure(row["Units to move"])
            if not cards:
                assert moved == 0
            elif choice:
                assert figure(cards.pop("To move")["value"]) == moved
            else:  # 0.5 USD for each kg, and 2 kg for each unit
                (cost,) = cards.values()
                assert (figure(cost["value"]), cost["unit"]) == (moved, "USD")
            if slider == "steps":
                setting = page.locator("#steps").get_attribute("aria-valuetext")
                made = moves[moves.shipment <= int(setting.split()[0].replace("none", "0"))]
                assert moved == made.quantity[(made.material == material) | (not choice)].sum()
        assert page.errors == []


def test_the_whole_plans_cards_agree_with_the_table_in_the_detail(file):
    with opened(file) as page:
        page.get_by_role("button", name="Open all").click()
        page.locator("#steps").press("End")
        page.select_option("#material", label="Tents")
        people, hours, _ = page.evaluate(BOARD)["cards"]
        row = page.locator("h3:text('Material by material') + .content tr", has_text="Tents")
        served = row.locator("[data-title='People served per disaster']").inner_text()
        assert served == "4,500" and f"{served} per disaster" in people["note"]
        after, before = re.findall(r"[\d.]+", row.locator("[data-title=Hours]").inner_text())
        assert figure(after) == pytest.approx(figure(hours["value"]), abs=0.06)
        assert figure(before) == pytest.approx(figure(hours["today"].split()[1]), abs=0.06)

        page.select_option("#material", label="Nets")
        *unchanged, moves = page.evaluate(BOARD)["cards"]
        assert {card["change"] for card in unchanged} == {"no change"}
        assert moves["note"] == "None of these shipments has any."


def test_a_storekeeper_finds_and_prints_one_sheet_with_its_name_on_every_page(file, tmp_path):
    with opened(file, 1366, height=650) as page:
        page.evaluate("window.print = () => {}")
        page.get_by_role("link", name="Order sheets").click()
        links = page.locator(".index a:visible")
        assert links.all_inner_texts() == ["Durban", HUB, *sorted(DEPOTS[3:]), "zomba"]
        links.nth(1).click()
        button = page.get_by_role("button", name=f"Print this sheet: {HUB}")
        assert 0 <= button.bounding_box()["y"] < 650
        steps = page.locator("#sheet-2 [data-title=Step]").all_inner_texts()
        assert len(steps) > 45 and steps == sorted(steps, key=int)
        button.click()
        sheets = printed_pages(page, tmp_path)
        assert len(sheets) > 1
        assert all(sheet.startswith(f"{HUB}: orders, from many depots") for sheet in sheets)
        assert " ".join(sheets).count(": orders") == len(sheets)
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert printed_pages(page, tmp_path)[0].startswith("many depots: what to do")


def test_on_a_phone_no_rows_hide_in_a_box_and_a_cut_table_says_so(results, file):
    with opened(file, 360, height=640) as page:
        page.get_by_text("by material and by depot").click()
        page.get_by_role("button", name="Open all").click()
        assert page.locator(".bars tbody tr:visible").count() == len(DEPOTS)
        scrolls = "element => /auto|scroll/.test(getComputedStyle(element).overflowY)"
        assert page.locator("main *").evaluate_all(f"all => all.filter({scrolls}).length") == 0
        moves = page.locator("h3:text('What to move') + .content")
        assert f"These are 15 of {len(results.moves)} rows." in moves.inner_text()
        assert moves.locator("tbody tr:visible").count() == 15
        moves.get_by_role("button", name="Show the others").click()
        assert moves.locator("tbody tr:visible").count() == len(results.moves)
        assert_stands_alone(page)


def test_the_comparison_says_which_run_is_better_and_never_that_a_purchase_is_free(tmp_path):
    study = two_coasts()
    for material in study["network"]["materials"]:
        del material["price"]
    a, b = (recommended(study, tmp_path / str(n), budget=n) for n in (1, 1.5))
    rdsens.compare(a, b, html=tmp_path / "page.html", use_ray=False)
    with opened(tmp_path / "page.html") as page:
        verdict = page.locator("li").first.inner_text()
        assert verdict.startswith("B is better than A, though A buys less.")
        assert "the items to buy at an unknown cost go from 0 to 50" in verdict
        row = page.locator("tr", has_text="B's advice, if B is true")
        assert sentences(row.inner_text()).endswith("50 not known")
        assert_stands_alone(page)
