"""Giving a batch of telemetry to a run that is being recorded."""

from twin.core.errors import InputError
from twin.simulation.telemetry.rows import Batch
from twin.storage.files import write_whole
from twin.storage.recording import Recording
from twin.storage.telemetry.parts import TELEMETRY, encode_batch, entry_of, part_name

_DIRECTORY_ENTRY_BYTES = 100


def admit_telemetry(recording: Recording, batch: Batch, slot: int) -> None:
    """Write the batch as a part, and then the journal's entry, by which it takes effect before this slot."""
    content = encode_batch(batch)
    part = part_name(slot, content)
    if not recording.recorder.make_room(len(content) + _DIRECTORY_ENTRY_BYTES):
        raise InputError("the telemetry would not fit in the run folder. Raise records.max_bytes, or give less of it")
    (recording.folder / TELEMETRY).mkdir(exist_ok=True)
    write_whole(recording.folder / part, content)
    recording.admit(entry_of(recording.folder, slot, part))
