"""Turn Ctrl-C, SIGTERM and a closed terminal into a stop at the next slot boundary."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")  # SIGHUP is left alone under nohup, and Windows lacks it.


@dataclass
class Stop:
    """A request to stop. It has no lock, since a signal handler that took one could deadlock its thread."""

    asked: bool = False


@contextmanager
def stop_on_signals(worth_waiting: Callable[[], bool]) -> Iterator[Stop]:
    """Catch the stop signals within a `with` block.

    The first only sets the flag, if `worth_waiting()` is true. Any other raises KeyboardInterrupt at once.
    """
    stop = Stop()

    def handle(*_: object) -> None:
        again, stop.asked = stop.asked, True
        if again or not worth_waiting():
            raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()  # Only it may set handlers.
    numbers = [number for number in signal.Signals if number.name in _NAMES] if in_main_thread else []
    numbers = [number for number in numbers if number.name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
