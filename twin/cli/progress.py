"""Progress bars and notices for a person who is watching a run."""

import functools
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count

from numba.core import event
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from twin.cli.output import note, warn
from twin.simulation.clock import Slot
from twin.simulation.engine import Observer


class _CompileNotice(event.Listener):  # type: ignore[misc]
    said = False

    def on_start(self, _: object) -> None:
        if not self.said:
            self.said = True
            note("Compiling the kernels. This takes under a minute.")

    def on_end(self, _: object) -> None:
        pass


@functools.cache
def announce_compiling() -> None:
    event.register("numba:compile", _CompileNotice())


def show_warnings(slot: Slot) -> None:
    for warning in slot.warnings:
        warn(warning)


@contextmanager
def counting(slots: int, done: int = 0) -> Iterator[Callable[..., None]]:
    """Yield a function to call after each slot. It shows a bar in a terminal, or else a line for every tenth."""
    console = Console(stderr=True)
    columns = (BarColumn(), MofNCompleteColumn(), TextColumn("slots{task.description}"), TimeRemainingColumn())
    bar = Progress(*columns, console=console, transient=True, disable=not console.is_terminal, refresh_per_second=4)
    task, counter = bar.add_task("", total=slots, completed=done), count(done + 1)

    def advance(remark: str = "") -> None:
        bar.update(task, completed=(done := next(counter)), description=remark)
        if bar.disable and done % max(slots // 10, 60) == 0:
            note(f"{done}/{slots} slots{remark}")

    with bar:
        yield advance


@contextmanager
def progress(slots: int, done: int = 0, *, warnings: bool = True) -> Iterator[Observer]:
    """Yield an observer that counts the slots, with the demand carried, LF and FSR so far."""

    def show(slot: Slot) -> None:
        if warnings:
            show_warnings(slot)
        figures = slot.totals.figures()
        carried = "" if figures["carried_share"] is None else f", {figures['carried_share']:.1%} of demand carried"
        advance(f"{carried}, LF {figures['lf_rate'] or 0:.2%}, FSR {figures['fsr'] or 0:.4f}")

    with counting(slots, done) as advance:
        yield show
