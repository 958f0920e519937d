"""twin diff"""

from typing import Annotated

import typer

from twin.cli.options import AsJson
from twin.cli.output import plain, show_json, warn


def diff(
    a: Annotated[str, typer.Argument(metavar="A", help="The run folder to compare with.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The run folder with the change.")],
    as_json: AsJson = False,
) -> None:
    """Show what changed between two runs, overall and by gateway."""
    from twin.analysis.diff import diff_of
    from twin.analysis.diff_text import diff_text
    from twin.api import open_run

    found = diff_of(open_run(a), open_run(b))
    for warning in found["warnings"]:
        warn(warning)
    if as_json:
        show_json(found)
    else:
        print(plain(diff_text(found)))
