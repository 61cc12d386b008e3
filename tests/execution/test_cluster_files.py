"""The cluster files are only read here; nothing is launched."""

import re

import pytest
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config

from tests.helpers import ROOT


@pytest.mark.parametrize("file", ["cluster.yaml", "clusters/ssh.yaml"])
def test_ray_accepts_the_file_and_its_defaults_add_nothing_unsafe(file):
    config = prepare_config(yaml.safe_load((ROOT / file).read_text()))
    validate_config(config)
    commands = str([value for key, value in config.items() if key.endswith("commands")])
    assert config["auth_mode"] == "token" and "--dashboard-host=127.0.0.1" in commands
    assert "0.0.0.0" not in commands and "ray-wheels" not in commands
    assert re.search(r"^ray==.*", (ROOT / "constraints.txt").read_text(), re.M)[0] in commands
