"""The command `twin size`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from twin.cli.options import AsJson, ScenarioName, Seed, Settings, overrides_from
from twin.cli.output import note, plain, show_json, show_rows, show_table, warn
from twin.core.errors import InputError

_COLUMNS = {
    "name": ("Site", ""),
    "lat_deg": ("Latitude, °", ".2f"),
    "lon_deg": ("Longitude, °", ".2f"),
    "antennas": ("Antennas", "d"),
    "built_antennas": ("Already built", "d"),
    "cost": ("Cost", ",.10g"),
}
_MOST_AVAILABILITY = 0.9999  # The proof's draws could not confirm more.


def size(
    scenario: ScenarioName,
    candidates: Annotated[str, typer.Option(metavar="FILE", help="A station file, or a bundled site list's name.")],
    carried_share: Annotated[float, typer.Option(metavar="X", help="The share of the demand to carry, such as 0.9.")],
    out: Annotated[str, typer.Option(metavar="FILE.toml", help="The scenario to write. Its page goes beside it.")],
    availability: Annotated[
        float | None, typer.Option(metavar="A", help="For this share of the year in rain, such as 0.999.")
    ] = None,
    survive: Annotated[int, typer.Option(metavar="N", min=0, max=3, help="Also with any N sites lost.")] = 0,
    skies: Annotated[int, typer.Option(metavar="N", min=2, max=500, help="How many moments to optimise over.")] = 16,
    rounds: Annotated[int, typer.Option(metavar="N", min=0, help="The most rounds of the integer programme.")] = 12,
    settings: Settings = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Find the cheapest sites and antennas that carry a share of the demand, and prove them in the twin."""
    if not 0 < carried_share <= 1:
        raise InputError(f"--carried-share: must be over 0 and at most 1, such as 0.9, not {carried_share:g}")
    if availability is not None and not 0 < availability <= _MOST_AVAILABILITY:
        raise InputError(f"--availability: must be over 0 and at most {_MOST_AVAILABILITY}, not {availability:g}")
    path = _place_to_write(out, scenario, candidates)

    from twin.analysis.sizing import results, study
    from twin.analysis.sizing.programme import Budget
    from twin.analysis.sizing.proof import Target
    from twin.cli.progress import announce_compiling
    from twin.scenario.loading import load_scenario
    from twin.storage.disk.files import write_whole

    announce_compiling()
    loaded = load_scenario(scenario, overrides_from(settings, None, None, seed))
    inputs = study.read_inputs(loaded, candidates, Target(carried_share, availability, survive))
    for warning in inputs.warnings:
        warn(warning)
    sizing = study.size(inputs, skies, Budget(integer_rounds=rounds), note)
    summary, page = results.summary_of(sizing), path.with_suffix(".html")
    if sizing.answer:
        write_whole(path, results.scenario_of(sizing, sizing.answer))
    write_whole(page, results.page_of(sizing, summary).encode())
    if as_json:
        show_json(summary | {"scenario": str(path) if sizing.answer else None, "page": str(page)})
    elif sizing.answer:
        show_table(summary["sites"], _COLUMNS)
        print()
        target = results.target_in_words(summary["target"])
        show_rows({"Target met": target, **results.findings(summary), "Scenario": str(path), "Page": str(page)})
    else:
        print(plain(f"The target cannot be met. {sizing.limit}\nNo scenario is written. The page is {page}"))
    if not sizing.answer:
        raise typer.Exit(1)


def _place_to_write(out: str, *inputs: str) -> Path:
    """Check --out before the long work."""
    from twin.readers.user_files import user_path

    path = user_path(out)
    if path.suffix != ".toml" or path.is_dir():
        raise InputError(f"--out: must name a file that ends in .toml, not {out!r}")
    if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"--out: {path.parent} is no folder that can be written to. Create it, or choose another")
    if {path.resolve(), path.with_suffix(".html").resolve()} & {user_path(each).resolve() for each in inputs}:
        raise InputError(f"--out: {path} would overwrite an input. Choose another name")
    return path
