"""Shadowing: a run that follows a file of what a network reported."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np

from twin.core.errors import InputError
from twin.readers.telemetry import UNIX_EPOCH
from twin.scenario.building import build_system
from twin.scenario.loading import load_scenario
from twin.scenario.schema import Scenario
from twin.scenario.schema.fields import MAX_SECONDS
from twin.scenario.system import BuiltSystem
from twin.scenario.telemetry import match_telemetry
from twin.simulation.inputs import Jump
from twin.simulation.telemetry.rows import Batch
from twin.storage.recording import Recording, record
from twin.storage.sizing import part_slots
from twin.storage.telemetry.admitting import admit_telemetry
from twin.storage.telemetry.parts import encode_batch
from twin.storage.telemetry.reading import read_telemetry

LONGEST_GAP_S = 3600  # The clock jumps over a longer time without rows.
_ROOM_PER_BYTE = 4  # All the telemetry lies in the folder from the start, and the tables need the rest.
_JOURNAL_LINE_BYTES = 250  # with the part's directory entry


@dataclass(frozen=True, kw_only=True)
class Shadow:
    """A run that has yet to be written."""

    system: BuiltSystem
    telemetry: Batch  # in order of time
    spans: list[range]  # of the slots to run


def plan_shadow(scenario: Scenario, path: Path, most_slots: float = math.inf) -> Shadow:
    """Read the telemetry, and fit the scenario's length to it."""
    reports = read_telemetry(path)
    if not len(reports):
        raise InputError(f"{path} has no rows. Give telemetry that has some")
    first_us, last_us = np.clip([reports.time.min(), reports.time.max()], 0, 2 * 10**17).tolist()
    first, last = (UNIX_EPOCH + timedelta(microseconds=time_us) for time_us in (first_us, last_us))
    if scenario.time.start == "now":
        scenario = load_scenario(scenario, {"time.start": first})
    system = build_system(load_scenario(scenario, {"time.slots": "endless"}))
    batch, notes = match_telemetry(reports, system, round(MAX_SECONDS * 1e6))
    rows = batch.rows.take(np.argsort(batch.rows.time_us, kind="stable"))
    if not len(rows):
        raise InputError(f"{path} does not fit the scenario: {'; '.join(notes)}. Give the scenario of that network")
    if rows.time_us[-1] < 0:
        raise InputError(
            f"{path} ends at {last:%Y-%m-%dT%H:%M:%SZ}, before the scenario starts, at "
            f"{system.start:%Y-%m-%dT%H:%M:%SZ}. Give --set time.start={first:%Y-%m-%dT%H:%M:%SZ}"
        )
    spans = _spans(np.unique(rows.time_us[rows.time_us >= 0] // system.slot_us).tolist(), system, most_slots)
    if beyond := int((rows.time_us >= spans[-1].stop * system.slot_us).sum()):
        notes.append(f"{beyond:,} of the rows come after the last slot that was asked for, and are left out")
    for note in notes:
        warnings.warn(f"{path}: {note}", stacklevel=1)
    return Shadow(system=_of_length(system, sum(map(len, spans))), telemetry=batch._replace(rows=rows), spans=spans)


@contextmanager
def record_shadow(shadow: Shadow, folder: Path) -> Iterator[Recording]:
    """Yield a new recording that already holds all the telemetry, so that it can be resumed like any run."""
    system, parts = shadow.system, dict(_parts(shadow))
    needed_bytes = _ROOM_PER_BYTE * sum(len(content) + _JOURNAL_LINE_BYTES for content in parts.values())
    if needed_bytes > (system.scenario.records.max_bytes or math.inf):
        problem = f"is too small to hold this telemetry. Give {needed_bytes:,} or more, or shadow fewer slots"
        raise system.scenario.error("records.max_bytes", problem)
    with record(system, folder, may_continue=False) as recording:
        for before, span in pairwise([range(0), *shadow.spans]):
            if span.start > before.stop:
                recording.admit(Jump(slot=before.stop, to_slot=span.start))
            for slot in filter(span.__contains__, parts):
                admit_telemetry(recording, parts[slot], slot)
        yield recording


def _parts(shadow: Shadow) -> Iterator[tuple[int, bytes]]:
    """Yield each batch with its first slot. It ends with a part, so that no checkpoint has to hold rows that wait."""
    batch, slots_a_part, first_row = shadow.telemetry, part_slots(shadow.system), 0
    for span in shadow.spans:
        for slot, stop in pairwise([span.start, *(s for s in span[1:] if s % slots_a_part == 0), span.stop]):
            stop_row = int(np.searchsorted(batch.rows.time_us, stop * shadow.system.slot_us))
            yield slot, encode_batch(batch._replace(rows=batch.rows.take(np.arange(first_row, stop_row))))
            batch, first_row = batch._replace(unknown=0, impossible=0), stop_row


def _spans(reported: list[int], system: BuiltSystem, most_slots: float) -> list[range]:
    """Return the runs of slots that cover those with rows, from the scenario's start unless that is long before."""
    spans = [range(0)]
    for slot in reported:
        if (slot - spans[-1].stop) * system.slot_s > LONGEST_GAP_S:
            spans.append(range(slot, slot))
        spans[-1] = range(spans[-1].start, slot + 1)
    kept: list[range] = []
    for span in spans:
        kept.append(span[: int(min(len(span), most_slots - sum(map(len, kept))))])
    return [span for span in kept if span]


def _of_length(system: BuiltSystem, slots: int) -> BuiltSystem:
    """Return the system with so many slots, and without the actions and expectations that lie beyond them."""
    scenario, end_s = system.scenario, slots * system.slot_s
    script = [entry for entry in scenario.script if (entry.at_s or 0) < end_s]
    expect = [each for each in scenario.expect if each.from_s < end_s and (each.to_s or 0) <= end_s]
    if dropped := len(scenario.script) + len(scenario.expect) - len(script) - len(expect):
        problem = f"{dropped} of the scenario's actions and expectations lie beyond the telemetry's {end_s:g} s"
        warnings.warn(f"{problem}, and are left out", stacklevel=1)
    overrides = {
        "time.slots": slots,
        "script": [entry.model_dump(exclude_none=True) for entry in script],
        "expect": [each.model_dump(exclude_none=True) for each in expect],
    }
    return build_system(load_scenario(scenario, overrides), files=system.inputs.files)
