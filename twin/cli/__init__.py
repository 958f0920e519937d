"""The `twin` command. Commands import what they need when they run, so that --help is quick."""

import gc
import io
import sys
import warnings
from typing import Annotated

import typer

from twin.cli import (
    audit,
    compare,
    diff,
    diversity,
    epfd,
    events,
    explain,
    export,
    fetch,
    fork,
    incidents,
    problem,
    replay,
    report,
    reproduce,
    run,
    scenarios,
    serve,
    shadow,
    size,
    sweep,
    view,
)
from twin.cli.output import complain, warn
from twin.core.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    run.run,
    serve.serve,
    view.view,
    replay.replay,
    fork.fork,
    shadow.shadow,
    events.events,
    incidents.incidents,
    explain.explain,
    audit.audit,
    epfd.epfd,
    report.report,
    diff.diff,
    export.export,
    problem.problem,
    compare.compare,
    sweep.sweep,
    reproduce.reproduce,
    diversity.diversity,
    size.size,
    scenarios.check,
    scenarios.scenarios,
    scenarios.init,
    fetch.fetch,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"feederlink-twin {version('feederlink-twin')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A digital twin of a mega-constellation's feeder links. Try: twin run europe"""


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no error
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    gc.set_threshold(50_000)  # a slot makes thousands of tuples that live until their part is written
    try:
        app(prog_name="twin")
    except InputError as error:
        complain(str(error))
        sys.exit(2)
    except (OSError, MemoryError) as error:
        complain(". ".join([_machine_failure(error), *getattr(error, "__notes__", ())]))
        sys.exit(3)


def _machine_failure(error: OSError | MemoryError) -> str:
    if isinstance(error, MemoryError):
        return "the machine ran out of memory. Give it more, or use fewer satellites, gateways or antennas"
    return f"{error.filename}: {error.strerror}" if error.filename else str(error)
