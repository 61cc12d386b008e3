"""From earthquakes to advice. Its figures are held against the stored tables."""

import re
import shutil
import tomllib
from html import unescape

import numpy as np
import pytest

import rdsens
from docs.generate import DOCS
from rdsens.analysis.findings.hazards import Swing
from rdsens.analysis.geography import geography
from rdsens.analysis.sensitivity import factor_ends
from rdsens.analysis.stock import sampling
from rdsens.analysis.validation import enough_draws
from rdsens.report.sentences.hazards import survival
from rdsens.solvers.placement import effort, proof
from tests.earthquakes.region import FAULT, along_the_fault, document, plain_people, source, turkey
from tests.execution.faults import Killed, cut_off_after
from tests.execution.versions import needs_private_ray
from tests.helpers import TABLES, assert_same_tables, run, sentences
from tests.test_docs import follow

ZONE = source(
    "Polygon", [[[1, -0.5], [1.6, -0.5], [1.6, 0.1], [1, 0.1]]], "</script>", magnitude=7, rate=0.05
)
SMALL = document([FAULT, ZONE], samples=60)


@pytest.fixture
def few_draws(monkeypatch):
    """The same rules, on a twentieth of the scenarios."""
    for module in (sampling, enough_draws):
        monkeypatch.setattr(module, "FEWEST_STRATIFIED", 100)
        monkeypatch.setattr(module, "MOST_STRATIFIED", 800)
    monkeypatch.setattr(factor_ends, "MOST_DRAWS", 500)


@pytest.mark.usefixtures("few_draws")
def test_the_whole_answer(tmp_path):
    """One test, as each process would advise anew."""
    stated = document([FAULT, ZONE], samples=800, vulnerability=[0.58, 0.66, 0.74])
    advised = rdsens.advise(stated, tmp_path / "out", html=tmp_path / "page.html", use_ray=False)
    _stock_leaves_the_fault(advised)
    _yearly_figures_are_those_of_the_tables(advised)
    _stock_to_cover_counts_the_losses(advised)
    _vulnerability_is_tried_at_its_ends(advised)
    _the_map_has_the_sources(advised)


def said(results):
    return " ".join(results.answer("recommend")["findings"])


def stock_of(results, candidate="recommended"):
    return results.candidates.query("candidate == @candidate").set_index("depot").quantity


def _stock_leaves_the_fault(results):
    assert stock_of(results)["Far"] > 10_000
    (*_, last) = results.answer("recommend")["rounds"]
    assert last["fresh_gain"] > 0
    assert last["agrees"] == (abs(last["fresh_gain"] / last["fitted_gain"] - 1) <= 0.1)
    assert "totals are good to a factor of about 10" in said(results)
    assert "Nothing is sent" not in said(results)


def _yearly_figures_are_those_of_the_tables(results):
    screen = said(results)
    rows = results.events.merge(results.stress.query("candidate == 'recommended'"))
    people = float(re.search(r"put about ([\d,]+) people", screen)[1].replace(",", ""))
    assert people == pytest.approx(rows.rate @ rows.people, rel=0.05)
    short = (rows.rate * rows.shortage).groupby(rows.source).sum()
    assert f"shortage comes from F ({short['F'] / short.sum():.0%})" in screen
    years = float(re.search(r"short of Tents about once in ([\d.]+) years", screen)[1])
    assert years == pytest.approx(1 / rows.rate[rows.shortage > 0].sum(), rel=0.05)

    coverage = results.coverage.set_index("candidate").loc["recommended"]
    pairs = (rows.rate * rows.people / 5).groupby(rows.stratum)
    assert coverage.need_a_year_error == pytest.approx((2 * pairs.var()).sum() ** 0.5, rel=0.01)
    held_out = results.held_out
    gains = held_out.weight[held_out.after < held_out.before * (1 - 1e-12)].sum() * rows.rate.sum()
    assert results.answer("recommend")["gain"]["better_a_year"] == pytest.approx(gains)


def _stock_to_cover_counts_the_losses(results):
    curve = results.loss_curve.query("candidate == 'current'").set_index("years")
    scenarios = [results.study.scenario(name) for name in results.events.scenario]
    need = np.array([scenario.problem().demand.sum() for scenario in scenarios])
    kept = np.array([scenario.surviving_share()[0] for scenario in scenarios])  # all is at Near
    for years in (10, 50, 100):
        stock = curve.stock[years]
        is_short = [held * kept < need - 1e-6 for held in (stock, stock - 1)]
        assert results.events.rate @ is_short[0] < 1 / years <= results.events.rate @ is_short[1]
    assert curve.stock[100] > 1.03 * curve.need[100]
    told = re.search(r"takes about ([\d,]+), ([\d,]+) or ([\d,]+) Tents", said(results))
    advised = results.loss_curve.query("candidate == 'recommended' and years in (10, 50, 100)")
    assert [int(n.replace(",", "")) for n in told.groups()] == pytest.approx(
        advised.stock.tolist(), rel=0.05
    )


