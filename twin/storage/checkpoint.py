"""Checkpoints: the engine's state at the boundaries between parts.

The newest is the commit record, and whatever is later does not count. The oldest is where the tables begin.
"""

import contextlib
import json
from dataclasses import dataclass, replace
from pathlib import Path

from pydantic import TypeAdapter

from twin.core.errors import InputError
from twin.scenario.system import System
from twin.simulation.state import State
from twin.storage.checksums import with_checksum, without_checksum
from twin.storage.timings import Timings
from twin.storage.verdicts import Evidence

FORMAT = 2  # of the whole run folder


@dataclass(frozen=True, kw_only=True)
class Checkpoint:
    format: int = FORMAT
    digest: dict[str, int]  # of the scenario, by key, in case scenario.toml is edited
    state: State
    timings: Timings
    evidence: list[Evidence]  # for each expectation

    @classmethod
    def before_start(cls, system: System, digest: dict[str, int]) -> "Checkpoint":
        evidence = [Evidence() for _ in system.scenario.expect]
        return cls(digest=digest, state=State.before_start(len(system.gateways)), timings=Timings(), evidence=evidence)


_CHECKPOINT = TypeAdapter(Checkpoint)


def checkpoints_of(folder: Path) -> dict[int, Path]:
    """In order, by the slot that each comes before."""
    return {int(path.stem): path for path in sorted(folder.glob(f"checkpoints/{'[0-9]' * 10}.json"))}


def checkpoint_path(folder: Path, slot: int) -> Path:
    return folder / "checkpoints" / f"{slot:010}.json"


def encode_checkpoint(checkpoint: Checkpoint) -> bytes:
    return with_checksum(_CHECKPOINT.dump_json(replace(checkpoint, format=FORMAT)))


def read_checkpoint(path: Path) -> Checkpoint:
    try:
        content, had_checksum = without_checksum(path.read_bytes())
        format_ = json.loads(content)["format"]
        if format_ <= FORMAT:
            checkpoint = _CHECKPOINT.validate_json(content)
            if checkpoint.state.slot != int(path.stem) or not (had_checksum or format_ == 1):
                raise ValueError("it is not the checkpoint that was written under this name")
            return checkpoint
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{path} is damaged. Delete it, and the run continues from the checkpoint before") from None
    raise InputError(f"{path} has format {format_}, newer than this twin's {FORMAT}. Upgrade to read it")


def any_checkpoint(folder: Path) -> Checkpoint | None:
    """Return the newest checkpoint that can be read, for the facts that all of them share."""
    for path in reversed(checkpoints_of(folder).values()):
        with contextlib.suppress(InputError, FileNotFoundError):
            return read_checkpoint(path)
    return None
