"""Reading the files that a scenario names, and keeping what that turns up."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path

from twin.core.errors import InputError, suggest
from twin.orbits.screening import LeftOut
from twin.readers.stations.site import Site
from twin.readers.user_files import read_bytes
from twin.scenario.schema import Scenario


@dataclass(frozen=True, kw_only=True)
class RecordedInputs:
    """These are the sites and patterns that a run began with. It keeps them, even if the readers change later."""

    format: int  # of the run folder, when the run began
    sites: list[Site]  # of every operator, with all defaults and adjustments applied
    patterns: dict[str, list[list[float]]]  # each pattern file's points in dBi, by `pattern_key`
    is_fork: bool = False


@dataclass
class LoadedInputs:
    """This collects the files that were read, the columns that were used, and any warnings."""

    recorded: RecordedInputs | None = None  # for a run that has begun
    files: dict[str, bytes] = field(default_factory=dict)  # as read, for the run folder's copies
    columns: dict[str, dict[str, str]] = field(default_factory=dict)  # by station file, each field's heading
    unused_columns: dict[str, list[str]] = field(default_factory=dict)  # by station file
    sites: list[Site] = field(default_factory=list)  # as used, in the form of RecordedInputs
    patterns: dict[str, list[list[float]]] = field(default_factory=dict)  # likewise
    left_out: list[LeftOut] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def began_in_format_1(self) -> bool:
        """Whether the run is one of the first release, which accepted some inputs that are now refused."""
        return self.recorded is not None and self.recorded.format == 1


def pattern_key(operator: int, antenna: str) -> str:
    """Name a pattern by its use, since a run folder gives its file another path.

    >>> pattern_key(0, "gateway_antenna")
    '0.gateway_antenna'
    """
    return f"{operator}.{antenna}"


def read_file(
    scenario: Scenario,
    key: str,
    source: str,
    bundled: Collection[str],
    inputs: LoadedInputs,
    read: Callable[[Path], bytes] = read_bytes,
) -> bytes:
    if source in inputs.files:
        return inputs.files[source]
    path = Path(source)
    try:
        inputs.files[source] = read(path)
    except InputError as error:
        hint = "" if path.suffix else f"\nNor is {path.name!r} a bundled name. {suggest(path.name, bundled)}"
        if not bundled:
            hint = ""
        elif "," in path.name:
            hint = f"""\nSeveral are written as a list: --set '{key}=["one", "other"]'"""
        raise scenario.error(key, f"{error}{hint}") from None
    return inputs.files[source]
