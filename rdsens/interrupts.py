"""Ctrl-C and SIGTERM both raise `KeyboardInterrupt`, but never in the middle of a fragile step."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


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
