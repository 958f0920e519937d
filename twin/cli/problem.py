"""The command `twin problem`."""

from typing import Annotated

import typer

from twin.cli.options import At, Folder, slot_at
from twin.cli.output import note
from twin.readers.user_files import user_path


def problem(
    folder: Folder,
    at: At,
    out: Annotated[str, typer.Option(metavar="FILE", help="JSON, or a DIMACS graph if it ends in .col.")],
) -> None:
    """Save one slot's allocation problem, for a solver in another language."""
    from twin.api import open_run
    from twin.cli.progress import announce_compiling
    from twin.storage.queries.problems import problem_of, write_problem

    announce_compiling()
    run = open_run(folder)
    found = problem_of(run, slot_at(run, at))
    write_problem(found, run, user_path(out))
    note(f"Wrote {out}: {found.links:,} links, {found.graph.edges:,} edges, {found.subchannels} subchannels.")
