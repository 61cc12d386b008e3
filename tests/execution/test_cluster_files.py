"""The cluster files are only read here; nothing is launched."""

import json
import re
import subprocess
from importlib.metadata import version

import pytest
import yaml

from tests.helpers import ROOT

PINNED = re.search(r"^ray==.*", (ROOT / "constraints.txt").read_text(), re.M)[0]


@pytest.mark.skipif(f"ray=={version('ray')}" != PINNED, reason="the files are for the pinned Ray")
@pytest.mark.parametrize("file", ["cluster.yaml", "clusters/ssh.yaml"])
def test_ray_accepts_the_file_and_its_defaults_add_nothing_unsafe(file):
    from ray.autoscaler._private.util import prepare_config, validate_config

    config = prepare_config(yaml.safe_load((ROOT / file).read_text()))
    validate_config(config)
    commands = str([value for key, value in config.items() if key.endswith("commands")])
    assert config["auth_mode"] == "token" and "--dashboard-host=127.0.0.1" in commands
    assert "0.0.0.0" not in commands and "ray-wheels" not in commands
    assert PINNED in commands


def test_the_aws_file_fits_a_new_accounts_quota_and_its_head_has_only_its_own_policy():
    config = yaml.safe_load((ROOT / "cluster.yaml").read_text())
    head, spot = (config["available_node_types"][kind] for kind in ("head", "spot"))
    cores = {"large": 2, "xlarge": 4, "2xlarge": 8, "4xlarge": 16}
    for node, count in ((head, 1), (spot, spot["max_workers"])):
        assert 0 < count * cores[node["node_config"]["InstanceType"].split(".")[1]] <= 5
    assert "IamInstanceProfile" in head["node_config"]
    for rule in json.loads((ROOT / "clusters/head-policy.json").read_text())["Statement"]:
        actions, resource = str(rule["Action"]), str(rule["Resource"])
        assert "*" not in actions
        assert resource != "*" or all("Describe" in action for action in rule["Action"])
        assert "ec2:" not in resource or config["provider"]["region"] in resource
        if "Terminate" in actions:
            assert config["cluster_name"] in rule["Condition"]["StringEquals"].values()


def test_apt_waits_for_unattended_upgrades(tmp_path):
    commands = yaml.safe_load((ROOT / "cluster.yaml").read_text())["setup_commands"]
    imitation = """
    sleep() { :; }
    sudo() {  # the lock is held for the first three tries
      echo "$*" >> calls
      [[ "$*" == *Lock::Timeout*install* || $(wc -l < calls) -gt 3 ]]
    }
    """
    script = imitation + " && ".join(command for command in commands if "apt-get" in command)
    subprocess.run(["bash", "-c", script], cwd=tmp_path, check=True)
    assert (tmp_path / "calls").read_text().count("update") == 4
