"""Test hosts: each has its own network, processes, mounts, /tmp and HOME. There is no route out.

Whatever runs `ray stop`, which kills by name, runs only inside one of these.
"""

import os
import subprocess
import sys
import sysconfig
import time
from pathlib import Path

from rdsens.solvers.kernel_cache import cache_folder
from tests.helpers import ROOT

SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
BOOT = """
set -e
hostname {name}
for kept in {kept}; do  # what must stay visible although it lies under /tmp
  mkdir -p "{state}$kept" && mount --bind "$kept" "{state}$kept"
done
mount --bind {state}/home /mnt
mount --bind {state}/passwd /etc/passwd
mount --bind {state}/hosts /etc/hosts
mount --bind /dev/null /etc/resolv.conf || true
mount --rbind {state}/tmp /tmp
mount -t tmpfs none {state}/..
mount -t tmpfs none /run
mount -t tmpfs none /dev/shm
ip link set lo up
mkdir /run/sshd
/usr/sbin/sshd -f /mnt/.ssh/sshd_config
touch /mnt/booted
while true; do sleep 1 & wait; done  # as process 1, reap whatever is orphaned
"""
SSHD = """
HostKey /mnt/.ssh/rdsens
PermitRootLogin prohibit-password
PasswordAuthentication no
StrictModes no
UseDNS no
"""
REQUESTS = """import ray
from ray.experimental.internal_kv import _internal_kv_get
ray.init("auto")
print("REQUESTED", _internal_kv_get(b"autoscaler_resource_request"))
"""


def wait_for(condition, seconds, what):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.05)
    return value


class Host:
    """`home` is the folder that the host sees as ~, which is /mnt there."""

    def __init__(self, name, address, root, key):
        self.name, self.address, state = name, address, root / name
        self.home = state / "home"
        for folder in (self.home / ".ssh", state / "tmp"):
            folder.mkdir(parents=True)
        (state / "tmp").chmod(0o1777)
        users = Path("/etc/passwd").read_text().splitlines()
        users = ["root:x:0:0::/mnt:/bin/bash", *(u for u in users if not u.startswith("root:"))]
        (state / "passwd").write_text("\n".join(users) + "\n")
        (state / "hosts").write_text(f"127.0.0.1 localhost\n{address} {name}\n")
        (self.home / ".ssh/sshd_config").write_text(SSHD)
        (self.home / ".ssh/authorized_keys").write_bytes(key.with_suffix(".pub").read_bytes())
        (self.home / ".ssh/rdsens").write_bytes(key.read_bytes())
        (self.home / ".ssh/rdsens").chmod(0o600)
        self.environment = {
            "LANG": "C.UTF-8",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "AWS_EC2_METADATA_DISABLED": "true",
            "NUMBA_CACHE_DIR": "/mnt/kernels",
            "PIP_NO_INDEX": "1",
        }
        exports = "".join(f"export {key}={value}\n" for key, value in self.environment.items())
        (self.home / ".bashrc").write_text(exports)

        needed = {ROOT, Path(sys.prefix), Path(sys.base_prefix)}
        kept = " ".join(sorted(str(path) for path in needed if path.is_relative_to("/tmp")))
        script = BOOT.format(name=name, state=state, kept=kept)
        spaces = ["--net", "--mount", "--uts", "--pid", "--mount-proc", "--kill-child"]
        self.process = subprocess.Popen(
            ["unshare", *spaces, "bash", "-c", script], env={"PATH": SYSTEM_PATH}, cwd="/"
        )
        wait_for((self.home / "booted").exists, 20, f"{name} to boot")
        self.pid = int(
            Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text()
        )

    def use_this_checkout(self):
        """Run the rdsens under test, with the kernels that are already compiled."""
        subprocess.run(["cp", "-a", cache_folder().parent, self.home / "kernels"], check=True)
        self.environment["PATH"] = f"{Path(sys.executable).parent}:{SYSTEM_PATH}"

    def seed_environment(self):
        """With no route to a package index, ~/rdsens-env starts with rdsens's dependencies."""
        self.run(f"{sys.executable} -m venv --without-pip ~/rdsens-env")
        (packages,) = self.home.glob("rdsens-env/lib/*/site-packages")
        (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
        for tool, module in {"pip": "pip._internal.cli.main", "ray": "ray.scripts.scripts"}.items():
            script = self.home / "rdsens-env/bin" / tool
            code = f"import sys\nfrom {module} import main\nsys.exit(main())\n"
            script.write_text(f"#!/mnt/rdsens-env/bin/python\n{code}")
            script.chmod(0o755)

    def start(self, command, **options):
        enter = ["nsenter", "-t", str(self.pid), "-n", "-m", "-u", "-p"]
        return subprocess.Popen(
            [*enter, "bash", "-c", f"cd ~; {command}"],
            env={"HOME": "/mnt", "USER": "root", "PATH": SYSTEM_PATH} | self.environment,
            stdin=subprocess.DEVNULL,
            **options,
        )

    def run(self, command, status=0, seconds=600):
        """The command's output. It goes to a file, as daemons would hold a pipe open."""
        log = self.home.parent / f"log-{time.monotonic_ns()}"
        with log.open("w") as stream:
            ended = self.start(command, stdout=stream, stderr=stream).wait(seconds)
        output = log.read_text(errors="replace")
        assert ended == status, f"{command} gave {ended} on {self.name}:\n{output[-5000:]}"
        return output

    def ray_processes(self):
        # Not process 1, whose script names a random folder that may have "ray" in it.
        lines = self.run("ps -N -p 1 -o stat=,args=").splitlines()
        return [line for line in lines if "ray" in line and not line.startswith("Z")]

    def wait_for_ray_to_end(self, seconds):
        deadline = time.monotonic() + seconds
        while left := self.ray_processes():
            assert time.monotonic() < deadline, f"left on {self.name}: {left}"
            time.sleep(0.2)

    def kill(self):
        if self.process.poll() is None:
            self.process.kill()  # and so its process 1, and so the rest of its namespace
            self.process.wait()
            wait_for(lambda: not self._is_up(), 30, f"{self.name} to end")

    def _is_up(self):
        return os.path.exists(f"/proc/{self.pid}/ns/net")


def connect(switch, others):
    """Put the hosts on one bridge, which lives in `switch`'s network."""
    switch.run(
        f"ip link add lan type bridge; ip addr add {switch.address}/24 dev lan; ip link set lan up"
    )
    for number, host in enumerate(others):
        link = f"ip link add v{number} type veth peer name eth0 netns {host.pid}"
        subprocess.run(["nsenter", "-t", str(switch.pid), "-n", *link.split()], check=True)
        switch.run(f"ip link set v{number} master lan up")
        host.run(f"ip addr add {host.address}/24 dev eth0; ip link set eth0 up")
