"""When each slot is due by the wall clock."""

import math
import time

from twin.simulation.system import System


class Pace:
    """A slot is due when its start has come. Times count from one anchor, so lateness never adds up."""

    def __init__(self, system: System, speed: float, *, real_time: bool = False, max_lag_s: float = math.inf) -> None:
        self.speed = speed
        self.period_s = system.slot_s / speed
        self._max_lag_s = max_lag_s if real_time else math.inf
        self._clock_s = time.time if real_time else time.monotonic
        self._slot_0_s = system.start.timestamp() if real_time else None

    def anchor(self, slot: int) -> None:
        """Unless it follows real time, the pace counts from the first slot shown, so compiling is not lateness."""
        if self._slot_0_s is None and self.period_s:
            self._slot_0_s = self._clock_s() - slot * self.period_s

    def pass_over(self, slots: int) -> None:
        """Skip the slots of a recorded clock jump, which take no time to replay."""
        if self._slot_0_s is not None:
            self._slot_0_s -= slots * self.period_s

    def late_s(self, slot: int) -> float:
        """Return how long ago the slot was due, which is negative if it is still to come."""
        return 0 if self._slot_0_s is None else self._clock_s() - self._slot_0_s - slot * self.period_s

    def slots_to_skip(self, slot: int) -> int:
        late_s = self.late_s(slot)
        return int(late_s / self.period_s) if late_s > self._max_lag_s else 0
