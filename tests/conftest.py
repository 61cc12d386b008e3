import pytest

import rdsens
from tests.helpers import EXAMPLE


@pytest.fixture(autouse=True)
def _plain_environment(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.delenv("FORCE_COLOR", raising=False)
    monkeypatch.setenv("COLUMNS", "80")


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """The example's results. Tests only read them."""
    return rdsens.sweep(EXAMPLE, tmp_path_factory.mktemp("example"), use_ray=False)
