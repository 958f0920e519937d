"""Giving a batch of telemetry to a run that is being recorded."""

from twin.core.errors import InputError
from twin.storage.disk.files import write_whole
from twin.storage.recording import Recording
from twin.storage.telemetry.parts import TELEMETRY, entry_of, part_name

_DIRECTORY_ENTRY_BYTES = 100


def admit_telemetry(recording: Recording, content: bytes, slot: int) -> None:
    """Write an encoded batch as a part, and then the journal's entry, by which it takes effect before this slot."""
    part, needed_bytes = part_name(slot, content), len(content) + _DIRECTORY_ENTRY_BYTES
    if not recording.recorder.make_room(needed_bytes):
        raise InputError("the telemetry would not fit in the run folder. Raise records.max_bytes, or give less of it")
    recording.recorder.count_in_part(needed_bytes)
    (recording.folder / TELEMETRY).mkdir(exist_ok=True)
    write_whole(recording.folder / part, content)
    recording.admit(entry_of(recording.folder, slot, part))
