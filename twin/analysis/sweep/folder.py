"""A sweep's folder: who may write it, what it was made from, and the points done so far."""

import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from twin.analysis.sweep.fingerprint import Facts, code_facts, differences
from twin.analysis.sweep.plan import Point, Sweep
from twin.analysis.sweep.worker import Cells
from twin.core.errors import InputError
from twin.storage.disk.files import write_whole

_MANIFEST = "sweep.json"
_SAVED = "saved"
_LOCK = ".lock"
_WAY_FORWARD = "Restore it to continue that sweep, or choose another --out to start afresh"


def first_begun(folder: Path | None) -> datetime:
    """Return the time that a start of "now" stands for. A sweep that has begun keeps the time at which it began."""
    manifest = _read_manifest(folder) if folder else None
    return manifest["begun"] if manifest else datetime.now(UTC).replace(microsecond=0)


@contextmanager
def claim(folder: Path, plan: Sweep, code: Facts) -> Iterator[None]:
    """Lock the folder for this plan, or refuse it if it was made from other inputs or code."""
    with ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            names = {path.name for path in folder.iterdir()} - {_LOCK, f".{_MANIFEST}.draft", "lost+found"}
            if names and _MANIFEST not in names:
                raise InputError(f"{folder} is not empty, and holds no sweep to continue. Choose another --out")
            held.enter_context(FileLock(folder / _LOCK, blocking=False))
        except Timeout:
            raise InputError(f"another process is writing {folder}. Stop it first, or choose another --out") from None
        except OSError as error:
            raise InputError(f"{folder} cannot be a sweep's folder: {error.strerror}. Choose another --out") from None
        manifest = {"begun": plan.now, "code": code, "inputs": plan.inputs}
        if (earlier := _read_manifest(folder)) and any((folder / _SAVED).glob("*.json")):
            _refuse_if_different(folder, earlier, plan, code)
            # Points that this grid leaves out stay saved, so what they were made from stays on record.
            manifest |= {"code": earlier["code"] | code, "inputs": earlier["inputs"] | plan.inputs}
        write_whole(folder / _MANIFEST, json.dumps(manifest, indent=1, default=str).encode())
        (folder / _SAVED).mkdir(exist_ok=True)
        yield


def save(folder: Path, point: Point, outcome: Cells) -> None:
    """Save a point's outcome under the hash of its inputs, so that no other point can be taken for it."""
    write_whole(folder / _SAVED / f"{point.digest}.json", json.dumps(outcome).encode())


def done_in(folder: Path, plan: Sweep) -> dict[str, Cells]:
    """Return the saved outcomes by their points' hashes. A point whose file is damaged is run again."""
    done = {}
    for point in plan.points:
        try:
            outcome = json.loads((folder / _SAVED / f"{point.digest}.json").read_bytes())
        except (FileNotFoundError, ValueError):
            continue
        if isinstance(outcome, dict) and outcome.get("status") == "done":
            done[point.digest] = outcome
    return done


def _refuse_if_different(folder: Path, earlier: dict[str, Any], plan: Sweep, code: Facts) -> None:
    # A method may be added or left out, so its code counts only if both sweeps use it.
    names = code_facts([]).keys() | (code.keys() & earlier["code"].keys())
    then, now = ({name: facts[name] for name in sorted(names & facts.keys())} for facts in (earlier["code"], code))
    if different := differences(then, "there", now, "now"):
        raise InputError(f"the sweep in {folder} was made by other code: {different}. {_WAY_FORWARD}")
    shared = [label for label in plan.inputs if label in earlier["inputs"]]
    if not shared:
        raise InputError(
            f"the sweep in {folder} has none of these combinations: its first is {next(iter(earlier['inputs']))}. "
            "Vary the same keys in the same order to continue it, or choose another --out"
        )
    for label in shared:
        if different := differences(earlier["inputs"][label], "there", plan.inputs[label], "now"):
            raise InputError(f"the sweep in {folder} has other inputs: {different}. {_WAY_FORWARD}")


def _read_manifest(folder: Path) -> dict[str, Any] | None:
    path = folder / _MANIFEST
    if not path.is_file():
        return None
    try:
        manifest = json.loads(path.read_bytes())
        tables = {name: dict(manifest[name]) for name in ("code", "inputs")}
        return {"begun": datetime.fromisoformat(manifest["begun"]), **tables}
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged, so the sweep cannot continue. Choose another --out") from None
