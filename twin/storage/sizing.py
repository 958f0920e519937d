"""How fast a run folder grows, estimated before it runs."""

import json
import math

import numpy as np

from twin.core.errors import InputError
from twin.network.visibility import find_candidates
from twin.planning.selection.round_robin import count_links
from twin.scenario.reloading import element_files
from twin.scenario.system import BuiltSystem
from twin.simulation.engine import Engine
from twin.simulation.script.actions import Action
from twin.simulation.script.agenda import unfinished_actions
from twin.simulation.system import System
from twin.storage.disk.folder import first_files

# Measured on the bundled scenarios.
_LINK_BYTES = 30
_EXACT_VALUE_BYTES = 8
EVENT_BYTES = 16
SATELLITE_BYTES = 22
RESIDUAL_BYTES = 24
_SWITCH_BYTES = 680  # three events and three log lines
_CHECKPOINT_LINK_BYTES = 55
_POINTING_BYTES = 80  # of an antenna in a checkpoint, under make-before-break
_FEATURE_PART_BYTES = 12_000  # for the table and the columns of the uplink, of traffic, or of protected sites
_PART_BYTES = 20_000  # Parquet's own, and a checkpoint's
_FOLDER_BYTES = 55_000  # directories, the reserve and the summary
_CHANNEL_BYTES = 300  # in the summary and its draft
_VERDICT_BYTES = 400  # likewise
_UPTIME_BYTES = 80  # likewise, of a gateway
_EVIDENCE_BYTES = 800  # of an expectation, in each checkpoint
_LOG_LINE_BYTES = 200
_SWITCHES_PER_LINK = {True: 0.002, False: 0.75}  # by whether the allocator keeps to the last plan
_POWER_CHANGES_PER_LINK = 0.02
_POWER_CHANGES_IN_BAND = 0.3  # for each link in a protected band, as many are out of the sites' sight
_LEAST_PARTS = 8  # that a limit must hold, so that dropping one leaves most of the window


def link_bytes(system: System) -> int:
    """Estimate a row of a link table. A fade or a power takes room only if each link has its own."""
    has_own_power = system.settings.power.policy == "target-cn" or system.has_uplink
    return _LINK_BYTES + _EXACT_VALUE_BYTES * ((system.climate is not None) + has_own_power)


def bytes_per_day(system: BuiltSystem) -> int:
    slot_bytes, part_bytes = _sizes(system)
    return round((slot_bytes + part_bytes / part_slots(system)) * 86_400 / system.slot_s)


def part_slots(system: BuiltSystem) -> int:
    """Return the slots in a part: the scenario's number, or fewer if its byte limit calls for smaller parts."""
    records = system.scenario.records
    if records.max_bytes is None:
        return records.part_slots
    slot_bytes, part_bytes = _sizes(system)
    fixed_bytes = _FOLDER_BYTES + _UPTIME_BYTES * len(system.gateways) + sum(map(len, first_files(system).values()))
    fixed_bytes += _CHANNEL_BYTES * sum(radio.subchannels for radio in system.radios) + _VERDICT_BYTES * len(
        system.scenario.expect
    )
    fixed_bytes += sum(_logged_bytes(action) for action in system.script)
    # A reloaded element file lies beside the first and the last.
    fixed_bytes += 2 * sum(len(system.inputs.files[file.path]) for file in element_files(system))
    fitting = int(((records.max_bytes - fixed_bytes) / _LEAST_PARTS - part_bytes) / slot_bytes)
    if fitting < 1 and system.inputs.recorded is None:  # A run that has begun goes on for as long as it fits.
        least = fixed_bytes + _LEAST_PARTS * (slot_bytes + part_bytes)
        raise system.scenario.error(
            "records.max_bytes", f"is too small for this system. Give {least * 1.01:,.0f} or more"
        )
    return min(records.part_slots, max(fitting, 1))


def _sizes(system: BuiltSystem) -> tuple[float, float]:
    """Estimate the bytes of a slot and the overhead of a part, from the links at five times in the first hour."""
    links = satellites = 0.0
    for sample in range(5):
        positions = system.constellation.positions(system.time_of(sample * 900_000_000 // system.slot_us))
        candidates, antennas = (
            find_candidates(positions, system.gateways),
            system.gateways.antennas - system.standby_antennas,
        )
        links += len(system.radios) * count_links(candidates, antennas, system.beams) / 5
        if system.demand:
            satellites += np.count_nonzero(system.demand.coverage.share_out(system.demand.place_bps, positions)[0]) / 5
    switches = links * _SWITCHES_PER_LINK[system.scenario.allocator.name.startswith(("tcfa", "aggregate"))]
    switches += links * _POWER_CHANGES_PER_LINK * system.planner.backs_off
    switches += links * _POWER_CHANGES_IN_BAND * _share_in_protected_bands(system)
    switches *= 1 if system.settings.signalling.is_ideal else 3  # eight events a switch, and the retries
    switches *= 1 - 1 / system.radio.subchannels
    slot_bytes = 100 + links * (link_bytes(system) + EVENT_BYTES / 4) + switches * _SWITCH_BYTES
    slot_bytes += (satellites + links) * SATELLITE_BYTES if system.demand else 0
    slot_bytes += 10 * len(system.protected or ())
    part_bytes = _PART_BYTES + 300 * len(system.gateways) + links * _CHECKPOINT_LINK_BYTES + switches * 100
    part_bytes += (
        _FEATURE_PART_BYTES * (system.has_uplink + bool(system.demand) + bool(system.protected))
        + 300 * len(system.gateways) * system.has_uplink
    )
    part_bytes += (
        _POINTING_BYTES
        * len(system.gateways)
        * system.gateways.antennas.max()
        * system.settings.selection.make_before_break
    )
    part_bytes += _EVIDENCE_BYTES * len(system.scenario.expect)
    return slot_bytes, part_bytes + sum(_checkpoint_bytes(action, system) for action in system.script)


def _share_in_protected_bands(system: System) -> float:
    sites = system.protected
    return float(sites.leakage[sites.enforced, 1:].any(axis=0).mean()) if sites else 0


def _checkpoint_bytes(action: Action, system: System) -> int:
    """A checkpoint holds an action while it waits, and once more, with its targets, while it is in force."""
    return (
        2 * len(json.dumps(action.document())) + 200 + 12 * len(action.targets(system.gateways, system.constellation))
    )


def _logged_bytes(action: Action) -> int:
    """An action is logged as it strikes and as it expires, and trimming the log takes a copy of it."""
    return 4 * _LOG_LINE_BYTES * len(action.satellite or action.subchannel or [action])


class ActionBudget:
    """The room that a byte limit leaves for actions. Past it they are refused, so that none can stop the run."""

    def __init__(self, system: BuiltSystem) -> None:
        self._spent_bytes = math.inf
        self._most_bytes = (system.scenario.records.max_bytes or math.inf) / _LEAST_PARTS

    def spend(self, action: Action, engine: Engine) -> None:
        if self._most_bytes == math.inf:
            return
        needed_bytes = _action_bytes(action, engine.system)
        if self._spent_bytes + needed_bytes > self._most_bytes:  # Some may have ended since they were counted.
            self._spent_bytes = sum(_action_bytes(each, engine.system) for each in unfinished_actions(engine.state))
        if self._spent_bytes + needed_bytes > self._most_bytes:
            raise InputError(
                "this action and those that are waiting or in force would not fit under records.max_bytes. "
                "Send it when some have ended, or raise the limit"
            )
        self._spent_bytes += needed_bytes


def _action_bytes(action: Action, system: System) -> int:
    return _checkpoint_bytes(action, system) + _logged_bytes(action)
