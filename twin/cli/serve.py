"""The command `twin serve`."""

import contextlib
import math
import os
from typing import Annotated

import typer

from twin.cli.options import Allocator, Out, ScenarioName, Seed, Settings, Slots, overrides_from
from twin.cli.output import note
from twin.cli.summary import show_verdicts
from twin.core.errors import InputError

HANG_S = 180

Host = Annotated[str, typer.Option(metavar="H", help="The address to listen on.")]
Port = Annotated[int, typer.Option(metavar="P", min=0, max=65535, help="0 takes any free port.")]
AllowedHosts = Annotated[
    list[str] | None,
    typer.Option("--allowed-host", metavar="NAME", help="Answer only requests for this host name. Repeatable."),
]
Speed = Annotated[str, typer.Option(metavar="X", help="Times real time, or max.")]
MaxLag = Annotated[float, typer.Option(metavar="S", min=0, help="Following real time, jump when this far behind.")]
Forecast = Annotated[str | None, typer.Option(metavar="DURATION", help="Keep a forecast this far ahead, such as 30m.")]
Hang = Annotated[float, typer.Option(metavar="S", min=0, help="/healthz fails when one slot takes this long.")]


def serve(
    scenario: ScenarioName,
    out: Out = None,
    host: Host = "127.0.0.1",
    port: Port = 9108,
    allowed_hosts: AllowedHosts = None,
    speed: Speed = "1",
    max_lag_s: MaxLag = 600,
    hang_s: Hang = HANG_S,
    forecast: Forecast = None,
    settings: Settings = None,
    slots: Slots = None,
    allocator: Allocator = None,
    seed: Seed = None,
) -> None:
    """Run without end, with a console and Prometheus metrics. On a used --out it continues."""
    from twin.cli.progress import announce_compiling, show_warnings
    from twin.scenario.loading import load_scenario
    from twin.service.forecasting.questions import horizon_slots
    from twin.service.pace import Pace
    from twin.service.server.http import host_pattern, listen, url_of
    from twin.service.service import Service
    from twin.storage.disk.folder import choose_folder
    from twin.storage.recording import record
    from twin.storage.resuming import system_to_continue
    from twin.storage.run import Run

    announce_compiling()
    factor = speed_from(speed)
    hosts = [host_pattern(text) for text in allowed_hosts or ()]
    asked = load_scenario(scenario, {"time.slots": "endless"} | overrides_from(settings, slots, allocator, seed))
    folder = choose_folder(out, asked.name)
    system = system_to_continue(asked, folder, reloading=True)
    pace = Pace(system, factor, real_time=asked.time.start == "now" and factor == 1, max_lag_s=max_lag_s)
    forecast_slots = horizon_slots(forecast, system.slot_us, "--forecast") if forecast else None
    token, verdicts = os.environ.get("TWIN_TOKEN", "").strip(), []

    def judge() -> None:
        verdicts.append(show_verdicts(Run(folder).summary, only_failures=False))

    with listen(host, port) as listener, record(system, folder, may_continue=True) as recording:
        service = Service(recording, pace, hang_s=hang_s, token=token, forecast_slots=forecast_slots)
        with contextlib.suppress(KeyboardInterrupt):
            note(f"Serving {url_of(listener)} from slot {recording.engine.state.slot:,} of {folder}")
            service.serve(listener, hosts, [show_warnings], at_end=judge)
    note(f"Stopped. The same command with --out {folder} continues.")
    raise typer.Exit(0 if all(verdicts) else 1)


def speed_from(text: str) -> float:
    with contextlib.suppress(ValueError):
        if (factor := math.inf if text.lower() == "max" else float(text.lower().removesuffix("x"))) >= 1e-6:
            return factor
    raise InputError(f"--speed {text}: give a factor above 0, such as 1, 0.5 or 60, or max")
