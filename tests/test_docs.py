import pytest

from docs.generate import DOCS, generated


@pytest.mark.parametrize("page", sorted(DOCS.glob("*.md")), ids=lambda page: page.name)
def test_key_tables_match_the_schema(page):
    text = page.read_text(encoding="utf-8")
    assert generated(text) == text, "run `make docs`"
