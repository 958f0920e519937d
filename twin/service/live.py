"""What the engine's thread tells the server's: the newest snapshot, and whether all is well."""

import time

from twin.analysis.forecast import Present
from twin.service.pace import Pace
from twin.service.snapshot import Snapshot

_PROMPT_S = 1  # lateness under this, or under one slot, is not worth calling


class Live:
    def __init__(self, snapshot: Snapshot, pace: Pace, hang_s: float) -> None:
        self.snapshot, self.pace, self._hang_s = snapshot, pace, hang_s
        self.present: Present | None = None  # It is newer than the snapshot by the inputs accepted since.
        self.next_slot: int | None = None  # None while there is none to wait for
        self._last_beat_s = time.monotonic()

    def beat(self) -> None:
        """Note that the engine is alive. Its thread calls this between slots and while it waits."""
        self._last_beat_s = time.monotonic()

    def lag_s(self) -> float:
        slot = self.next_slot
        return 0 if slot is None else max(self.pace.late_s(slot), 0)

    def why_unhealthy(self) -> str | None:
        silent_s = time.monotonic() - self._last_beat_s
        return f"the engine has not answered for {silent_s:.0f} s" if silent_s > self._hang_s else None

    def why_not_ready(self) -> str | None:
        if self.snapshot.slot is None:
            return "no slot is finished yet"
        if (lag_s := self.lag_s()) > max(self.pace.period_s, _PROMPT_S):
            return f"catching up, {lag_s:.0f} s behind"
        return self.why_unhealthy()
