"""The totals last shown, which can be up to a part ahead of the newest checkpoint.

Prometheus reads a counter that falls as one that restarted from zero, and would book the whole run's total
as new. So after a crash the counters stay here until the engine has come this far again.
"""

from pathlib import Path

from pydantic import TypeAdapter, ValidationError

from twin.metrics.totals import Counts
from twin.storage.codec import format_2

_NAME = ".shown.json"
_COUNTS = TypeAdapter(format_2.Counts)


def write_shown(folder: Path, totals: Counts) -> None:
    """Overwrite the totals without syncing: this happens every slot, and a loss costs one blip in a graph."""
    path = folder / _NAME
    with path.open("r+b" if path.exists() else "wb") as file:
        file.write(_COUNTS.dump_json(totals.as_record()).ljust(4096))


def read_shown(folder: Path) -> Counts | None:
    try:
        return Counts.from_record(_COUNTS.validate_json((folder / _NAME).read_bytes()))
    except (OSError, ValidationError):
        return None
