"""Read the file at a path that a user gave, with a clear error if that fails."""

import difflib
import os
from pathlib import Path

from twin.core.errors import InputError
from twin.core.limits import MAX_FILE_BYTES


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return the path with ~ expanded where possible, since a shell leaves it alone in --out=~/runs."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 - Path's own raises on an unknown user


def read_bytes(path: Path, limit_bytes: int = MAX_FILE_BYTES) -> bytes:
    """Return the content of a file or pipe, up to a limit on its size."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of a file in it.")
        if path.is_char_device() or path.is_block_device():
            raise InputError(f"{path} is a device, which may never end. Give the path of a file.")
        with path.open("rb") as file:
            # A pipe has no size to ask for, so the limit is applied by reading.
            data = file.read(limit_bytes + 1)
    except InputError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{path} does not exist. {_suggest_similar(path)}") from None
    except PermissionError:
        raise InputError(f"{path}: no permission to read it. Allow reading, or give a copy.") from None
    except (OSError, ValueError) as error:
        cause = error.strerror if isinstance(error, OSError) else error
        raise InputError(f"{path} cannot be read: {cause}. Check the path.") from None
    if len(data) > limit_bytes:
        raise InputError(
            f"{path} is larger than the limit of {limit_bytes:,} bytes. "
            "Check that it is the right file, or give a part of it."
        )
    return data


def _suggest_similar(path: Path) -> str:
    try:
        names = sorted(entry.name for entry in path.parent.iterdir())
    except OSError:
        return f"Check the folder, {path.parent}."
    if path.name in names:
        return "It is a link to a file that is gone. Give the path of the file itself."
    by_folded = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(path.name.casefold(), by_folded, n=1)
    return f"Did you mean {by_folded[nearest[0]]!r}?" if nearest else "Check the path."
