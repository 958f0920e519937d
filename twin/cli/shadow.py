"""The command `twin shadow`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from twin.cli.options import Allocator, AsJson, Out, ScenarioName, Seed, Settings, Slots, overrides_from
from twin.cli.output import note, plain, show_json, show_rows
from twin.readers.user_files import user_path

Telemetry = Annotated[
    str, typer.Argument(metavar="TELEMETRY", help="A table as CSV, JSON Lines or Parquet, or a folder of them.")
]


def shadow(
    scenario: ScenarioName,
    telemetry: Telemetry,
    out: Out = None,
    settings: Settings = None,
    slots: Slots = None,
    allocator: Allocator = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Follow what a network reported, and explain where its SINR falls short of the prediction."""
    from twin.analysis.shadow import plan_shadow, record_shadow
    from twin.cli.progress import announce_compiling, progress
    from twin.scenario.loading import load_scenario
    from twin.storage.disk.folder import choose_folder
    from twin.storage.run import Run

    announce_compiling()
    overrides = overrides_from(settings, slots, allocator, seed)
    asked = load_scenario(scenario, overrides)
    most_slots = asked.time.slots if "time.slots" in overrides and asked.time.slots != "endless" else math.inf
    planned, folder = plan_shadow(asked, user_path(telemetry), most_slots), choose_folder(out, f"{asked.name}-shadow")
    with record_shadow(planned, folder) as recording:
        try:
            with progress(int(planned.system.slots)) as show:
                recording.run([show])
        except KeyboardInterrupt:
            note(f"Interrupted. The folder holds all the telemetry, so continue with: twin run --resume {folder}")
            raise typer.Exit(130) from None
    summary = Run(folder).summary
    if as_json:
        show_json(summary["telemetry"] | {"slots": summary["slots"], "folder": str(folder)})
    else:
        _show(summary["telemetry"], summary["slots"], folder)


def _show(telemetry: Mapping[str, Any], slots: int, folder: Path) -> None:
    from twin.analysis.presentation.finding_text import finding_sentence

    count, findings = telemetry["residuals"], telemetry["findings"]
    show_rows(
        {
            "Slots": f"{slots:,}",
            "Rows": ", ".join(f"{rows:,} {fate}" for fate, rows in telemetry["rows"].items() if rows),
            "Residuals": f"{telemetry['residual_rms_db']:.3f} dB rms, of {count:,}" if count else "none",
            "Findings": f"{len(findings) or 'none'}" if count else "none can be made, since no SINR was compared",
            "Run folder": str(folder),
        }
    )
    for finding in findings:
        end = f"{finding['to_s']:,.0f} s{' and not seen to end' if finding['ongoing'] else ''}"
        print(plain(f"\n{finding['from_s']:,.0f} s to {end}\n  {finding_sentence(finding)}"))
