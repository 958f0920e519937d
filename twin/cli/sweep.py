"""The command `twin sweep`."""

from collections import Counter
from typing import Annotated

import typer

from twin.cli.options import Allocator, AsJson, ScenarioName, Seed, Settings, Slots, overrides_from
from twin.cli.output import note, plain, show_json, warn
from twin.core.errors import InputError, require_extra

Vary = Annotated[list[str] | None, typer.Option(metavar="KEY=V1,V2", help="A key and its values. Repeatable.")]
Seeds = Annotated[int | None, typer.Option(metavar="N", min=1, help="Repeat with N seeds, from the scenario's.")]
Windows = Annotated[int, typer.Option(metavar="N", min=1, help="Repeat at N start times, for confidence intervals.")]
Out = Annotated[str | None, typer.Option(metavar="DIR", help="The sweep's folder. Default: a new one under runs/.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, max=256, help="Local processes. Default: one a core.")]


def sweep(
    scenario: ScenarioName,
    vary: Vary = None,
    seeds: Seeds = None,
    windows: Windows = 1,
    out: Out = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    settings: Settings = None,
    slots: Slots = None,
    allocator: Allocator = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Run a grid of values, seeds and start times. On a used --out it continues."""
    require_extra("distributed", "sweep", "twin sweep")
    if not (vary or seeds or windows > 1):
        raise InputError("there is nothing to sweep. Give --vary key=v1,v2, --seeds N or --windows N")
    if scheduler is not None and not scheduler.strip():
        raise InputError("--scheduler is empty. Give its address, or leave it out to run on this machine")
    if scheduler and workers:
        raise InputError("--workers is for a local cluster, and --scheduler has its own. Give one of them")

    from twin.analysis.sweep.folder import first_begun
    from twin.analysis.sweep.grid import read_grid
    from twin.analysis.sweep.plan import plan_sweep
    from twin.analysis.sweep.running import run_sweep
    from twin.analysis.sweep.summary import summary_lines, sweep_outage_note
    from twin.cli.progress import announce_compiling
    from twin.storage.disk.folder import choose_folder

    announce_compiling()
    overrides = overrides_from(settings, slots, allocator, seed)
    grid = read_grid(vary or [], seeds, windows, fixed=overrides)
    asked = None if out is None else choose_folder(out, "")
    plan = plan_sweep(scenario, overrides, grid, now=first_begun(asked))
    for warning in plan.warnings:
        warn(warning)
    folder = asked or choose_folder(None, f"{plan.name}-sweep")
    results = run_sweep(plan, folder, scheduler=scheduler, workers=workers, tell=note)

    points = Counter(results.points["status"].to_pylist())
    counts = {"done": points["done"], "failed": points["failed"], "not_run": points["not run"]}
    outages = sweep_outage_note(grid, results.means)
    if as_json:
        means = results.means.to_pylist()
        show_json({"folder": str(folder), **counts, "reused": results.reused, "means": means, "outage_note": outages})
    else:
        lines = [*summary_lines(grid, results.means), *([outages] if outages else []), f"Results are in {folder}"]
        print(plain("\n".join(lines)), flush=True)
    if points["done"] < points.total():
        tally = "{done:,} done, {failed:,} failed, {not_run:,} not run".format(**counts)
        note(f"Points: {tally}. The same command with --out {folder} tries the rest.")
        raise typer.Exit(130 if results.interrupted else 1)
