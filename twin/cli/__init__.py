"""The `twin` command. Commands import what they need when they run, so that --help is quick."""

import gc
import io
import sys
import warnings
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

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

# The help and the manual list the commands under these headings, in this order.
JOBS: dict[str, list[Callable[..., None]]] = {
    "Write and run a scenario": [scenarios.scenarios, scenarios.init, scenarios.check, run.run, report.report],
    "Operate": [serve.serve, shadow.shadow, export.export, fetch.fetch],
    "Look into an incident": [incidents.incidents, events.events, explain.explain, view.view, fork.fork, diff.diff],
    "Size a ground segment": [size.size, diversity.diversity],
    "Check compliance and the record": [epfd.epfd, audit.audit, replay.replay],
    "Compare allocators": [compare.compare, sweep.sweep, problem.problem, reproduce.reproduce],
}


class _GroupedByJob(TyperGroup):
    """Typer groups commands only in its rich help, which takes several times as long to import."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for job, commands in JOBS.items():
            names = [command.__name__ for command in commands]
            with formatter.section(job):
                formatter.write_dl([(name.ljust(width), self.commands[name].get_short_help_str(200)) for name in names])


app = typer.Typer(
    cls=_GroupedByJob, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in chain(*JOBS.values()):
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