def _vulnerability_is_tried_at_its_ends(results):
    answer = results.answer("sensitivity")
    low, high = next(own for own in answer["held"] if own["candidate"] == "recommended")["swings"]
    assert (low["value"], high["value"]) == (0.58, 0.74)
    assert 3 < high["people"] / low["people"] < 6  # each 0.08 about doubles it
    assert all(0 < end["gain"] <= end["best_gain"] for end in (low, high))
    assert any("The advice survives" in text for text in answer["findings"])
    row = results.sensitivity.set_index("factor").loc["vulnerability"]
    assert row.mu_star == pytest.approx(high["people"] - low["people"])
    assert "Each guess at its ends" in run("report", results.path).stdout


def _the_map_has_the_sources(results):
    with open(f"{results.path}/../page.html", encoding="utf-8") as file:
        page = file.read()
    assert all(f'<path class="{kind}" d="M' in page for kind in ("fault", "zone"))
    assert all(f"</i>{label}</span>" in page for label in ("fault", "zone", "mean need"))
    causes = results.answer("recommend")["after"]["earthquakes"]["causes"]
    labels = re.findall(r'<text class="source"[^>]*>(.*?)</text>', page)
    assert causes and {cause["source"] for cause in causes} <= set(map(unescape, labels))
    assert ">held</text>" in page
    assert "&lt;/script&gt;" in page


@pytest.mark.usefixtures("few_draws")
def test_more_are_drawn_until_the_fitted_and_the_fresh_gain_agree(tmp_path, monkeypatch):
    monkeypatch.setattr(enough_draws, "_AGREEMENT", 0.01)
    monkeypatch.setattr(effort, "_MOST_PARTIAL_LOSSES", 0)  # as with the real numbers of draws
    results = rdsens.sweep(document(samples=10), tmp_path, use_ray=False)
    rdsens.recommend(results, use_ray=False)
    answer = results.answer("recommend")
    sizes = [each["scenarios"] for each in answer["rounds"]]
    assert sizes == [100 * 2**n for n in range(len(sizes))] and len(sizes) > 1
    assert answer["scenarios_used"] == sizes[-1] == answer["gain"]["fresh_draws"]
    for each in answer["rounds"][:-1]:
        assert abs(each["fresh_gain"] / each["fitted_gain"] - 1) > 0.01
    assert f"fitted to {sizes[-1]} scenarios, not the study's 10" in said(results)


@pytest.mark.usefixtures("few_draws")
def test_gains_that_never_agree_are_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(enough_draws, "_AGREEMENT", 0)
    monkeypatch.setattr(proof, "solve_whole", None)  # so many partial losses would take it minutes
    results = rdsens.sweep(document(samples=800), tmp_path, use_ray=False)
    rdsens.recommend(results, use_ray=False)
    assert "Raise `samples` above 800" in " ".join(results.answer("recommend")["warnings"])


@pytest.mark.usefixtures("few_draws")
def test_a_depot_that_shaking_spares_keeps_the_stock(tmp_path):
    stated = document(samples=200)
    stated["network"]["depots"][0]["vulnerability"] = 0
    results = rdsens.sweep(stated, tmp_path, use_ray=False)
    assert rdsens.recommend(results, use_ray=False).set_index("depot").quantity["Near"] == 20_000


@pytest.mark.usefixtures("few_draws")
def test_beside_floods_the_answer_does_not_call_them_earthquakes(tmp_path):
    stated = document(samples=100)
    flood = {"event": "Flood", "site": "East", "people": 900_000, "rate": 0.3}
    stated["families"]["floods"] = {"events": [flood]}
    stated["families"]["quakes"]["demand"] = 2
    results = rdsens.sweep(stated, tmp_path, use_ray=False)
    rdsens.recommend(results, risk="cvar", use_ray=False)
    screen = said(results)
    assert "-year disaster of any kind" in screen and "comes from family floods (9" in screen
    assert "before the `demand` factor" in screen


@pytest.mark.parametrize(
    ("gains", "is_advised", "verdict"),
    [
        ((9, 8), True, "The advice survives that: at either end it brings at least 80%"),
        ((9, 5), True, "The advice depends on it: at 0.8 it brings only 50%"),
        ((-1, 9), True, "The advice does not survive that: at 0.5 it is worse than doing nothing"),
        ((-1, 9), False, "That option does not survive"),
    ],
)
def test_the_verdict_on_a_guess(gains, is_advised, verdict):
    alike = {"family": "q", "factor": "v", "people": 1, "shortage": 0, "need_met": 1, "hours": 1}
    ends = [
        Swing(**alike, value=value, gain=gain, best_gain=10, is_advised=is_advised)
        for value, gain in zip((0.5, 0.8), gains, strict=True)
    ]
    assert verdict in next(survival(ends, "it"))


