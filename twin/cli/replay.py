"""The command `twin replay`."""

import contextlib
from typing import Annotated

import typer

from twin.cli.options import AsJson, First, Folder, Last, slots_between
from twin.cli.output import note, plain, show_json
from twin.cli.serve import HANG_S, AllowedHosts, Host, Port, Speed, speed_from


def replay(
    folder: Folder,
    first: First = None,
    last: Last = None,
    serve: Annotated[bool, typer.Option("--serve", help="Play it to the console and the metrics.")] = False,
    host: Host = "127.0.0.1",
    port: Port = 9108,
    allowed_hosts: AllowedHosts = None,
    speed: Speed = "1",
    as_json: AsJson = False,
) -> None:
    """Run again from the folder alone, and confirm it or name the first difference."""
    from twin.api import open_run
    from twin.cli.progress import announce_compiling, progress
    from twin.storage.replay import Replay

    announce_compiling()
    run = open_run(folder)
    slots = slots_between(run, first, last)
    again = Replay(run, slots.start, slots[-1])
    span = f"slots {again.slots.start} to {again.slots[-1]}"

    def report() -> None:
        if as_json:
            ends = {"first_slot": again.slots.start, "last_slot": again.slots[-1]}
            show_json({"identical": not again.difference, "difference": again.difference, **ends})
        else:
            print(plain(f"Different: {again.difference}") if again.difference else f"Identical: {span}.", flush=True)

    if serve:
        from twin.service.pace import Pace
        from twin.service.player import serve_replay
        from twin.service.server.http import host_pattern, listen, url_of

        pace = Pace(again.engine.system, speed_from(speed))
        hosts = [host_pattern(text) for text in allowed_hosts or ()]
        with listen(host, port) as listener, contextlib.suppress(KeyboardInterrupt):
            note(f"Serving {url_of(listener)} with {span} of {folder}")
            serve_replay(again, listener, hosts, pace, hang_s=HANG_S, at_end=report)
    else:
        with progress(len(again.slots), warnings=False) as show:
            again.run([show])
        report()
    raise typer.Exit(1 if again.difference else 0)
