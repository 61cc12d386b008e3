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
    """Handle both signals within the block, and give them back after."""
    numbers = (signal.SIGINT, signal.SIGTERM) if _in_main_thread() else ()
    theirs = {number: signal.signal(number, _on_signal) for number in numbers}
    try:
        yield
    finally:
        for number, handler in theirs.items():
            signal.signal(number, handler or signal.SIG_DFL)


@contextmanager
def held() -> Iterator[None]:
    """A signal during the block is raised at its end."""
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
    """Whether a long held block should wind up."""
    return _State.waiting


def aside(work: Callable[[], Result]) -> Result:
    """Do work in another thread, as Python hears no signal while this one is in compiled code.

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
    """HiGHS aborts the process if Python shuts down under it."""
    for thread in threading.enumerate():
        if thread.name == "rdsens-aside":
            thread.join(30)


def abandoned() -> bool:
    """Whether nobody waits any more for the work of this thread."""
    return hasattr(_aside, "abandoned") and bool(_aside.abandoned.is_set())


@contextmanager
def noting(advice: str) -> Iterator[None]:
    """What to tell the user if the block is interrupted."""
    notes.append(advice)
    try:
        yield
    except KeyboardInterrupt as interrupt:
        interrupt.add_note(advice)
        raise
    finally:
        notes.remove(advice)
