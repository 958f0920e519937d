"""log.jsonl: a structlog line for every signalling event, action and warning."""

from datetime import timedelta

import orjson
import structlog

from twin.simulation.clock import Slot
from twin.simulation.events import LINK_KINDS
from twin.simulation.system import System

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
        logged = slot.events.where(~slot.events.of_kind(LINK_KINDS))  # Hundreds a slot would bury the rest.
        for fields in logged.rows(slot.system.gateways.names, slot.system.constellation.names):
            self._logger.info(fields.pop("kind"), **fields, time=self._start + timedelta(seconds=fields["time_s"]))
        text = b"".join(self._pending.lines)
        self._pending.lines.clear()
        return text
