"""A program written against a release keeps working."""

import json

import pytest

from tests.helpers import ROOT
from tests.promises.declared import call_facts
from tests.promises.surface import breaks, collect

RELEASES = ["release-1", "release-2", "release-3"]


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    return collect(tmp_path_factory.mktemp("surface"))


@pytest.mark.parametrize("release", RELEASES)
def test_nothing_public_is_lost_or_changed(release, surface):
    released = json.loads((ROOT / "tests" / "stored" / release / "interface.json").read_text())
    if broken := breaks(released, surface):
        pytest.fail("\n".join([f"Programs for {release} would break:", *broken]), pytrace=False)


def changes_to(function):
    """From `f(a, b=1, *, c=2)`."""
    released, current = (
        {"f": [fact for _, fact in call_facts("f", each)]}
        for each in (lambda a, b=1, *, c=2: 0, function)
    )
    return breaks(released, current)


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda a, b=1: 0, "no longer takes c by name"),
        (lambda z, b=1, *, c=2: 0, "no longer takes a by name"),
        (lambda a, /, b=1, *, c=2: 0, "no longer takes a by name"),
        (lambda a, *, b=1, c=2: 0, "no longer takes b at position 1"),
        (lambda a, d=0, b=1, *, c=2: 0, "no longer takes b at position 1"),
        (lambda a, b=5, *, c=2: 0, "no longer defaults b to 1"),
        (lambda a, b, *, c=2: 0, "now requires b"),
        (lambda a, b=1, *, c=2, d: 0, "now requires d"),
    ],
)
def test_a_change_that_breaks_a_call_is_named(function, complaint):
    assert f"f: {complaint}" in changes_to(function)


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b=1, d=0, *, c=2, e=0: 0,
        lambda a=0, b=1, *, c=2: 0,
        lambda a, b=1, c=2: 0,
    ],
)
def test_a_change_that_keeps_every_call_passes(function):
    assert changes_to(function) == []


def test_a_thing_may_be_added_but_not_removed():
    few = {"f": ["can be called"]}
    more = few | {"g": ["requires a"]}
    assert breaks(few, more) == []
    assert breaks(more, few) == ["g: is gone"]