def test_check_prints_the_yearly_figures_and_the_sweep_repeats_them(tmp_path):
    stated = rdsens.study_from(SMALL).document()
    results = rdsens.sweep(stated, tmp_path, use_ray=False)
    assert rdsens.summarise(results)["earthquakes"] == rdsens.check(stated)["earthquakes"]
    printed = sentences(run("check", tmp_path / "study.json").stdout)
    assert "earthquakes come about once in 2.7 years" in printed and "standard error" in printed
    assert list(results.events)[:5] == ["scenario", "source", "magnitude", "rate", "people"]
    assert (tmp_path / "csv" / "events.csv") in rdsens.export(results, tmp_path / "csv")


def test_the_map_has_places_that_only_the_towns_locate():
    stated = document(samples=2)
    stated["network"] = {
        "materials": stated["network"]["materials"],
        "routes": [{"depot": "Hill", "site": site, "hours": 1} for site in ("West", "East")],
    }
    places = geography(rdsens.study_from(stated))
    assert places.depots == {"Hill": (0.4, 0.3)}
    assert places.sites == {"West": (0.05, 0.2), "East": (-0.2, 1.3)}
    (fault,) = (trace for trace in places.traces if trace.kind == "fault")
    assert np.array(fault.lines) == pytest.approx(np.array([[[0, 0], [0, 1.5]]]))


def test_a_study_with_no_shaking_has_no_table_of_events(swept):
    assert "events" not in swept.table_names and swept.events.empty


def test_an_interrupted_sweep_continues_to_the_same_tables(tmp_path, monkeypatch):
    whole = rdsens.sweep(SMALL, tmp_path / "whole", use_ray=False)
    monkeypatch.setattr("rdsens.execution.job._MOST_PER_BATCH", 7)
    with cut_off_after(45), pytest.raises(Killed):
        rdsens.sweep(SMALL, tmp_path / "cut", use_ray=False)
    assert 1 < rdsens.open_results(tmp_path / "cut").done < 61
    rdsens.sweep(SMALL, tmp_path / "cut", use_ray=False)
    assert_same_tables(whole.path, tmp_path / "cut", (*TABLES, "events"))


def test_half_a_sweep_still_has_the_yearly_need(tmp_path, monkeypatch):
    monkeypatch.setattr("rdsens.execution.job._MOST_PER_BATCH", 100)
    with cut_off_after(75), pytest.raises(Killed):
        rdsens.sweep(document(samples=1000), tmp_path, use_ray=False)
    results = rdsens.open_results(tmp_path)
    assert 200 < results.done < 700
    rdsens.stress(results, use_ray=False)
    events = results.events
    row = results.coverage.iloc[0]
    assert row.need_a_year == pytest.approx(
        events.rate @ events.people / 5 * 1000 / len(events), rel=0.01
    )
    rate, people = plain_people(along_the_fault)
    assert row.need_a_year == pytest.approx(rate * people.mean() / 5, abs=3 * row.need_a_year_error)


@pytest.mark.slow
@needs_private_ray
def test_two_workers_give_the_same_tables_and_advice(tmp_path):
    alone = rdsens.sweep(SMALL, tmp_path / "alone", use_ray=False)
    shared = rdsens.sweep(SMALL, tmp_path / "shared", workers=2)
    assert_same_tables(alone.path, shared.path, (*TABLES, "events"))
    assert rdsens.stress(shared, workers=2).equals(rdsens.stress(alone, use_ray=False))


def test_init_writes_an_invented_region(tmp_path):
    assert "study.toml" in run("init", "--earthquakes", tmp_path).stdout
    assert "INVENTED" in (tmp_path / "study.toml").read_text()
    assert (
        len(rdsens.load_study(tmp_path / "study.toml").families["quakes"].earthquake_sources) == 4
    )
    assert run("init", "--earthquakes", "--tables", tmp_path).exit_code == 2


@pytest.mark.slow
def test_the_page_on_earthquakes(tmp_path):
    outputs, printed = follow(DOCS / "earthquakes.md", tmp_path)
    report = sentences(outputs["rdsens report results/invented-region"].stdout)
    assert "Most of the shortage comes from Coast fault" in report and "Coast fault" in printed


@pytest.mark.slow
def test_on_turkey_counting_the_depots_losses_gives_another_and_better_plan(tmp_path, monkeypatch):
    file = turkey(tmp_path)
    monkeypatch.chdir(file.parent)
    stocks = {}
    for name, vulnerability in (("with", None), ("without", 0)):
        stated = tomllib.loads(file.read_text(encoding="utf-8"))
        for depot in stated["network"]["depots"]:
            depot["vulnerability"] = vulnerability
        stock = rdsens.recommend(rdsens.sweep(stated, name, use_ray=False), use_ray=False)
        stocks[name] = stock.drop(columns="candidate")
        shutil.rmtree(name)
    assert (stocks["with"].quantity - stocks["without"].quantity).abs().sum() / 2 > 0.2 * 120_000
    fresh = rdsens.sweep(file, "fresh", seed=1, use_ray=False)
    rows = rdsens.stress(fresh, stock=stocks, use_ray=False).merge(fresh.events)
    score = (rows.rate * (rows.delay + 336 * rows.shortage)).groupby(rows.candidate).sum()
    assert score["with"] < score["without"]
