"""twin events"""

import json
import math
from collections.abc import Sequence
from typing import Annotated

import typer

from twin.cli.options import Folder
from twin.cli.output import note, plain

Kinds = Annotated[list[str] | None, typer.Option(metavar="K", help="Only these kinds. Repeatable, or with commas.")]
Names = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one's. Repeatable.")]


def events(
    folder: Folder,
    kind: Kinds = None,
    gateway: Names = None,
    satellite: Names = None,
    switch_id: Annotated[int | None, typer.Option(metavar="N", min=0, max=2**62, help="Only this switch's.")] = None,
    from_s: Annotated[float, typer.Option(metavar="S", help="From this many seconds after the start.")] = 0,
    to_s: Annotated[float | None, typer.Option(metavar="S", help="And before this many.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON lines.")] = False,
) -> None:
    """Print a run's events in order."""
    from twin.api import open_run
    from twin.simulation.events import as_line
    from twin.storage.event_filter import EventFilter

    run = open_run(folder)
    if run.window.start:
        note(f"{folder} holds {run.holding()}; earlier ones were dropped under its byte limit.")
    wanted: dict[str, Sequence[object] | None] = {
        "kind": ",".join(kind).replace(" ", "").split(",") if kind else None,
        "gateway": gateway,
        "satellite": satellite,
        "switch_id": None if switch_id is None else [switch_id],
    }
    values = {column: given for column, given in wanted.items() if given}
    found = False
    for row in EventFilter(values, from_s, math.inf if to_s is None else to_s).rows(run):
        found = True
        print(json.dumps({k: v for k, v in row.items() if v is not None}) if as_json else plain(as_line(row)))
    if not found:
        note("No event matches.")
