"""Wall time by stage, booked to the slot that the work is for."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

STAGES = ("orbits", "selection", "coupling", "graph", "allocation")
OPTIONAL_STAGES = ("traffic",)  # A run has these only if it uses them.


class Stopwatch:
    def __init__(self) -> None:
        self._booked_s: defaultdict[int, dict[str, float]] = defaultdict(lambda: dict.fromkeys(STAGES, 0.0))
        self._unbooked_since = perf_counter()

    def restart(self) -> None:
        self._unbooked_since = perf_counter()

    @contextmanager
    def stage(self, name: str, slot: int) -> Iterator[None]:
        """Time a stage. One that runs within another is not booked to both."""
        began = perf_counter() - self._unbooked_since
        yield
        took_s = perf_counter() - self._unbooked_since - began
        self._booked_s[slot][name] = self._booked_s[slot].get(name, 0) + took_s
        self._unbooked_since += took_s

    def note(self, name: str, slot: int, took_s: float) -> None:
        """Book a time that is part of a stage's."""
        self._booked_s[slot][name] = took_s

    def close(self, slot: int) -> dict[str, float]:
        """Return a slot's stages in seconds. Its total adds the time in no stage: signalling and measuring."""
        stage_s = self._booked_s[slot]
        del self._booked_s[slot]
        booked_s = sum(stage_s.get(name, 0) for name in (*STAGES, *OPTIONAL_STAGES))
        return stage_s | {"total": booked_s + perf_counter() - self._unbooked_since}
