import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

import rdsens
from tests.cluster.hosts import Host, connect
from tests.helpers import EXAMPLE


@pytest.fixture(scope="module")
def make_hosts(swept, tmp_path_factory):
    """Makes a laptop and the named other hosts, at the addresses of clusters/ssh.yaml."""
    assert os.geteuid() == 0, "test hosts need root, with iproute2, openssh-server and rsync"
    # This compiles the kernels of placed stock once, for all the hosts that copy ours.
    copy = shutil.copytree(swept.path, tmp_path_factory.mktemp("warm") / "results")
    rdsens.recommend(copy, use_ray=False)
    root, hosts = Path(tempfile.mkdtemp(prefix="rdsens-hosts-", dir="/var/tmp")), []
    subprocess.run(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", root / "key"], check=True)

    def make(*names):
        for number, name in enumerate(["laptop", *names], start=9):
            hosts.append(Host(name, f"192.0.2.{number}", root, root / "key"))
        connect(hosts[0], hosts[1:])
        hosts[0].use_this_checkout()
        shutil.copy(EXAMPLE, hosts[0].home)
        return hosts

    yield make
    for host in hosts:
        host.kill()
    shutil.rmtree(root)
