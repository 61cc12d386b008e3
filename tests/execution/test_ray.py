import pytest

import rdsens
from tests.execution.versions import needs_private_ray
from tests.helpers import EXAMPLE, assert_same_tables, run


@needs_private_ray
@pytest.mark.parametrize("workers", [1, 2])
def test_ray_gives_the_same_tables_as_one_process(swept, workers, tmp_path):
    result = run("sweep", EXAMPLE, "--out", tmp_path, "--workers", workers)
    assert result.exit_code == 0 and "139 scenarios" in result.stdout
    assert "139/139" in result.stderr and "without Ray" not in result.stderr
    assert_same_tables(swept.path, tmp_path)
    assert rdsens.open_results(tmp_path).manifest["state"] == "complete"
