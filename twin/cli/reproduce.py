"""The command `twin reproduce`."""

from contextlib import AbstractContextManager
from dataclasses import asdict
from typing import Annotated, Any

import typer

from twin.cli.options import AsJson, Results
from twin.cli.output import note, show_json, show_table


def reproduce(
    quick: Annotated[bool, typer.Option("--quick", help="A few slots of each trial: minutes, and rough.")] = False,
    out: Results = None,
    as_json: AsJson = False,
) -> None:
    """Draw the paper's results from our own runs, and say which reproduce."""
    from twin.analysis.reproduce import study
    from twin.analysis.results import make_empty_folder
    from twin.cli.progress import announce_compiling, progress
    from twin.storage.disk.folder import choose_folder

    def watch(trial: str, slots: int) -> AbstractContextManager[Any]:
        note(f"Trial {trial!r}, {slots} slots")
        return progress(slots)

    announce_compiling()
    make_empty_folder(folder := choose_folder(out, "reproduce"))
    claims = list(map(asdict, study.reproduce(folder, watch, quick=quick)))
    if as_json:
        show_json({"claims": claims, "folder": str(folder)})
    else:
        rows = [claim | {"reproduced": "yes" if claim["reproduced"] else "NO"} for claim in claims]
        show_table(rows, {key: (key.capitalize(), "") for key in ("quantity", "paper", "ours", "reproduced")})
        note(f"The report is {folder / 'report.html'}")
