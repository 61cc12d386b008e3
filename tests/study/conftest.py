import pytest


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """Work in an empty folder, where a study from Python looks for its files."""
    monkeypatch.chdir(tmp_path)
