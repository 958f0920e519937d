"""Write the stored runs of the present format, until it is released: python -m tests.support.make_stored_run

`format-N` repeats the run of format 1. `format-N-features` adds every later feature, and every kind of journal entry.
Both stop in mid-protocol.
"""

import shutil
import warnings
from contextlib import contextmanager
from pathlib import Path

import twin
from tests.support.scripts import SITE, TRAFFIC
from tests.support.telemetry import batch_of, row, rows_of
from twin.scenario.building import build_system
from twin.service import actions
from twin.simulation.inputs import GivenPlan, Jump
from twin.storage.contents.checkpoint import FORMAT
from twin.storage.contents.journal import read_entries
from twin.storage.recording import record
from twin.storage.telemetry.admitting import admit_telemetry
from twin.storage.telemetry.parts import encode_batch

STORED = Path(__file__).parents[1] / "stored"
FIRST = STORED / "format-1"
FEATURES = {
    "time.slots": 16,
    "records.part_slots": 10,
    "constellation.feeder_antennas": 2,
    "gateways.antennas": 5,
    "gateways.standby_antennas": 1,
    "gateways.slew_deg_per_s": 5,
    "selection": {"policy": "demand", "make_before_break": True},
    "radio.subchannels": 6,
    "radio.adjacent_db": 27,
    "radio.distortion_db": 25,
    "uplink": {"subchannels": 6, "target_cn_db": 20},
    "weather": {"climate": True, "spatial": True, "atmosphere": True},
    "traffic": TRAFFIC,
    "protected": [SITE | {"bandwidth_mhz": 10}, SITE | {"name": "Watched", "limit_db": -30, "enforce": False}],
}


@contextmanager
def recording_into(folder, overrides):
    shutil.rmtree(folder, ignore_errors=True)
    system = build_system(twin.load(twin.open_run(FIRST).scenario, overrides))
    with warnings.catch_warnings(action="ignore"), record(system, folder, may_continue=False) as recording:
        shutil.copytree(FIRST / "inputs/reloaded", folder / "inputs/reloaded")
        yield recording
        recording.recorder.commit()
    for hidden in folder.glob(".*"):
        hidden.unlink()


def run_slot(recording):
    """Format 1's journal has a reload before slot 2, and a live action before slot 4."""
    for entry in read_entries(FIRST):
        if entry.slot == recording.engine.state.slot:
            recording.admit(entry)
    recording.recorder(recording.engine.step())


def give_a_plan(recording):
    """Every link of the slot after the next takes its highest permitted subchannel."""
    ahead = recording.engine.fork()
    ahead.pause()
    problem = ahead.problem()
    recording.admit(
        GivenPlan(
            slot=recording.engine.state.slot,
            for_slot=problem.slot,
            gateway=problem.gateway.tolist(),
            satellite=problem.satellite.tolist(),
            subchannel=(problem.subchannels - problem.permitted[:, ::-1].argmax(axis=1)).tolist(),
        )
    )


def send_telemetry(recording, *other_rows):
    """The next slot's links are reported as predicted, except that West's are 4 dB low."""
    engine = recording.engine
    rows = [
        link | {"sinr_db": link["sinr_db"] - 4 * (link["gateway"] == "West")} for link in rows_of(engine.fork().step())
    ]
    admit_telemetry(recording, encode_batch(batch_of(engine.system, [*rows, *other_rows])), engine.state.slot)


def run_with_features(recording):
    """Slot 5 is jumped over. At the end a finding is open, and an action, a plan and a report are still to come."""
    for _ in range(5):
        run_slot(recording)
    called_off = actions.accept({"action": "controller_down", "at_s": 130}, recording)()
    block = {"action": "subchannel_blocked", "direction": "up", "subchannel": 1, "at_s": 115, "for_s": 20}
    actions.accept(block, recording)()
    actions.cancel(called_off["id"], recording)()
    recording.admit(Jump(slot=5, to_slot=6))
    run_slot(recording)
    for _ in (7, 8):
        send_telemetry(recording)
        run_slot(recording)
    send_telemetry(recording, row(125, "West", 2, status="down"))
    give_a_plan(recording)
    run_slot(recording)


def main():
    with recording_into(STORED / f"format-{FORMAT}", {}) as recording:
        for _ in range(6):
            run_slot(recording)
    with recording_into(STORED / f"format-{FORMAT}-features", FEATURES) as recording:
        run_with_features(recording)


if __name__ == "__main__":
    main()
