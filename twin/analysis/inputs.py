"""What a run was given, read from its folder as written, so that neither its system nor its allocator is needed."""

import csv
import hashlib
import io
import re
import tomllib
from itertools import accumulate, pairwise, starmap
from typing import Any, NamedTuple

from twin.core.errors import InputError
from twin.scenario.loading import STORED_SCENARIO
from twin.storage.run import Run


class Site(NamedTuple):
    name: str
    name_in_csv: str
    lat_deg: float
    lon_deg: float


def sites_of(run: Run) -> list[Site]:
    """Read the run's gateways. Their names lose the apostrophe that guards them against spreadsheets."""
    rows = csv.DictReader(io.StringIO(_text(run, "gateways.csv"), newline=""))

    def own_name(name: str) -> str:
        return name if name in run.summary["uptime_by_gateway"] else re.sub(r"^'(?=[=+\-@])", "", name)

    try:
        sites = [Site(own_name(row["name"]), row["name"], float(row["lat_deg"]), float(row["lon_deg"])) for row in rows]
    except (KeyError, TypeError, ValueError, csv.Error):
        raise damaged(run, "gateways.csv") from None
    if len(sites) != run.summary["gateways"]:
        raise damaged(run, "gateways.csv")
    return sites


def sites_by_operator(run: Run) -> dict[str, range]:
    """Return each operator's indices into `sites_of`, which lists one operator's gateways after another's."""
    rows = run.summary["operators"]
    counts = {row["name"]: row["gateways"] for row in rows} or {
        run.summary["channels"][0]["operator"]: run.summary["gateways"]
    }
    return dict(zip(counts, starmap(range, pairwise([0, *accumulate(counts.values())])), strict=True))


def scenario_text(run: Run) -> str:
    return _text(run, STORED_SCENARIO)


def settings_of(run: Run) -> dict[str, Any]:
    try:
        settings = tomllib.loads(scenario_text(run))
    except tomllib.TOMLDecodeError:
        raise damaged(run, STORED_SCENARIO) from None
    if not {"time", "constellation", "radio"} <= settings.keys():
        raise damaged(run, STORED_SCENARIO)
    return settings


def fingerprints_of(run: Run) -> dict[str, str]:
    """Return a hash of each file in inputs/, reloaded ones too, by its path in the folder."""
    files = (path for path in sorted(run.path.glob("inputs/**/[!.]*")) if path.is_file())
    return {path.relative_to(run.path).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}


def damaged(run: Run, name: str) -> InputError:
    return InputError(f"{run.path / name} is missing or damaged. Restore it from a copy")


def _text(run: Run, name: str) -> str:
    try:
        return (run.path / name).read_bytes().decode()
    except (OSError, UnicodeDecodeError):
        raise damaged(run, name) from None
