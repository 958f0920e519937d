"""Turning Ctrl-C, SIGTERM and a closed terminal into a stop at the next slot boundary."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")  # the last unless under nohup, and not on Windows


@dataclass
class Stop:
    """A plain flag: a signal handler that took a lock could deadlock the thread it interrupts."""

    asked: bool = False


@contextmanager
def stop_on_signals(worth_waiting: Callable[[], bool]) -> Iterator[Stop]:
    """The first signal only sets the flag, if `worth_waiting`. Any other raises KeyboardInterrupt at once."""
    stop = Stop()

    def handle(*_: object) -> None:
        again, stop.asked = stop.asked, True
        if again or not worth_waiting():
            raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()  # no other may set handlers
    numbers = [number for number in signal.Signals if number.name in _NAMES] if in_main_thread else []
    numbers = [number for number in numbers if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
