"""Checkpoints: the engine's state at the boundaries between parts.

The newest is the commit record, and whatever is later does not count. The oldest is where the tables begin.
"""

import contextlib
import json
from dataclasses import dataclass
from pathlib import Path

from twin.core.errors import InputError
from twin.metrics.totals import Counts
from twin.scenario.system import BuiltSystem
from twin.simulation.state import State
from twin.storage.codec import format_1, format_2
from twin.storage.codec.state import decode_state, encode_state
from twin.storage.disk.checksums import with_checksum, without_checksum
from twin.storage.timings import Timings
from twin.storage.verdicts import Evidence

FORMAT = 2  # of the whole run folder


@dataclass(kw_only=True)
class Checkpoint:
    format: int = FORMAT
    digest: dict[str, int]  # of the scenario, by key, in case scenario.toml is edited
    state: State
    timings: Timings
    evidence: list[Evidence]  # for each expectation

    @classmethod
    def before_start(cls, system: BuiltSystem, digest: dict[str, int]) -> "Checkpoint":
        evidence = [Evidence() for _ in system.scenario.expect]
        state = State.before_start(len(system.gateways), len(system.radios))
        return cls(digest=digest, state=state, timings=Timings(), evidence=evidence)


def checkpoints_of(folder: Path) -> dict[int, Path]:
    """Return the checkpoints' paths in order, by the slot that each comes before."""
    return {int(path.stem): path for path in sorted(folder.glob(f"checkpoints/{'[0-9]' * 10}.json"))}


def checkpoint_path(folder: Path, slot: int) -> Path:
    return folder / "checkpoints" / f"{slot:010}.json"


def encode_checkpoint(checkpoint: Checkpoint) -> bytes:
    document = {
        "format": FORMAT,
        "digest": checkpoint.digest,
        "state": encode_state(checkpoint.state),
        "timings": {"wall_s": checkpoint.timings.wall_s, "bins": checkpoint.timings.bins},
        "evidence": [vars(each) | {"counts": each.counts.as_short_record()} for each in checkpoint.evidence],
    }
    stored = format_2.Checkpoint.model_validate(document)
    return with_checksum(stored.model_dump_json(by_alias=True, exclude_defaults=True).encode())


def decode_checkpoint(content: bytes, format_: int = FORMAT) -> Checkpoint:
    if format_ == 1:
        stored = format_2.migrate(format_1.Checkpoint.model_validate_json(content))
    else:
        stored = format_2.Checkpoint.model_validate_json(content)
    return Checkpoint(
        format=format_,
        digest=stored.digest,
        state=decode_state(stored.state),
        timings=Timings(stored.timings.wall_s, stored.timings.bins),
        evidence=[
            Evidence(Counts.from_record(each.counts), each.events, each.others_were_out) for each in stored.evidence
        ],
    )


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        content, had_checksum = without_checksum(path.read_bytes())
        format_ = json.loads(content)["format"]
        if format_ <= FORMAT:
            checkpoint = decode_checkpoint(content, format_)
            if checkpoint.state.slot != int(path.stem) or not (had_checksum or format_ == 1):
                raise ValueError("it is not the checkpoint that was written under this name")
            return checkpoint
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
        raise InputError(f"{path} is damaged. Delete it, and the run continues from the checkpoint before") from None
    raise InputError(f"{path} has format {format_}, newer than this twin's {FORMAT}. Upgrade to read it")


def any_checkpoint(folder: Path) -> Checkpoint | None:
    """Return the newest checkpoint that can be read, for the facts that all of them share."""
    for path in reversed(checkpoints_of(folder).values()):
        with contextlib.suppress(InputError, FileNotFoundError):
            return read_checkpoint(path)
    return None
