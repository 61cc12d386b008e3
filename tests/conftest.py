import os
from math import inf

import pytest

import rdsens
from tests.helpers import EXAMPLE

# Small studies would run as plain Python. Commands and workers that tests start inherit this.
os.environ.setdefault("RDSENS_COMPILE", "always")


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("rdsens.execution.progress._LONGEST_SILENCE", inf)  # on a busy machine


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """The example's results. Tests only read them."""
    return rdsens.sweep(EXAMPLE, tmp_path_factory.mktemp("example"), use_ray=False)
