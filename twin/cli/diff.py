"""The command `twin diff`."""

from typing import Annotated

import typer

from twin.cli.options import AsJson, First, Last
from twin.cli.output import plain, show_json, warn


def diff(
    a: Annotated[str, typer.Argument(metavar="A", help="The run folder to compare with.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The run folder with the change.")],
    first: First = None,
    last: Last = None,
    as_json: AsJson = False,
) -> None:
    """Show what changed between two runs, overall and by gateway. Times are read on A's clock."""
    from twin.analysis.comparing.diff import diff_of
    from twin.analysis.comparing.diff_text import diff_text
    from twin.api import open_run

    run_a, run_b = open_run(a), open_run(b)
    found = diff_of(
        run_a,
        run_b,
        from_slot=None if first is None else run_a.timeline.slot_at(first, "--from"),
        stop_slot=None if last is None else run_a.timeline.stop_slot(last, "--to"),
    )
    for warning in found["warnings"]:
        warn(warning)
    if as_json:
        show_json(found)
    else:
        print(plain(diff_text(found)))
