"""Ctrl-C and SIGTERM both raise `KeyboardInterrupt`, but never in the middle of a fragile step."""

import atexit
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

Result = TypeVar("Result")

notes: list[str] = []  # of the `noting` blocks that are open
_aside = threading.local()


class _State:
    holding = 0  # how many fragile steps are open
    waiting = False  # a signal came during one


def _on_signal(number: int, frame: object) -> None:
    if _State.holding and not _State.waiting:  # a second signal does not wait
        _State.waiting = True
    else:
        _State.waiting = False
        raise KeyboardInterrupt


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def caught() -> Iterator[None]:
    """Handle both signals within the block, and restore the previous handlers afterwards."""
    numbers = (signal.SIGINT, signal.SIGTERM) if _in_main_thread() else ()
    previous = {number: signal.signal(number, _on_signal) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)


@contextmanager
def held() -> Iterator[None]:
    """Defer a signal that arrives during the block until its end. A second one is not deferred."""
    if not _in_main_thread():
        yield
        return
    _State.holding += 1
    try:
        with caught():
            yield
    finally:
        _State.holding -= 1
        if _State.waiting and not _State.holding:
            _State.waiting = False
            raise KeyboardInterrupt


def waiting() -> bool:
    """Return whether a signal is deferred, in which case a long `held` block should finish."""
    return _State.waiting


def aside(work: Callable[[], Result]) -> Result:
    """Run work in another thread, as Python handles no signal while in compiled code.

    When interrupted, the work is left to end by itself: it should look at `abandoned` if it can.
    """
    if hasattr(_aside, "abandoned"):
        return work()
    outcome, given_up = Future[Result](), threading.Event()

    def run() -> None:
        _aside.abandoned = given_up
        try:
            outcome.set_result(work())
        except BaseException as error:  # raised again in the caller
            outcome.set_exception(error)

    threading.Thread(target=run, name="rdsens-aside", daemon=True).start()
    try:
        while not wait([outcome], timeout=0.2).done:  # Windows cannot interrupt an endless wait
            pass
    finally:
        given_up.set()
    return outcome.result()


@atexit.register
def _let_abandoned_work_end() -> None:
    """Wait for abandoned threads, as HiGHS aborts the process if Python exits while it runs."""
    for thread in threading.enumerate():
        if thread.name == "rdsens-aside":
            thread.join(30)


def abandoned() -> bool:
    """Return whether the caller has stopped waiting for this thread's work."""
    return hasattr(_aside, "abandoned") and bool(_aside.abandoned.is_set())


@contextmanager
def noting(advice: str) -> Iterator[None]:
    """Attach `advice` for the user to any interrupt of the block."""
    notes.append(advice)
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(advice)
        raise
    finally:
        notes.remove(advice)
