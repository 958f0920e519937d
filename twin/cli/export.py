"""The command `twin export`."""

import sys
from typing import Annotated

import typer

from twin.cli.options import DirectionWord, First, Folder, Last, direction_of, slots_between
from twin.cli.output import note
from twin.core.errors import InputError, suggest
from twin.readers.user_files import user_path

Format = Annotated[
    str, typer.Option("--format", metavar="F", help="contacts, pointing (azimuth and elevation each second) or czml.")
]


def export(
    folder: Folder,
    format_name: Format,
    out: Annotated[str, typer.Option(metavar="FILE", help="The file to write, or - for standard output.")],
    first: First = None,
    last: Last = None,
    gateway: Annotated[str | None, typer.Option(metavar="G", help="Only this gateway's links.")] = None,
    direction: DirectionWord = "down",
) -> None:
    """Write a run's plan for the ground stations, or for a globe."""
    from twin.analysis.export.selection import Selection
    from twin.analysis.export.writing import FORMATS, write_export
    from twin.api import open_run
    from twin.scenario.script.actions import gateway_index

    if format_name not in FORMATS:
        raise InputError(f"--format: there is none named {format_name!r}. {suggest(format_name, list(FORMATS))}")
    run = open_run(folder)
    slots = slots_between(run, first, last)
    g = None if gateway is None else gateway_index(gateway, run.system)
    selection = Selection(run, slots, g, direction_of(run, direction))
    pieces = FORMATS[format_name](selection)
    if out == "-":
        sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
    else:
        write_export(pieces, user_path(out))
        note(f"Wrote {out}: {selection.slot_text(slots.start)} to {selection.slot_text(slots.stop)}.")
