"""Ctrl-C and SIGTERM, which both stop a run in good order."""

import _thread
import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator
from typing import Any


class Terminated(KeyboardInterrupt):
    """SIGTERM, as a batch system sends it before it kills."""


def _interruption(number: int) -> KeyboardInterrupt:
    return Terminated() if number == signal.SIGTERM else KeyboardInterrupt()


@contextlib.contextmanager
def _handled(handler: Callable[[int, Any], None], *numbers: int) -> Iterator[None]:
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


def sigterm_raises() -> contextlib.AbstractContextManager[None]:
    def handler(number: int, _: Any) -> None:
        raise _interruption(number)

    return _handled(handler, signal.SIGTERM)


@contextlib.contextmanager
def stopped_with_worker() -> Iterator[None]:
    """As `sigterm_raises`. The end of standard input, which closes when the worker dies, counts as SIGTERM."""

    def watch() -> None:
        os.read(0, 1)
        _thread.interrupt_main(signal.SIGTERM)  # runs Python's handler; a real signal differs between systems

    with sigterm_raises():
        threading.Thread(target=watch, daemon=True).start()
        yield


@contextlib.contextmanager
def deferred_signals() -> Iterator[list[int]]:
    """Only list the signals that come, and raise on leaving. The same signal again raises at once."""
    received: list[int] = []

    def handler(number: int, _: Any) -> None:
        if number in received:
            raise _interruption(number)
        received.append(number)

    with _handled(handler, signal.SIGINT, signal.SIGTERM):
        yield received
    if received:
        raise _interruption(received[0])
