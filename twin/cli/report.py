"""The command `twin report`."""

from typing import Annotated

import typer

from twin.cli.options import Folder
from twin.cli.output import plain, warn
from twin.readers.user_files import user_path


def report(
    folder: Folder,
    out: Annotated[str | None, typer.Option(metavar="FILE", help="The page. Default: DIR/report.html.")] = None,
) -> None:
    """Write one self-contained HTML page about a run."""
    from twin.analysis.report.page import write_report
    from twin.api import open_run

    run = open_run(folder)
    path = user_path(folder) / "report.html" if out is None else user_path(out)
    write_report(run, path)
    if not run.summary["complete"]:
        warn(f"{folder} is incomplete, and holds {run.holding()}")
    print(plain(str(path)))
