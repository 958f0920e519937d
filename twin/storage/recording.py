"""An engine that runs into a folder: a new one, or one that it continues."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from twin.core.errors import InputError
from twin.core.stopping import Stop, stop_on_signals
from twin.orbits.constellation import Constellation
from twin.planning.problem import Problem
from twin.scenario.loading import STORED_SCENARIO, holds_a_run
from twin.scenario.reloading import ElementFile, in_force, reloaded, vet
from twin.scenario.system import BuiltSystem
from twin.simulation.clock import Slot
from twin.simulation.engine import Engine, LoadConstellation, Observer
from twin.simulation.inputs import Input, Jump, LiveAction, Reload, Reloads, Revision
from twin.simulation.script.agenda import number_old_actions, reloads_to_come
from twin.simulation.state import State
from twin.storage.contents.checkpoint import (
    Checkpoint,
    checkpoint_path,
    checkpoints_of,
    encode_checkpoint,
    read_checkpoint,
)
from twin.storage.contents.copies import COPIES, copy_name, reader_of_copies
from twin.storage.contents.inputs import digest_of
from twin.storage.contents.journal import JOURNAL, append_entry, journal_line, read_entries
from twin.storage.disk.files import write_whole
from twin.storage.disk.folder import RESERVE, claim_folder, fill_folder
from twin.storage.recorder import Recorder
from twin.storage.resuming import carry_over
from twin.storage.sizing import ActionBudget, part_slots

_RESERVE_BYTES = 16 * 1024


@contextmanager
def record(system: BuiltSystem, folder: Path, *, may_continue: bool) -> Iterator["Recording"]:
    """Start or continue a recording. It holds the folder's lock, so that no other process writes it."""
    slots_a_part = part_slots(system)
    with _advising_on_failure(folder), claim_folder(folder, may_continue=may_continue):
        checkpoint, first_slot = None, 0
        if holds_a_run(folder):
            checkpoint, first_slot = carry_over(folder, system)
        else:
            _warn_of_dropped_journal(system)
            fill_folder(folder, system)
        if checkpoint is None:
            checkpoint = Checkpoint.before_start(system, digest_of(system))
            write_whole(checkpoint_path(folder, 0), encode_checkpoint(checkpoint))
        engine = engine_for(folder, system, checkpoint.state)
        recorder = Recorder(folder, system, checkpoint, first_slot, slots_a_part)
        if recorder.make_room(_RESERVE_BYTES):
            write_whole(folder / RESERVE, bytes(_RESERVE_BYTES))
        yield Recording(folder, system, engine, recorder, ActionBudget(system))


@contextmanager
def _advising_on_failure(folder: Path) -> Iterator[None]:
    """Add to a failure of the machine what the user can do next, which depends on how far the folder has come."""
    try:
        yield
    except (OSError, MemoryError) as error:
        if holds_a_run(folder):
            error.add_note(f"What the run had saved is kept: continue it with --resume {folder}, or serve it again")
        else:
            error.add_note("The run had not begun: when the cause is mended, give the same command again")
        raise


def _warn_of_dropped_journal(system: BuiltSystem) -> None:
    """A run folder's scenario can start a new run, but that run will not meet what came to the old one live."""
    origin = system.scenario._origin
    if origin.folder and Path(origin.label).name == STORED_SCENARIO and holds_a_run(origin.folder):
        journal = origin.folder / JOURNAL
        if journal.is_file() and journal.stat().st_size:
            warnings.warn(
                f"the live actions, reloads and clock jumps in {journal} are not part of the scenario, so this run "
                f"leaves them out. To repeat that run with them, use: twin replay {origin.folder}",
                stacklevel=1,
            )


def engine_for(
    folder: Path, system: BuiltSystem, state: State | None, on_problem: Callable[[Problem], None] = lambda _: None
) -> Engine:
    """Return an engine that meets the folder's outside inputs again."""
    loader = constellation_loader(folder, system)
    journal = read_entries(folder)
    if state:
        number_old_actions(state, journal)
    return Engine(system, state, journal, load_constellation=loader, on_problem=on_problem)


def constellation_loader(folder: Path, system: BuiltSystem) -> LoadConstellation:
    """Return a function that reads the folder's reloaded elements. It keeps the last, which every fork asks for."""
    last: list[tuple[Reloads, Constellation]] = []

    def load(reloads: Reloads) -> Constellation:
        if not last or last[0][0] != reloads:
            last[:] = [(reloads, reloaded(system, reloads, reader_of_copies(folder)).constellation)]
        return last[0][1]

    return load


@dataclass(frozen=True)
class Recording:
    folder: Path
    system: BuiltSystem  # as at the start
    engine: Engine
    recorder: Recorder
    action_budget: ActionBudget

    @property
    def system_in_force(self) -> BuiltSystem:
        """Return the system with the satellites that reloads have brought."""
        return replace(self.system, constellation=self.engine.system.constellation)

    def admit(self, entry: Input) -> None:
        """Record an outside input, and only then give it to the engine."""
        if isinstance(entry, LiveAction):
            self.action_budget.spend(entry.action, self.engine)
        if not self.recorder.make_room(len(journal_line(entry))) and not isinstance(entry, Jump):
            raise InputError("the journal's entry would not fit in the run folder. Raise records.max_bytes")
        append_entry(self.folder, entry)
        self.engine.apply(entry)

    def reload(self, file: ElementFile, content: bytes) -> bool:
        """Take up a changed element file. Returns whether it had changed; a bad one raises InputError."""
        system, reloads, read_copy = self.system, reloads_to_come(self.engine.state), reader_of_copies(self.folder)
        if content == in_force(file, system, reloads, read_copy)[0]:
            return False
        copy = copy_name(content, Path(file.path).suffix)
        revision = Revision(slot=self.engine.next_slot, operator=file.operator, place=file.place, copy=copy)
        newcomers = vet(revision, system, reloads, lambda name: content if name == copy else read_copy(name))
        if not self.recorder.make_room(len(content)):
            raise InputError(f"a copy of {file.path} would not fit in the run folder. Raise records.max_bytes")
        (self.folder / COPIES).mkdir(exist_ok=True)
        write_whole(self.folder / copy, content)
        self.admit(Reload(slot=self.engine.state.slot, revision=revision, newcomers=newcomers))
        return True

    def run(self, observers: Sequence[Observer], before_slot: Callable[[Stop], None] = lambda _: None) -> None:
        """Run to the end. After Ctrl-C or SIGTERM, keep the finished slots and raise KeyboardInterrupt."""
        first_slot = self.engine.state.slot  # which may be spent compiling, with nothing to save yet

        def go_on() -> bool:
            before_slot(stop)
            return not stop.asked

        with stop_on_signals(worth_waiting=lambda: self.engine.state.slot > first_slot) as stop:
            with self.recorder.writing_beside():
                self.engine.run([self.recorder, *observers], go_on)
            self.recorder.commit()
        if stop.asked:
            raise KeyboardInterrupt

    def last_slot_again(self) -> Slot:
        """Compute a finished run's last slot again, from the checkpoint before it. Nothing is written."""
        earlier = list(checkpoints_of(self.folder).values())[:-1]
        state = read_checkpoint(earlier[-1]).state if earlier else None
        engine = engine_for(self.folder, self.system, state)
        while not engine.done:
            slot = engine.step()
        return slot
