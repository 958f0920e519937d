"""What a run began with: its scenario, and what it made of its files. Both outlast changes to the readers."""

import json
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from zlib import crc32

from pydantic import TypeAdapter

from twin.core.errors import InputError
from twin.scenario.building import build_system
from twin.scenario.loading import STORED_SCENARIO, holds_a_run, load_scenario
from twin.scenario.parts.sources import RecordedInputs
from twin.scenario.paths import replace_paths
from twin.scenario.schema import Scenario
from twin.scenario.system import BuiltSystem
from twin.storage.contents import format_1_inputs
from twin.storage.contents.checkpoint import FORMAT, any_checkpoint
from twin.storage.disk.checksums import verified, with_checksum
from twin.storage.disk.files import write_whole

AS_READ = "as_read.json"
FREE_KEYS = ("time.slots", "records.")  # These may change between starts, as they change no slot's content.


@dataclass(frozen=True, kw_only=True)
class AsRead:
    """The content of as_read.json."""

    inputs: RecordedInputs
    checksums_from_slot: int  # Earlier parts were written in format 1.


_AS_READ = TypeAdapter(AsRead)


def scenario_in(folder: Path, overrides: Mapping[str, object]) -> Scenario:
    if not holds_a_run(folder):
        raise InputError(
            f"{folder} holds no run: it lacks {STORED_SCENARIO} or slots/. Give the --out of a run, or start one"
        )
    return load_scenario(folder / STORED_SCENARIO, overrides)


def encode_as_read(system: BuiltSystem, checksums_from_slot: int = 0) -> bytes:
    loaded = system.inputs
    inputs = loaded.recorded or RecordedInputs(format=FORMAT, sites=loaded.sites, patterns=loaded.patterns)
    as_read = AsRead(inputs=inputs, checksums_from_slot=checksums_from_slot)
    return with_checksum(_AS_READ.dump_json(as_read, exclude_none=True))


def write_as_read(folder: Path, system: BuiltSystem, checksums_from_slot: int = 0) -> None:
    write_whole(folder / AS_READ, encode_as_read(system, checksums_from_slot))


def read_as_read(folder: Path) -> AsRead | None:
    """Return None for a folder that is still in format 1."""
    path = folder / AS_READ
    if not path.exists():
        checkpoint = any_checkpoint(folder)
        if checkpoint is None or checkpoint.format == 1:
            return None
    try:
        return _AS_READ.validate_json(verified(path.read_bytes()))
    except (FileNotFoundError, ValueError):
        raise InputError(f"{path} is missing or damaged. Restore it from a copy") from None


def recorded_inputs(folder: Path) -> RecordedInputs:
    as_read = read_as_read(folder)
    return as_read.inputs if as_read else format_1_inputs.recorded_inputs(folder, scenario_in(folder, {}))


def system_in(folder: Path, scenario: Scenario, *, to_run: bool) -> BuiltSystem:
    """Build the system of a folder's own scenario, to read or to replay the run."""
    system = build_system(scenario, to_run=to_run, recorded=recorded_inputs(folder))
    checkpoint = any_checkpoint(folder)
    for key in changed_keys(checkpoint.digest, digest_of(system)) if checkpoint else ():
        if key.endswith((".source", ".table", ".region")):
            raise InputError(
                f"a file of {key} in {folder / 'inputs'} is damaged: it is not the one with which the run began. "
                "Restore it from a copy"
            )
        warnings.warn(
            f"{key} in {folder / STORED_SCENARIO}, or a file that it names, has changed since the run began",
            stacklevel=1,
        )
    return system


def digest_of(system: BuiltSystem) -> dict[str, int]:
    """Return a checksum for each scenario key, and so for each file.

    Defaults are left out, so that a key which a later release adds changes nothing.
    """
    document = system.scenario.model_dump(exclude_defaults=True)
    replace_paths(document, lambda path: crc32(system.inputs.files[path]))
    return {
        key: crc32(json.dumps(value, sort_keys=True, default=str).encode())
        for key, value in flattened(document)
        if not key.startswith(FREE_KEYS)
    }


def changed_keys(was: Mapping[str, object], now: Mapping[str, object]) -> list[str]:
    return [key for key in {**was, **now} if was.get(key) != now.get(key) and not key.startswith(FREE_KEYS)]


def flattened(document: dict[str, Any], table: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in document.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{table}{name}.")
        else:
            yield f"{table}{name}", value
