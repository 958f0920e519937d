"""Which slots a folder keeps: none past its newest checkpoint, and no more than its byte limit allows."""

from pathlib import Path

from twin.storage.contents.checkpoint import checkpoints_of
from twin.storage.contents.copies import discard_unused_copies
from twin.storage.contents.journal import JOURNAL
from twin.storage.contents.log import LOG
from twin.storage.contents.tables import SCHEMAS, parts_of
from twin.storage.disk import lines
from twin.storage.disk.checksums import CHECKSUMS
from twin.storage.telemetry.parts import telemetry_parts


def folder_bytes(folder: Path) -> int:
    """Count a folder's bytes as `du --bytes` does."""
    return sum(path.lstat().st_size for path in (folder, *folder.rglob("*")))


def discard_from(folder: Path, slot: int) -> None:
    """Remove what was written from the checkpoint at `slot` on. The journal stays, to be applied again."""
    for later, path in reversed(checkpoints_of(folder).items()):
        if later > slot:
            path.unlink()
    for table in SCHEMAS:
        for covered, path in parts_of(folder, table).items():
            if covered.stop > slot:
                path.unlink()
    for draft in folder.rglob(".*.draft"):
        draft.unlink()
    for name in (LOG, CHECKSUMS):
        (folder / name).touch()
        lines.drop_from(folder / name, slot)


def discard_before(folder: Path, slot: int) -> None:
    """Remove what is older than the checkpoint at `slot`. Checkpoints go first, so a crash leaves no hole."""
    for earlier, path in checkpoints_of(folder).items():
        if earlier < slot:
            path.unlink()
    for table in SCHEMAS:
        for covered, path in parts_of(folder, table).items():
            if covered.stop <= slot:
                path.unlink()
    for name in (LOG, JOURNAL, CHECKSUMS):
        lines.drop_before(folder / name, slot)
    discard_unused_copies(folder)
    for path in telemetry_parts(folder, range(slot)):
        path.unlink()


def first_slot_to_keep(folder: Path, excess_bytes: float) -> int:
    """Return the earliest checkpoint with `excess_bytes` before it. The newest part stays whatever its size."""
    checkpoints = checkpoints_of(folder)
    ending_at = [{covered.stop: path for covered, path in parts_of(folder, table).items()} for table in SCHEMAS]
    first, *later = list(checkpoints)[:-1] or checkpoints
    log_offset = 0
    for slot in later:
        log_offset = lines.offset_of(folder / LOG, first, log_offset)
        if excess_bytes <= 2 * log_offset:  # The log counts twice, as it does in the excess.
            break
        files = [checkpoints[first], *(parts[slot] for parts in ending_at if slot in parts)]
        files += telemetry_parts(folder, range(first, slot))
        excess_bytes -= sum(path.stat().st_size for path in files)
        first = slot
    return first
