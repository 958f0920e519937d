"""Running a fork, and setting it against the branch in which nothing changed."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from twin.metrics.totals import Counts
from twin.simulation.engine import Observer
from twin.storage.contents.summary import figures_in
from twin.storage.forking import Branch, write_branch
from twin.storage.recording import record
from twin.storage.run import Run

Figures = Mapping[str, float | None]


def run_fork(branch: Branch, folder: Path, observers: Sequence[Observer] = ()) -> Run:
    write_branch(branch, folder)
    with record(branch.system, folder, may_continue=True) as recording:
        recording.run(observers)
    return Run(folder)


def unchanged_from_record(branch: Branch, fork: Run) -> Counts | None:
    """Return the parent's counts over the fork's slots, if it has recorded them all as this release would."""
    slots, parent = range(branch.state.slot, fork.window.stop), branch.parent
    if branch.system.inputs.began_in_format_1 or slots.stop > parent.window.stop:
        return None
    return sum((Counts.from_record(row | {"slots": 1}) for row in parent.slots(slots).to_pylist()), Counts())


def compare_branches(fork: Run, unchanged: Counts) -> dict[str, Any]:
    figures, forked = unchanged.figures(with_uplink=fork.summary["uplink"] is not None), figures_in(fork.summary)
    return {
        "from_slot": fork.summary["forked_at"],
        "to_slot": fork.summary["last_slot"],
        "unchanged": figures,
        "fork": forked,
        "change": change_in(figures, forked),
    }


def change_in(before: Figures, after: Figures) -> dict[str, float | None]:
    """Return each figure's rise, or None where either side has nothing to measure."""
    pairs = {name: (value, after[name]) for name, value in before.items()}
    return {name: None if old is None or new is None else new - old for name, (old, new) in pairs.items()}
