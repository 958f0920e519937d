"""log.jsonl: a structlog line for every signalling event, action and warning."""

from datetime import timedelta
from itertools import compress

import orjson
import structlog

from twin.scenario.system import System
from twin.simulation.clock import Slot
from twin.simulation.events import LINK_KINDS

LOG = "log.jsonl"


class _Lines:
    """The logger under structlog. It gathers a slot's lines, to write them at once."""

    def __init__(self) -> None:
        self.lines: list[bytes] = []
        self.info = self.warning = self.lines.append


class LogFormatter:
    def __init__(self, system: System) -> None:
        self._start = system.start
        self._pending = _Lines()
        # Given everything, so that it neither reads nor changes the host program's structlog set-up.
        self._logger = structlog.make_filtering_bound_logger(0)(  # type: ignore[call-arg]
            self._pending,
            processors=[
                structlog.processors.add_log_level,
                structlog.processors.JSONRenderer(orjson.dumps, option=orjson.OPT_APPEND_NEWLINE | orjson.OPT_UTC_Z),
            ],
            context={},
        )

    def lines_of(self, slot: Slot) -> bytes:
        for warning in slot.warnings:
            self._logger.warning("warning", slot=slot.index, time=slot.time, message=warning)
        logged = [kind not in LINK_KINDS for kind in slot.events["kind"]]  # hundreds a slot would bury the rest
        used = {name: column for name, column in slot.events.items() if column.count(None) < len(column)}
        for row in zip(*(compress(column, logged) for column in used.values()), strict=True):
            fields = {name: value for name, value in zip(used, row, strict=True) if value is not None}
            self._logger.info(fields.pop("kind"), **fields, time=self._start + timedelta(seconds=fields["time_s"]))
        text = b"".join(self._pending.lines)
        self._pending.lines.clear()
        return text
