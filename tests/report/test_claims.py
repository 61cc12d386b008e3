"""Every claim of the first screen is true."""

import re

import pandas as pd
import pytest

import rdsens
from rdsens.report.blocks import Table
from rdsens.report.brief import first_screen
from rdsens.report.summary import summary_of
from rdsens.report.terminal import height
from tests.report.claims import NUMBER, carried_out, check_details, check_first_screen, check_stress
from tests.report.ledger import Ledger, small_study, yearly_study


def advised(seed, folder, study_of=small_study):
    """The first screen's sentences and steps, the report's further sentences, and the ledger."""
    study, asked = study_of(seed)
    results = rdsens.sweep(study, folder, use_ray=False)
    rdsens.recommend(results, **asked, use_ray=False)
    summary = summary_of(results)
    blocks = list(first_screen(summary))
    assert height(blocks, 80) <= 25
    steps = [
        row
        for block in blocks
        if isinstance(block, Table)
        for row in block.without_empty_columns().cells()
    ]
    details = summary.recommend.findings[len(summary.first_screen) :]
    ledger = Ledger(study, asked, results)
    if ledger.has_stock:
        check_stress(summary.stress.findings, ledger)
        listed = results.moves.query(f"shipment <= {len(steps)}")
        ledger.add_candidate("listed", carried_out(listed, ledger))
    return summary.first_screen, steps, details, ledger


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(36))
def test_each_claim_agrees_with_a_separate_calculation(seed, tmp_path):
    sentences, steps, details, ledger = advised(seed, tmp_path)
    check_first_screen(sentences, steps, ledger)
    offers = check_details(details, ledger)

    if (ledger.need.any(axis=2).sum(axis=1) <= 1).all():
        expected = ledger.dispatched(ledger.after)
        stored = ledger.coverage("recommended")[expected.columns]
        pd.testing.assert_frame_equal(stored, expected, check_names=False)
    found = ledger.results.answer("recommend")["after"]["response"]["materials"]
    expected = ledger.causes("recommended")
    causes = pd.DataFrame(found).set_index("material")[expected.columns]
    pd.testing.assert_frame_equal(causes, expected, check_names=False)
    for limit, share in offers:
        rdsens.recommend(ledger.results, **ledger.asked, **limit, use_ray=False)
        kept = ledger.gain(ledger.stock("recommended")) / ledger.gain(ledger.after)
        assert 0.9 * ("move" in limit) <= share <= kept + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize(
    "seed", [0, 1, 3, 5, 7, 8, 10, 11, *(n for n in range(12, 36) if n % 5 != 4)]
)
def test_so_does_each_claim_on_years_and_on_what_moves_cost(seed, tmp_path):
    sentences, steps, details, ledger = advised(seed, tmp_path, yearly_study)
    check_first_screen(sentences, steps, ledger)
    check_details(details, ledger)


@pytest.mark.slow
@pytest.mark.parametrize(("study_of", "seed"), [(small_study, 1), (yearly_study, 1)])
def test_the_check_notices_any_wrong_number(study_of, seed, tmp_path):
    sentences, steps, details, ledger = advised(seed, tmp_path, study_of)

    def check(text):
        lines = text.splitlines()
        check_first_screen(lines[: len(sentences)], steps, ledger)
        return check_details(lines[len(sentences) :], ledger)

    text = "\n".join([*sentences, *details])
    offer = check(text)
    numbers = list(re.finditer(rf"(?<![\w-]){NUMBER}", text))
    assert len(numbers) > 20
    for number in numbers:
        with pytest.raises((AssertionError, TypeError)):
            assert check(f"{text[: number.start()]}7{text[number.start() :]}") == offer
