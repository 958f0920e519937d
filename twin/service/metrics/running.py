"""Metrics of how the twin runs: its signalling, its element files, its clock and its disk."""

from collections.abc import Iterator

import numpy as np
from prometheus_client import ProcessCollector

from twin.service.metrics.families import Counter, Gauge, Metric, histogram, labelled
from twin.service.snapshot import LATENCY_BUCKETS_S, Snapshot
from twin.simulation.events import KINDS
from twin.simulation.script.actions import REPAIR_OF
from twin.simulation.stopwatch import STAGES

_PROCESS = ProcessCollector(registry=None)


def signalling(snapshot: Snapshot) -> Iterator[Metric]:
    for name, count, meaning in (
        ("signalling_messages", "messages", "Messages sent, retries included."),
        ("signalling_messages_lost", "messages_lost", "Messages lost."),
        ("signalling_retries", "retries", "Messages sent again for want of an answer."),
        ("switch_aborts", "aborts", "Switches commanded and not made."),
        (
            "out_of_step_link_slots",
            "out_of_step",
            "Links whose two ends are on different subchannels, summed over slots.",
        ),
    ):
        yield Counter(f"twin_{name}", meaning, getattr(snapshot.totals, count))
    meaning, counts = "From a switch's command to its acknowledgement.", snapshot.latency_counts
    yield histogram("twin_switch_latency_seconds", meaning, LATENCY_BUCKETS_S, counts, snapshot.latency_total_s)
    if slot := snapshot.slot:
        yield Gauge("twin_out_of_step_links", "Links out of step.", slot.counts.out_of_step)
        in_force = {kind: sum(action.action == kind for action in slot.in_force) for kind in (*REPAIR_OF, "set")}
        yield labelled(Gauge, "twin_actions_in_force", "Faults, rain and settings in force.", "action", in_force)


def elements(snapshot: Snapshot) -> Iterator[Metric]:
    reloading, slot = snapshot.reloading, snapshot.slot
    yield Counter("twin_element_reloads", "Changed element files taken up.", reloading.done)
    yield Counter("twin_element_reload_failures", "Changed element files refused.", reloading.failed)
    yield Gauge(
        "twin_element_files_refused", "Element files whose present content is refused.", reloading.files_refused
    )
    if slot:
        ages_s = slot.system.constellation.element_ages_s(slot.time)
        for name, which, average in (("age", "The median", np.median), ("oldest_age", "The greatest", np.max)):
            meaning = f"{which} time from an element set's epoch to the simulated time; 0 for shells."
            yield Gauge(f"twin_element_{name}_seconds", meaning, float(average(ages_s)) if len(ages_s) else 0)


def health(snapshot: Snapshot) -> Iterator[Metric]:
    system, disk, slot = snapshot.system, snapshot.disk, snapshot.slot
    events = {kind: snapshot.event_totals[kind] for kind in KINDS}
    yield labelled(Counter, "twin_events", "Events, signalling among them.", "kind", events)
    stages = {stage: snapshot.stage_totals_s.get(stage, 0) for stage in (*STAGES, "total")}
    yield labelled(Counter, "twin_stage_seconds", "Wall time in each stage of the engine.", "stage", stages)
    yield Counter("twin_skipped_slots", "Slots that the clock jumped over.", snapshot.skipped_slots)
    yield Gauge("twin_satellites", "Satellites in use.", system.constellation.in_use)
    yield Gauge("twin_slot_duration_seconds", "The length of a slot.", system.slot_s)
    started_s = slot.time.timestamp() if slot else None
    yield Gauge("twin_simulated_time_seconds", "The last slot's start, as Unix time.", started_s)
    yield Gauge("twin_run_folder_bytes", "The size of the run folder.", disk.folder_bytes)
    yield Gauge("twin_run_folder_limit_bytes", "Its limit, if it has one.", system.scenario.records.max_bytes)
    yield Gauge("twin_disk_free_bytes", "Free space on the run folder's disk.", disk.free_bytes)
    yield Gauge("twin_disk_size_bytes", "The size of that disk.", disk.size_bytes)
    yield from _PROCESS.collect()
