"""The order of simultaneous happenings.

At one microsecond, the earliest phase that has something to do comes first; within a phase, things come in
the order in which they were scheduled. SimPy's own events have lower priority numbers, so a process has dealt
with one message before the next is delivered.
"""

from enum import IntEnum

import simpy
from simpy.events import EventPriority


class Phase(IntEnum):
    CLOSE = 2  # the slot that ends is handed to the observers; the engine can stop and restart here
    SCRIPT = 3  # actions strike
    RETHINK = 4  # after the last of them, the gateways choose again
    SIGNAL = 5  # messages arrive
    TIMEOUT = 6  # senders notice those that have not
    BOUNDARY = 7  # the gateways hand over and switch, in the order listed
    MEASURE = 8  # the air is measured, and the gateways choose for the next slot


class Moment(simpy.Event):
    """A timeout to a given time, with a phase."""

    def __init__(self, env: simpy.Environment, at_us: int, phase: Phase, value: object = None) -> None:
        super().__init__(env)
        self._ok, self._value = True, value
        env.schedule(self, EventPriority(phase), at_us - env.now)
