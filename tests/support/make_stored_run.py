"""Write tests/stored/format-N for the present format, before it is released: python -m tests.support.make_stored_run

It repeats the run of format 1, with its reload and its live action, and stops in mid-protocol after six slots.
"""

import shutil
import warnings
from pathlib import Path

import twin
from twin.scenario.building import build_system
from twin.storage.contents.checkpoint import FORMAT
from twin.storage.contents.journal import read_entries
from twin.storage.recording import record

STORED = Path(__file__).parents[1] / "stored"


def main():
    first, folder = STORED / "format-1", STORED / f"format-{FORMAT}"
    shutil.rmtree(folder, ignore_errors=True)
    system = build_system(twin.open_run(first).scenario)
    with warnings.catch_warnings(action="ignore"), record(system, folder, may_continue=False) as recording:
        shutil.copytree(first / "inputs/reloaded", folder / "inputs/reloaded")
        for slot in range(6):
            for entry in read_entries(first):
                if entry.slot == slot:
                    recording.admit(entry)
            recording.recorder(recording.engine.step())
        recording.recorder.commit()
    for hidden in folder.glob(".*"):
        hidden.unlink()


if __name__ == "__main__":
    main()
