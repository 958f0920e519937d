"""The command `twin events`."""

import json
import math
from collections.abc import Sequence
from typing import Annotated

import typer

from twin.cli.options import First, Folder, Last
from twin.cli.output import note, plain
from twin.core.errors import InputError

Kinds = Annotated[list[str] | None, typer.Option(metavar="K", help="Only these kinds. Repeatable, or with commas.")]
Names = Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only this one's. Repeatable.")]


def events(
    folder: Folder,
    kind: Kinds = None,
    gateway: Names = None,
    satellite: Names = None,
    switch_id: Annotated[int | None, typer.Option(metavar="N", min=0, max=2**62, help="Only this switch's.")] = None,
    direction: Annotated[
        list[str] | None, typer.Option(metavar="down|up", help="Whose switches. Repeatable; down by default.")
    ] = None,
    first: First = None,
    last: Last = None,
    from_s: Annotated[float | None, typer.Option(metavar="S", help="As --from, in seconds since the start.")] = None,
    to_s: Annotated[float | None, typer.Option(metavar="S", help="As --to, in seconds since the start.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON lines.")] = False,
) -> None:
    """Print a run's events in order."""
    from twin.api import open_run
    from twin.simulation.events import as_line
    from twin.storage.queries.event_filter import EventFilter

    for flag, moment, seconds in (("--from", first, from_s), ("--to", last, to_s)):
        if moment is not None and seconds is not None:
            raise InputError(f"{flag} and {flag}-s say the same thing. Give one of them")
    run = open_run(folder)
    if first is not None:
        from_s = run.timeline.moment_us(first, "--from") / 1e6
    if last is not None:
        to_s = run.timeline.stop_us(last, "--to") / 1e6
    if run.window.start > run.summary["forked_at"]:
        note(f"{folder} holds {run.holding()}; earlier ones were dropped under its byte limit.")
    wanted: dict[str, Sequence[object] | None] = {
        "kind": ",".join(kind).replace(" ", "").split(",") if kind else None,
        "gateway": gateway,
        "satellite": satellite,
        "direction": direction,
        "switch_id": None if switch_id is None else [switch_id],
    }
    values = {column: given for column, given in wanted.items() if given}
    found = False
    chosen = EventFilter(values, from_s or 0, math.inf if to_s is None else to_s).of_one_direction(run)
    if chosen.values != values:
        note("These are the downlink's events. For the uplink's, add --direction up.")
    for row in chosen.rows(run):
        found = True
        print(json.dumps({k: v for k, v in row.items() if v is not None}) if as_json else plain(as_line(row)))
    if not found:
        note("No event matches.")
