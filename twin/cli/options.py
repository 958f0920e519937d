"""The arguments that several commands share."""

from typing import TYPE_CHECKING, Annotated

import typer

from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.network.link_table import Direction
    from twin.storage.run import Run

_TIME = "a slot, a time since the start such as 5m, a date and time in ISO 8601, or now"

SCENARIO = typer.Argument(metavar="SCENARIO", help="A TOML file, or a bundled scenario's name.")
ScenarioName = Annotated[str, SCENARIO]
Folder = Annotated[str, typer.Argument(metavar="DIR", help="A run folder.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a scenario key. Repeatable.")
]
Slots = Annotated[int | None, typer.Option(metavar="N", help="Short for --set time.slots=N.")]
Allocator = Annotated[str | None, typer.Option(metavar="NAME", help="Short for --set allocator.name=NAME.")]
Seed = Annotated[int | None, typer.Option(metavar="N", help="Short for --set seed=N.")]
Out = Annotated[str | None, typer.Option(metavar="DIR", help="The run folder. Default: a new one under runs/.")]
Results = Annotated[
    str | None, typer.Option(metavar="DIR", help="The folder for the results. Default: a new one under runs/.")
]
First = Annotated[str | None, typer.Option("--from", metavar="TIME", help=f"Begin here: {_TIME}.")]
Last = Annotated[str | None, typer.Option("--to", metavar="TIME", help="End with this slot, or before this time.")]
At = Annotated[str, typer.Option("--at", "--slot", metavar="TIME", help=f"The slot of this moment: {_TIME}.")]
DirectionWord = Annotated[str, typer.Option("--direction", metavar="down|up", help="The downlink or the uplink.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]


def overrides_from(
    settings: list[str] | None, slots: int | None, allocator: str | None, seed: int | None
) -> dict[str, object]:
    from twin.scenario.overrides import parse_setting, with_shorthands

    return with_shorthands(dict(map(parse_setting, settings or [])), slots, allocator, seed)


def slots_between(run: "Run", first: str | None, last: str | None) -> range:
    """Read --from and --to as slots, all of which the run must hold."""
    return run.span(
        None if first is None else run.timeline.slot_at(first, "--from"),
        None if last is None else run.timeline.stop_slot(last, "--to") - 1,
    )


def slot_at(run: "Run", moment: str) -> int:
    """Read --at as a slot that the run holds. No slot has begun at `now`, so that gives the last finished one."""
    slot = run.window.stop - 1 if moment.strip() == "now" else run.timeline.slot_at(moment, "--at")
    if slot not in run.window:
        raise InputError(f"{run.path} has no slot {slot}. It holds {run.holding()}")
    return slot


def direction_of(run: "Run", word: str) -> "Direction":
    """Read --direction as one that the run has."""
    from twin.scenario.script.actions import direction_in

    try:
        return direction_in(word, run.system)
    except InputError as error:
        raise InputError(f"--{error}") from None
