"""The first screen's board: its figures, its controls, and how it prints."""

import json
import re
import shutil
from html import unescape

import pytest

import rdsens
from rdsens.report.blocks import Aside, Bullets, Heading, Paragraph, Table
from rdsens.report.page import blocks_page, page_destination, write_page
from rdsens.report.run_mark import run_mark
from tests.browser import assert_stands_alone, opened, printed_pages
from tests.helpers import ROOT, sentences
from tests.two_coasts import recommended, two_coasts

CASES = ROOT / "tests" / "cases" / "advice"
ODD = {
    "Inland": "</script><b>$body",
    "North": "<!-- \"N\" 'مستودع'",
    "South": "成都 &amp; ${title}",
    "Tents": "__proto__",
    "Soap": '</option>"><b>\\',
}


def page_of(study, folder, **asked):
    return rdsens.write_html(recommended(study, folder, **asked), folder / "page.html")


def text_of(html):
    return sentences(unescape(re.sub(r"<[^>]*>", " ", html)))


def board_of(file):
    """The status and the cards, as they are with no script."""
    html = file.read_text(encoding="utf-8")
    (status,) = re.findall(r"<span data-status>(.*?)</span>", html)
    cards = re.findall(r'(?s)<div class="figure".*?</div>', html)
    return unescape(status), *filter(None, (text_of(c) for c in cards if '"absent"' not in c))


@pytest.fixture(scope="module")
def coasts(tmp_path_factory):
    return page_of(two_coasts(), tmp_path_factory.mktemp("coasts"))


def test_the_figures_are_the_hand_worked_ones(coasts):
    status, _, hours, moves = board_of(coasts)
    assert status == "Shown: the whole plan, in 2 shipments."
    assert hours == (
        "Mean time to deliver All materials, per disaster 2.93 hours 7.1 hours sooner "
        "Today: 10.00 hours"
    )
    assert moves == "To move All materials, once 300 units In 2 shipments. Their cost is not known."


def test_the_page_is_the_same_each_time_and_bears_its_runs_mark(coasts, tmp_path):
    results = rdsens.open_results(coasts.parent / "out")
    page = rdsens.write_html(results, tmp_path / "again.html").read_bytes()
    assert page == coasts.read_bytes()
    assert f'"rdsens">\n<meta name="rdsens-run" content="{run_mark(results)}">'.encode() in page


def test_no_id_of_the_first_screen_comes_twice(coasts):
    first = coasts.read_text(encoding="utf-8").split("</section>")[0]
    ids = re.findall(r' id="([^"]*)"', first)
    assert {"material", "steps", "budget", "answer"} <= set(ids)
    assert len(ids) == len(set(ids))


def test_what_is_late_is_not_reached_in_time(tmp_path):
    """Only the north coast is within 3 hours of any depot. It gets 60 of the 100 Tents."""
    study = two_coasts(deadline=3)
    study["network"]["use_materials"] = ["Tents"]
    _, reach, _, moves = board_of(page_of(study, tmp_path))
    assert reach == (
        "People served in time Tents, per year 600 people 600 more Today: 0 people "
        "The plan shown serves 300 per disaster, or 40.0% of those in need. "
        "Late or not, 66.7% is met."
    )
    assert moves.startswith("To move Tents, once 100 units In 2 shipments.")


def test_with_no_stock_the_plan_is_compared_with_holding_none(tmp_path):
    file = page_of(two_coasts(has_stock=False), tmp_path)
    _, reach, hours, purchases = board_of(file)
    assert reach.endswith("100% 100.0 points more With no stock: 0%")
    assert hours.endswith("2.91 hours With no stock: no delivery")
    assert purchases.endswith("350 units 150 Tents and 200 Soap. Their cost is 15,200 cost units.")
    assert 'id="steps" type="range"' not in file.read_text(encoding="utf-8")


def test_advice_to_keep_shows_todays_stock_and_not_the_option(tmp_path):
    file = page_of(CASES / "trivial-gain" / "study.toml", tmp_path)
    status, _, hours = board_of(file)
    assert status == "Shown: today's stock, as advised."
    assert hours.endswith("6.01 hours The option: 6.00 hours")
    # It has no coordinates, so the tables stand in for the map.
    first = file.read_text(encoding="utf-8").split("<main>")[1].split("</section>")[0]
    assert "Old 9,000 9,000 New 0 0" in text_of(first)
    stops = re.findall(r'data-plans="(.*?)" data-home="(\d+)"', first)[-1]
    assert f'data-opening="{json.loads(stops[0])[int(stops[1])]}"' in first, "the budget's home"
    assert "<details" not in first and "Order sheets" not in first


def test_a_cost_that_is_partly_unknown_is_not_passed_off_as_the_whole(tmp_path):
    study = two_coasts()
    study["network"]["use_materials"] = ["Tents"]
    *_, moves, purchases = board_of(page_of(study, tmp_path, budget=1.5))
    assert moves.endswith("Their cost is not known.")
    assert purchases == "To buy Tents, once 50 units Their cost is 5,000 cost units."


@pytest.mark.parametrize("stored", ["format-1", "release-2/results"])
def test_advice_of_an_earlier_release_has_its_stock_but_no_figures(stored, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / stored, tmp_path / "old")
    file = rdsens.write_html(folder, tmp_path / "page.html")
    first = text_of(file.read_text(encoding="utf-8").split("<main>")[1].split("</section>")[0])
    (status,) = board_of(file)
    assert status.startswith("Shown: the whole plan")
    assert first.index("An earlier release") < first.index("Stock as a share")


