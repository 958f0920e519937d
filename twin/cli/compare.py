"""The command `twin compare`."""

import shutil
import sys
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from twin.cli.options import AsJson, Results, ScenarioName, Seed, Settings, Slots, overrides_from
from twin.cli.output import note, plain, show_json

Allocators = Annotated[
    str, typer.Option(metavar="A,B,...", help="Each may have its own settings: 'gg,tcfa-gg[switch_weight=0.5]'.")
]

_COSTS = {"allocation_ms": "Warm ms", "largest_part_ms": "Largest part, ms", "memory_mb": "MB"}


def compare(
    scenario: ScenarioName,
    allocators: Allocators,
    out: Results = None,
    settings: Settings = None,
    slots: Slots = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Run several allocators on the same slots, and tabulate and plot them."""
    from twin.analysis.comparing import compare as study
    from twin.analysis.comparing.compare_output import write_comparison
    from twin.analysis.presentation.text_tables import worst_outage_note
    from twin.analysis.results import make_empty_folder
    from twin.cli.progress import announce_compiling, progress
    from twin.scenario.loading import load_scenario
    from twin.storage.disk.folder import choose_folder

    announce_compiling()
    asked = load_scenario(scenario, overrides_from(settings, slots, None, seed))
    systems = study.systems_of(asked, study.parse_variants(allocators))
    make_empty_folder(folder := choose_folder(out, f"{asked.name}-compare"))
    with progress(int(next(iter(systems.values())).slots)) as show:
        outcomes = study.compare(systems, show)
    rows = write_comparison(outcomes, folder)
    outages = worst_outage_note({row["allocator"]: row["gateway_uptime"] for row in rows})
    if as_json:
        show_json({"allocators": rows, "folder": str(folder), "outage_note": outages})
    else:
        _show(rows)
        if outages:
            print(plain(outages))
        note(f"Tables and plots are in {folder}")


def _show(rows: Sequence[Mapping[str, Any]]) -> None:
    from twin.analysis.presentation.text_tables import aligned
    from twin.metrics.figures import figure, headline_figures

    bound = ["lf_lower_bound"] if any(row["lf_lower_bound"] for row in rows) else []
    figures = [*headline_figures(rows), *map(figure, ("handover_rate", "capacity_loss", *bound))]
    costs = {key: heading for key, heading in _COSTS.items() if any(row[key] for row in rows)}
    table = [["Allocator", *(each.label for each in figures), *costs.values()]]
    for row in rows:
        spent = ["n/a" if row[key] is None else f"{row[key]:,.1f}" for key in costs]
        table.append([row["allocator"], *(each.text(row[each.name]) for each in figures), *spent])
    lines, turned = aligned(table), aligned(list(zip(*table, strict=True)))
    # A table that wraps cannot be read. Programs get a row for each allocator, whatever its width.
    if sys.stdout.isatty() and len(lines[0]) > max(shutil.get_terminal_size().columns, len(turned[0])):
        lines = turned
    print(plain("\n".join(lines)))
