"""The command `twin fork`."""

import tomllib
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from twin.cli.options import AsJson, Folder, Out
from twin.cli.output import note, plain, show_json, show_table
from twin.core.errors import InputError

At = Annotated[str, typer.Option(metavar="TIME", help="Where to branch: a slot, 320s, 5m, a UTC time, or now.")]
For = Annotated[str, typer.Option("--for", metavar="DURATION", help="How long the fork runs: 90s, 5m, 2h, or slots.")]
Sets = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a setting at the fork. Repeatable.")
]
Actions = Annotated[
    list[str] | None,
    typer.Option("--action", metavar="TOML_TABLE", help='Such as {action="gateway_down", gateway="Lepe"}. Repeatable.'),
]
Without = Annotated[list[int] | None, typer.Option(metavar="N", help="Leave out this live action. Repeatable.")]


_COLUMNS = {"figure": ("", ""), "unchanged": ("Unchanged", "s"), "fork": ("Fork", "s"), "change": ("Change", "s")}


def fork(
    folder: Folder,
    at: At,
    duration: For,
    out: Out = None,
    settings: Sets = None,
    actions: Actions = None,
    without: Without = None,
    as_json: AsJson = False,
) -> None:
    """Branch a run at any moment, and show what a change would do."""
    from twin.analysis.fork import compare_branches, run_fork, unchanged_from_record
    from twin.api import open_run
    from twin.cli.progress import announce_compiling, progress
    from twin.scenario.overrides import parse_setting
    from twin.scenario.script.times import duration_slots
    from twin.storage.disk.folder import choose_folder
    from twin.storage.forking import branch_of

    announce_compiling()
    parent = open_run(folder)
    slot, slots = parent.timeline.slot_at(at, "--at"), duration_slots(duration, parent.timeline.slot_us, "--for")
    changes = [{"action": "set", "key": key, "value": value} for key, value in map(parse_setting, settings or [])]
    branch = branch_of(parent, slot, slots, [*changes, *map(_parse_action, actions or [])], set(without or []))
    path = choose_folder(out, f"{parent.summary['name']}-fork")
    try:
        with progress(slots) as show:
            forked = run_fork(branch, path, [show])
    except KeyboardInterrupt:
        note(f"Interrupted. To continue: twin run --resume {path}")
        raise typer.Exit(130) from None
    if (unchanged := unchanged_from_record(branch, forked)) is None:
        with progress(slots, warnings=False) as show:
            branch.unchanged.run([show])
        unchanged = branch.unchanged.state.totals
    found = compare_branches(forked, unchanged) | {"folder": str(path)}
    if as_json:
        show_json(found)
    else:
        _show_comparison(found, folder)


def _parse_action(text: str) -> dict[str, Any]:
    try:
        (action,) = tomllib.loads(f"action = {text}").values()
    except (ValueError, RecursionError):
        action = None
    if not isinstance(action, dict):
        raise InputError(
            f"--action {text[:100]}: is not a TOML table. In a shell, put it in single quotes, as in: "
            """--action '{action="gateway_down", gateway="Lepe", for_s=600}'"""
        )
    return action


def _show_comparison(found: Mapping[str, Any], parent: str) -> None:
    from twin.metrics.figures import TRAFFIC_FIGURES, figure, headline_figures
    from twin.metrics.outages import outage_note

    print(plain(f"Slots {found['from_slot']:,} to {found['to_slot']:,} of {parent}, forked into {found['folder']}\n"))
    rows, headline = [], headline_figures([found["unchanged"], found["fork"]])
    leading = [each for each in headline if each in TRAFFIC_FIGURES]
    for each in dict.fromkeys((*leading, *map(figure, found["fork"]))):
        before, after, change = (found[side][each.name] for side in ("unchanged", "fork", "change"))
        if each in headline or each.number(before) != each.number(after):
            cells = each.heading, each.number(before), each.number(after), each.number(change, signed=True)
            rows.append(dict(zip(_COLUMNS, cells, strict=True)))
    show_table(rows, _COLUMNS)
    if found["unchanged"] == found["fork"]:
        print("\nNo figure changed.")
    before_note, fork_note = (outage_note(found[side]["gateway_uptime"]) for side in ("unchanged", "fork"))
    notes = {"In both": fork_note} if before_note == fork_note else {"Unchanged": before_note, "Fork": fork_note}
    for label, sentence in notes.items():
        if sentence:
            print(f"\n{label}: {sentence}")
