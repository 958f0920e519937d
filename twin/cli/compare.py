"""twin compare"""

from typing import Annotated

import typer

from twin.cli.options import AsJson, Out, ScenarioName, Seed, Settings, Slots, overrides_from
from twin.cli.output import note, show_json, show_table

Allocators = Annotated[
    str, typer.Option(metavar="A,B,...", help="Each may have its own settings: 'gg,tcfa-gg[switch_weight=0.5]'.")
]

_COLUMNS = {
    "allocator": ("Allocator", ""),
    "lf_rate": ("LF", ".3%"),
    "fsr": ("FSR", ".4f"),
    "handover_rate": ("Handovers", ".1%"),
    "good_links_mean": ("Working links", ",.1f"),
    "delivered_gbps": ("Gbit/s", ",.1f"),
    "capacity_loss": ("Capacity loss", ".3%"),
    "allocation_ms": ("Warm ms", ",.1f"),
    "memory_mb": ("MB", ",.1f"),
}
_WHERE_KNOWN = {"largest_part_ms": ("Largest part, ms", ",.1f"), "lf_lower_bound": ("LF bound", ".3%")}


def compare(
    scenario: ScenarioName,
    allocators: Allocators,
    out: Out = None,
    settings: Settings = None,
    slots: Slots = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Run several allocators on the same slots, and tabulate and plot them."""
    from twin.analysis import compare as study
    from twin.analysis.compare_output import write_comparison
    from twin.analysis.results import make_empty_folder
    from twin.cli.progress import announce_compiling, progress
    from twin.scenario.loading import load_scenario
    from twin.storage.folder import choose_folder

    announce_compiling()
    asked = load_scenario(scenario, overrides_from(settings, slots, None, seed))
    systems = study.systems_of(asked, study.parse_variants(allocators))
    make_empty_folder(folder := choose_folder(out, f"{asked.name}-compare"))
    with progress(int(next(iter(systems.values())).slots)) as show:
        outcomes = study.compare(systems, show)
    rows = write_comparison(outcomes, folder)
    if as_json:
        show_json({"allocators": rows, "folder": str(folder)})
    else:
        rows = [row | {"delivered_gbps": row["delivered_bps_mean"] / 1e9} for row in rows]
        show_table(
            rows, _COLUMNS | {key: column for key, column in _WHERE_KNOWN.items() if any(row[key] for row in rows)}
        )
        note(f"Tables and plots are in {folder}")
