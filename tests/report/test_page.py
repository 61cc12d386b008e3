from html import unescape

import pytest

import rdsens
from rdsens.analysis import chart_data
from tests.browser import FAULTS, opened
from tests.helpers import EXAMPLE, example, madagascar, run

NAME = "</script><b>x"


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    text = EXAMPLE.read_text().replace("I1", NAME).replace("I2", "$a_b$ 成都市中心仓库")
    (folder / "study.toml").write_text(text, encoding="utf-8")
    results = rdsens.sweep(folder / "study.toml", folder / "out", use_ray=False, method="exact")
    rdsens.recommend(results, use_ray=False, family="local_shocks")
    rdsens.sensitivity(results, use_ray=False, family="local_shocks")
    assert run("report", results.path, "--html", folder / "page.html").exit_code == 0
    return results, folder / "page.html"


def test_the_page_has_the_terminals_findings_and_names_stay_text(analysed):
    results, file = analysed
    page = file.read_text(encoding="utf-8")
    assert NAME not in page and page.count("<script") == 1
    summary = rdsens.summarise(results)
    text = unescape(page)
    # The sentence that leads to the steps ends in a colon, as in the terminal.
    for finding in (*summary["findings"], *results.answer("recommend")["findings"]):
        assert finding.removesuffix(".") in text
    for finding in summary["first_screen"]:
        assert finding.removesuffix(".") in text.split("</section>")[0]


def test_the_charts_hold_the_tables_figures(analysed):
    results, _ = analysed
    charts = rdsens.plots(results)
    assert {"stress shortage", "recommendation", "indices local_shocks cost"} <= set(charts)
    front, *marks = charts["front cost"].axes[0].lines
    assert list(front.get_xdata()) == results.table("fronts", scenario="baseline").delay.tolist()
    assert marks[-1].get_xydata()[0] == pytest.approx([-208.333333, 9676.25])
    served, short = charts["response threshold pe"].axes[1].lines
    assert (list(served.get_xdata()), list(short.get_xdata())) == ([0.5, 0.6, 0.7], [0.8, 0.9])
    worst = results.shortages.groupby(["site", "scenario"]).quantity.sum().groupby("site").max()
    bars = charts["shortage by site"].axes[0].patches
    assert [bar.get_width() for bar in bars] == sorted(worst, reverse=True)
    assert charts["reserves"]._repr_svg_().startswith("<svg")


def test_a_sample_is_called_one_and_no_other_file_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setattr(chart_data, "_MOST_POINTS", 2)
    results = rdsens.sweep(example({"f": {"pe": [0.5, 0.9, 1]}}), tmp_path / "out", use_ray=False)
    for _ in range(2):
        page = rdsens.write_html(results, tmp_path / "page.html")
    assert "a random sample of 2 of the 3 scenarios" in page.read_text(encoding="utf-8")
    page.write_text("mine")
    assert run("report", results.path, "--html", page).exit_code == 2
    assert page.read_text() == "mine"


def test_a_baseline_that_delivers_nothing_has_a_page(tmp_path):
    results = rdsens.sweep(example(model={"pe": 1}), tmp_path / "out", use_ray=False)
    assert "delivers nothing" in rdsens.write_html(results, tmp_path / "p.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("width", [1200, 360])
def test_in_chromium(analysed, width):
    with opened(analysed[1], width) as page:
        assert page.locator("figure svg:visible").count() == 0
        page.get_by_role("button", name="Open all").click()
        assert page.locator("figure svg:visible").count() >= 15
        assert page.evaluate(FAULTS) == [] and page.locator("b").count() == 0
        assert page.locator(".steps strong", has_text=NAME).inner_text() == f"Hold at {NAME}"
        assert NAME in page.locator("#plan-weighted svg").text_content()

        assert "delay -208.33" in page.locator(".plan:visible").inner_text()
        page.get_by_role("button", name="min_delay").click()
        assert "delay -640" in page.locator(".plan:visible").inner_text()
        page.locator("#pick-cost-max_safe use").click()
        assert "safe 851" in page.locator(".plan:visible").inner_text()
        assert page.errors == [] and page.requested == [analysed[1].as_uri()]


@pytest.mark.slow
def test_madagascar_in_chromium(tmp_path):
    results = rdsens.sweep(madagascar(tmp_path), tmp_path / "out", use_ray=False)
    rdsens.stress(results, use_ray=False)
    file = rdsens.write_html(results, tmp_path / "page.html")
    for width in (1200, 360):
        with opened(file, width) as page:
            page.get_by_role("button", name="Open all").click()
            assert "Toliara" in page.get_by_role("img", name="Flows under weighted").text_content()
            assert page.evaluate(FAULTS) == [] and page.errors == []


@pytest.mark.slow
def test_the_page_for_20000_scenarios_is_small(tmp_path):
    family = {"samples": 19_999, "demand": {"uniform": [0.8, 1.5]}, "pe": {"uniform": [0.6, 0.9]}}
    results = rdsens.sweep(example({"f": family}), tmp_path / "out", method="exact")
    page = rdsens.write_html(results, tmp_path / "page.html").read_bytes()
    assert len(page) < 10**7 and b"sample of 500 of the 19,999 scenarios" in page
