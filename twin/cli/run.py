"""The command `twin run`."""

from typing import Annotated

import typer

from twin.cli.options import SCENARIO, Allocator, AsJson, Out, Seed, Settings, Slots, overrides_from
from twin.cli.output import note, show_json
from twin.cli.summary import show_summary, show_verdicts
from twin.core.errors import InputError
from twin.readers.user_files import user_path


def run(
    scenario: Annotated[str | None, SCENARIO] = None,
    out: Out = None,
    resume: Annotated[str | None, typer.Option(metavar="DIR", help="Continue the run in this folder.")] = None,
    settings: Settings = None,
    slots: Slots = None,
    allocator: Allocator = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Simulate a scenario, and print its headline figures."""
    if not (scenario or resume) or (resume and out):
        raise InputError("give either SCENARIO [--out DIR] or --resume DIR. `twin scenarios` lists the bundled ones")

    from twin.cli.progress import announce_compiling, progress
    from twin.scenario.loading import load_scenario
    from twin.storage.contents.inputs import scenario_in
    from twin.storage.disk.folder import choose_folder
    from twin.storage.recording import record
    from twin.storage.resuming import system_to_continue
    from twin.storage.run import Run

    announce_compiling()
    overrides = overrides_from(settings, slots, allocator, seed)
    asked = load_scenario(scenario, overrides) if scenario else scenario_in(user_path(resume or ""), overrides)
    folder = choose_folder(resume or out, asked.name)
    system = system_to_continue(asked, folder)
    system.require_an_end()
    with record(system, folder, may_continue=bool(resume)) as recording:
        state = recording.engine.state
        try:
            with progress(int(system.slots) - state.inherited_slots, state.totals.slots) as show:
                recording.run([show])
        except KeyboardInterrupt:
            if not (summary := Run(folder).summary)["complete"]:
                note(f"Interrupted after {summary['slots']:,} slots, and marked incomplete. To continue:")
                note(f"    twin run --resume {folder}")
                raise typer.Exit(130) from None
    summary = Run(folder).summary
    if as_json:
        show_json(summary | {"folder": str(folder)})
    else:
        show_summary(summary, folder)
    raise typer.Exit(0 if show_verdicts(summary, only_failures=as_json) else 1)