def test_any_blocks_make_a_page_that_replaces_only_a_page(tmp_path):
    blocks = [
        Heading("a <b> against $body"),
        Bullets(["It is </script> better."]),
        Heading("Depots"),
        Table(["Depot"], "l", [["<!--"]]),
        Paragraph("The end."),
        Heading("Nothing to say"),
        Aside("Run it again."),
    ]
    page = blocks_page("a & b", blocks)
    body = page.split("<main>")[1].split("</main>")[0]
    assert text_of(body) == "a <b> against $body It is </script> better. Depots Depot <!-- The end."
    assert "rdsens-run" not in page
    for _ in range(2):
        file = write_page(page, page_destination(tmp_path / "page.html"))
    assert file.read_text(encoding="utf-8") == page


def figures_on(page):
    return [sentences(text) for text in page.locator(".figure:visible").all_inner_texts()]


def widths_of(page, selector):
    return page.locator(selector).evaluate_all("all => all.map(mark => mark.getBBox().width)")


@pytest.mark.slow
def test_the_keyboard_works_the_controls_and_the_map_and_figures_follow(coasts, tmp_path):
    with opened(coasts) as page:
        status = page.get_by_role("status")
        advised = page.locator("#board").inner_html()
        page.get_by_label("Material", exact=True).focus()
        page.keyboard.press("ArrowDown")
        people, hours, items = figures_on(page)
        assert people.startswith(
            "People served Tents, per year 1,000 people no change Today: 1,000"
        )
        assert hours.startswith("Mean time to deliver Tents, per disaster 2.80 hours 7.2 hours so")
        assert items.startswith("To move Tents, once 100 units In 2 shipments.")
        # Areas are to scale: 60 and 40 Tents, against the 100 that Inland holds today.
        inland, north, south = widths_of(page, ".map svg .held")
        full = max(widths_of(page, ".map svg .today"))
        assert [inland, north**2, south**2] == pytest.approx(
            [0, 0.6 * full**2, 0.4 * full**2], 0.05
        )

        page.keyboard.press("Tab")
        page.keyboard.press("ArrowLeft")
        assert "Shown: the first 1 of 2 shipments" in status.inner_text()
        assert "5.20 hours 4.8 hours sooner" in figures_on(page)[1]
        assert sum(map(bool, widths_of(page, ".map svg .arrow"))) == 1

        # No budget is stored with fewer steps, so each slider sends the other back.
        page.keyboard.press("Tab")
        for _ in range(3):
            page.keyboard.press("ArrowRight")
        steps = page.get_by_label("Shipments", exact=True)
        budget = page.get_by_label("Budget", exact=True)
        assert budget.get_attribute("aria-valuetext") == "1.5 × today's stock"
        assert steps.input_value() == "2"
        people, _, _, items = figures_on(page)
        assert "1,500 people 500 more" in people
        assert items.startswith("To buy Tents, once 50 units")
        sheet = printed_pages(page, tmp_path)[0]
        assert "Not the advice: the best plan for a budget of 1.5 × today's stock" in sheet
        assert "1,500" in sheet
        steps.press("Home")
        assert budget.input_value() == "0"
        assert "10.00 hours Whole plan: 2.80 hours" in figures_on(page)[1]

        page.get_by_role("button", name="Back to the advice").press("Enter")
        page.get_by_label("Material", exact=True).select_option(index=0)
        assert page.locator("#board").inner_html() == advised
        assert page.errors == []
        assert page.requested == [coasts.as_uri()]


@pytest.mark.slow
def test_names_stay_text_in_every_scene_on_a_phone(tmp_path):
    file = page_of(two_coasts(ODD), tmp_path)
    depots = {ODD[name] for name in ("Inland", "North", "South")}
    with opened(file, width=360) as page:
        assert set(page.locator(".map text.depot:visible").all_text_contents()) == depots
        for material in (ODD["Tents"], ODD["Soap"]):
            page.get_by_label("Material", exact=True).select_option(label=material)
            page.get_by_label("Budget", exact=True).press("ArrowRight")
            assert figures_on(page)[1].startswith(f"Mean time to deliver {material}, per ")
        page.get_by_text("by material and by depot").click()
        assert set(page.locator(".bars tbody th").all_inner_texts()) == depots
        page.get_by_role("button", name="Open all").click()
        assert page.locator("b").count() == 0
        assert_stands_alone(page)


@pytest.mark.slow
def test_with_no_script_the_advice_shows_and_the_folds_open_and_print(coasts, tmp_path):
    with opened(coasts, scripts=False) as page:
        assert page.locator("select:visible, input:visible, button:visible").count() == 0
        assert "2.93 hours 7.1 hours sooner" in figures_on(page)[1]
        assert page.locator(".map text.depot:visible").count() == 3
        first, *rest = printed_pages(page, tmp_path)
        assert "7.1 hours sooner" in first
        assert "North: orders, from two coasts" in " ".join(rest)
        sheet = page.locator(".sheet h3", has_text="North: orders")
        assert not sheet.is_visible()
        page.locator("#orders summary").press("Enter")
        assert sheet.is_visible()
