"""Making a run folder, with everything in it that is known before the first slot."""

import errno
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from twin.core.errors import InputError
from twin.readers.user_files import user_path
from twin.scenario.loading import STORED_SCENARIO, encode_scenario, holds_a_run
from twin.scenario.paths import replace_paths
from twin.scenario.system import BuiltSystem
from twin.storage.contents.inputs import AS_READ, encode_as_read
from twin.storage.contents.journal import JOURNAL
from twin.storage.contents.log import LOG
from twin.storage.contents.tables import OPTIONAL_TABLES, SCHEMAS, write_empty_tables
from twin.storage.disk.checksums import CHECKSUMS
from twin.storage.disk.files import as_csv, write_whole

PathLike = str | os.PathLike[str]

RESERVE = ".reserve"  # given up on resuming, so that on a full disk a lower byte limit can be written down
_LOCK = ".lock"
_FILLING = ".filling"  # tells a folder that a crash left half made from one that holds someone's files


def choose_folder(out: PathLike | None, name: str) -> Path:
    """Return the folder that was asked for. The default is runs/NAME, or else runs/NAME-2 and so on."""
    if out == "":
        raise InputError("--out is empty. Name a folder, or leave it out for a new one under runs/")
    if out is not None:
        return user_path(out)
    stem = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
    folders = (Path("runs", stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(folder for folder in folders if not folder.exists())


@contextmanager
def claim_folder(folder: Path, *, may_continue: bool) -> Iterator[None]:
    """Make the folder if need be, and lock it. The lock dies with the process, however that ends."""
    lock = FileLock(folder / _LOCK, blocking=False)
    with ExitStack() as held:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            _refuse_if_used(folder, may_continue)  # before the lock leaves a file in someone's folder
            held.enter_context(lock)
            _refuse_if_used(folder, may_continue)
        except Timeout:
            raise InputError(f"another process is writing {folder}. Stop it first, or choose another --out") from None
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):  # The machine has failed, not the user.
                raise
            raise InputError(f"{folder} cannot be a run folder: {error.strerror}. Choose another --out") from None
        yield


def _refuse_if_used(folder: Path, may_continue: bool) -> None:
    if holds_a_run(folder):
        if not may_continue:
            raise InputError(
                f"{folder} already holds a run, and nothing in it is overwritten. "
                f"Choose another --out, or continue it with: twin run --resume {folder}"
            )
    elif {path.name for path in folder.iterdir()} - {_LOCK, "lost+found"} and not (folder / _FILLING).exists():
        raise InputError(f"{folder} is not empty, and nothing in it is overwritten. Choose another --out")


def first_files(system: BuiltSystem) -> dict[str, bytes]:
    """Return what a run folder holds before its first slot, by path, in the order of writing.

    The scenario comes last, so a folder that has one has all the rest.
    """
    document, files = self_contained(system)
    sites = system.gateways.rows()
    files |= {LOG: b"", JOURNAL: b"", CHECKSUMS: b"", AS_READ: encode_as_read(system)}
    files["gateways.csv"] = as_csv(list(sites[0]), sites)
    if left_out := system.inputs.left_out:
        files["left_out.csv"] = as_csv(left_out[0]._fields, (each._asdict() for each in left_out))
    return files | {STORED_SCENARIO: encode_scenario(document)}


def fill_folder(folder: Path, system: BuiltSystem, inherited: Mapping[str, bytes] = {}) -> None:
    """Write a run's first files. A fork has `inherited` ones too, by their paths."""
    files = first_files(system)
    scenario = files.pop(STORED_SCENARIO)
    files |= {**inherited, STORED_SCENARIO: scenario}
    (folder / _FILLING).touch()
    for name in ("inputs", "checkpoints", *(SCHEMAS.keys() - OPTIONAL_TABLES)):
        (folder / name).mkdir(exist_ok=True)
    write_empty_tables(folder)
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        write_whole(folder / name, content)
    (folder / _FILLING).unlink()


def write_scenario(folder: Path, document: dict[str, Any]) -> None:
    write_whole(folder / STORED_SCENARIO, encode_scenario(document))


def self_contained(system: BuiltSystem) -> tuple[dict[str, Any], dict[str, bytes]]:
    """Return the scenario with its files' paths pointing into inputs/, and those files by their new paths."""
    copy_of: dict[str, str] = {}
    for number, source in enumerate(system.inputs.files, start=1):
        path = f"inputs/{Path(source).name}"
        clashes = path.casefold() in map(str.casefold, [JOURNAL, *copy_of.values()])
        copy_of[source] = f"inputs/{number}-{Path(source).name}" if clashes else path
    document = system.scenario.model_dump(exclude_none=True)
    replace_paths(document, copy_of.__getitem__)
    return document, {copy_of[source]: content for source, content in system.inputs.files.items()}
