"""Every claim of the first screen is true."""

import re

import pandas as pd
import pytest

import rdsens
from rdsens.report.blocks import Bullets, Table
from rdsens.report.brief import first_screen
from rdsens.report.summary import summary_of
from tests.report.claims import NUMBER, check_first_screen
from tests.report.ledger import Ledger, small_study


def advised(seed, folder):
    study, asked = small_study(seed)
    results = rdsens.sweep(study, folder, use_ray=False)
    rdsens.recommend(results, **asked, use_ray=False)
    blocks = list(first_screen(summary_of(results)))
    sentences = [item for block in blocks if isinstance(block, Bullets) for item in block.items]
    steps = [row for block in blocks if isinstance(block, Table) for row in block.cells()]
    return sentences, steps, Ledger(study, asked, results)


MORE_SEEDS = [pytest.param(n, marks=[pytest.mark.slow, pytest.mark.long]) for n in range(12, 36)]


@pytest.mark.parametrize("seed", [*range(12), *MORE_SEEDS])
def test_each_claim_agrees_with_a_separate_calculation(seed, tmp_path):
    sentences, steps, ledger = advised(seed, tmp_path)
    offer = check_first_screen(sentences, steps, ledger)

    if (ledger.need.any(axis=2).sum(axis=1) <= 1).all():
        expected = ledger.dispatched(ledger.after)
        stored = ledger.coverage("recommended")[expected.columns]
        pd.testing.assert_frame_equal(stored, expected, check_names=False)
    found = ledger.results.answer("recommend")["after"]["response"]["materials"]
    expected = ledger.causes("recommended")
    causes = pd.DataFrame(found).set_index("material")[expected.columns]
    pd.testing.assert_frame_equal(causes, expected, check_names=False)
    if offer:
        move, share = offer
        rdsens.recommend(ledger.results, **ledger.asked, move=move, use_ray=False)
        kept = ledger.gain(ledger.stock("recommended")) / ledger.gain(ledger.after)
        assert 0.9 <= share <= kept + 1e-6


def test_the_check_notices_any_wrong_number(tmp_path):
    sentences, steps, ledger = advised(0, tmp_path)
    text = "\n".join(sentences)
    offer = check_first_screen(sentences, steps, ledger)
    numbers = list(re.finditer(rf"(?<![\w-]){NUMBER}", text))
    assert len(numbers) > 20
    for number in numbers:
        wrong = f"{text[: number.start()]}7{text[number.start() :]}"
        with pytest.raises((AssertionError, TypeError)):
            assert check_first_screen(wrong.splitlines(), steps, ledger) == offer
