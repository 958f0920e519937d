"""Saving a download, and remembering each reply so that no query is repeated within CelesTrak's interval.

Two hidden files do the remembering, each dated by its time of modification. A file's receipt holds the query that
wrote it, since an element file does not say which group it is. A query's memo holds the last reply, good or bad.
"""

import hashlib
import os
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path

from twin.cli.output import note, warn
from twin.core.errors import InputError
from twin.readers.celestrak import UPDATE_INTERVAL, Reply, UnreachableError, download
from twin.readers.elements import read_elements
from twin.storage.disk.files import whole_file, write_whole

_RECEIPT = ".fetched"


def bring_up_to_date(file: Path, query: str) -> None:
    """Download unless the file is recent. A refusal raises InputError, and a network failure UnreachableError."""
    others = [path.with_name(path.name[1:].removesuffix(_RECEIPT)) for path in file.parent.glob(f".?*{_RECEIPT}")]
    recent = next((each for each in [file, *others] if _came_from(each, query) and _is_recent(_receipt_of(each))), None)
    memo = _memo_of(query, file)
    if recent == file:
        note(f"{file} is kept, since CelesTrak updates every two hours. {_wait(_receipt_of(file))}")
    elif recent:
        _copy(recent, file, query)
    elif _is_recent(memo):
        _report(memo, file, query)
    else:
        try:
            _save(query, file)
        except _NotSavedError:
            _report(memo, file, query)


class _NotSavedError(Exception):
    """The reply holds no elements to save, and its memo says why."""


def _save(query: str, file: Path) -> None:
    warnings: list[str] = []
    # The draft is opened first, so that a path that cannot be written does not waste this update's one download.
    with whole_file(file) as draft:
        reply = download(query)
        _remember(reply, query, file)
        if reply.outcome != "sent":
            raise _NotSavedError
        try:
            sets = read_elements(reply.content, f"the reply of {query}", warnings)
        except InputError as error:
            kept = file.with_name(f"{file.name}.unread")
            write_whole(kept, reply.content)
            _remember(Reply("refused", f"{error}\nThe download is kept as {kept}."), query, file)
            raise _NotSavedError from None
        draft.write(reply.content)
    write_whole(_receipt_of(file), query.encode())
    for warning in warnings:
        warn(warning)
    newest = max(elements.epoch for elements in sets)
    note(f"Wrote {len(sets):,} element sets to {file}. The newest is of {newest:%Y-%m-%d %H:%M} UTC.")


def _copy(source: Path, file: Path, query: str) -> None:
    write_whole(file, source.read_bytes())
    write_whole(_receipt_of(file), query.encode())
    fetched_ns = _receipt_of(source).stat().st_mtime_ns
    for path in (file, _receipt_of(file)):
        os.utime(path, ns=(fetched_ns, fetched_ns))
    note(f"Copied {source} to {file}, since it holds this update already. {_wait(_receipt_of(file))}")


def _remember(reply: Reply, query: str, file: Path) -> None:
    write_whole(_memo_of(query, file), f"{reply.outcome}\n{reply.message}".encode(errors="replace"))


def _report(memo: Path, file: Path, query: str) -> None:
    """A reply that left no new file ends the command in the same way each time, until its memo expires."""
    outcome, _, message = memo.read_bytes().decode(errors="replace").partition("\n")
    if outcome == "not_updated" and _came_from(file, query):
        note(f"{file} is kept: CelesTrak has nothing newer. {_wait(memo)}")
        return
    if outcome == "sent":
        message += " That download is no longer in this folder as it came."
    raise (UnreachableError if outcome == "failed" else InputError)(f"{message}\n{_wait(memo)}")


def _wait(record: Path) -> str:
    asked = datetime.fromtimestamp(record.stat().st_mtime, UTC)
    until = asked + UPDATE_INTERVAL + timedelta(minutes=1)  # The seconds are not shown, so this rounds up.
    return (
        f"The query was made at {asked:%H:%M} UTC and is not repeated until {until:%Y-%m-%d %H:%M} UTC, "
        "as CelesTrak's usage policy asks."
    )


def _receipt_of(file: Path) -> Path:
    return file.with_name(f".{file.name}{_RECEIPT}")


def _memo_of(query: str, file: Path) -> Path:
    return file.with_name(f".{hashlib.sha256(query.encode()).hexdigest()[:16]}.reply")


def _came_from(file: Path, query: str) -> bool:
    """Return whether this query wrote the file, and nothing has changed it since."""
    receipt = _receipt_of(file)
    if not (file.is_file() and receipt.is_file() and os.access(receipt, os.R_OK)):
        return False
    return receipt.read_bytes() == query.encode() and file.stat().st_mtime <= receipt.stat().st_mtime


def _is_recent(record: Path) -> bool:
    """Return whether a file is newer than the update interval. A file server's clock may be ahead of ours."""
    return record.is_file() and abs(time.time() - record.stat().st_mtime) < UPDATE_INTERVAL.total_seconds()
