"""These check that a signal is answered at all while the work would go on for many minutes."""

import os
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from rdsens import interrupts
from rdsens.solvers.highs import Builder, Goal, quiet_highs
from tests.helpers import ROOT


def market_split():
    """Cornuéjols and Dawande's small integer program, which branch and bound cannot finish."""
    terms, lp = np.random.default_rng(0).integers(0, 100, (7, 60)), Builder()
    chosen, half = lp.columns(60, upper=1, whole=True), terms.sum(axis=1) // 2
    lp.link(lp.rows(7, half, half)[:, None], chosen, terms)
    return lp.model(), [Goal(chosen, np.ones(60))]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_highs_stops_on_a_signal(number):
    model, goals = market_split()
    threading.Timer(0.3, os.kill, (os.getpid(), number)).start()
    with pytest.raises(KeyboardInterrupt), interrupts.caught():
        model.solve(goals, 10**9)
    for thread in threading.enumerate():
        if thread.name == "rdsens-aside":
            thread.join(60)
            assert not thread.is_alive()


def test_highs_has_one_thread():
    assert quiet_highs().getOptionValue("threads")[1] == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_command_ends_even_inside_a_call_that_hears_no_signal(number):
    code = """if True:
        import hashlib, sys, rdsens
        from rdsens import interrupts
        from rdsens.cli.main import main
        def deaf(*arguments, **options):
            with interrupts.noting("Run it again."), interrupts.held():
                print("working", flush=True)
                hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)
        rdsens.init, sys.argv = deaf, ["rdsens", "init"]
        main()
    """
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], cwd=ROOT, text=True, **pipes) as command:
        try:
            assert command.stdout.readline() == "working\n"
            time.sleep(0.1)
            command.send_signal(number)
            assert command.wait(60) == 130
        finally:
            command.kill()
        assert command.stderr.read() == "Interrupted.\nRun it again.\n"
