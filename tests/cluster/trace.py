"""Every address that a command and its descendants listen on, or try to reach."""

import re

CALLS = "connect,bind,sendto,sendmsg,sendmmsg"
LOOPBACK = {"127.0.0.1", "::1", "::ffff:127.0.0.1"}


def traced_on_loopback(host, command):
    """Run the command, which must use Ray and only loopback, and give its trace."""
    host.run(f"strace --seccomp-bpf -f -qq -e trace={CALLS} -o trace {command}")
    trace = (host.home / "trace").read_text()
    addresses = re.findall(r'(?:inet_addr\(|inet_pton\(AF_INET6, )"([^"]*)"', trace)
    assert len(addresses) > 10 and set(addresses) <= LOOPBACK
    return trace
