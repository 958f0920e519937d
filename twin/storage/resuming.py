"""Making a used folder ready to continue: whether the scenario may, and what to discard first."""

import warnings
from pathlib import Path

from twin.core.errors import InputError
from twin.readers.ephemerides import holds_ephemerides
from twin.readers.ephemerides.folders import read_orbit_source
from twin.readers.text import excerpt
from twin.scenario.building import build_system
from twin.scenario.loading import holds_a_run, load_scenario
from twin.scenario.schema import Scenario
from twin.scenario.system import BuiltSystem
from twin.storage.contents.checkpoint import Checkpoint, checkpoints_of, read_checkpoint
from twin.storage.contents.copies import check_copies
from twin.storage.contents.inputs import (
    changed_keys,
    digest_of,
    flattened,
    read_as_read,
    recorded_inputs,
    scenario_in,
    write_as_read,
)
from twin.storage.contents.journal import drop_torn_entry, read_entries
from twin.storage.contents.summary import SUMMARY, differences_in_making, read_summary
from twin.storage.contents.tables import OPTIONAL_TABLES, SCHEMAS, parts_of
from twin.storage.disk.checksums import CHECKSUMS
from twin.storage.disk.folder import RESERVE, self_contained, write_scenario
from twin.storage.disk.integrity import Integrity
from twin.storage.disk.window import discard_before, discard_from

_WAY_FORWARD = "Restore it to continue that run, or choose another --out to start afresh"


def system_to_continue(scenario: Scenario, folder: Path, *, reloading: bool = False) -> BuiltSystem:
    """Build a scenario's system for a folder. A run that has begun keeps its sites and its meaning of "now".

    If `reloading`, it also keeps its first copy of each element file, so that a changed file counts as a reload.
    """
    if not holds_a_run(folder):
        return build_system(scenario)
    earlier, files = scenario_in(folder, {}), {}
    if scenario.time.start == "now":
        scenario = load_scenario(scenario, {"time.start": earlier.time.start})
    for now, was in zip(scenario.by_operator(), earlier.by_operator(), strict=False) if reloading else ():
        for source, copy in zip(now.constellation.source, was.constellation.source, strict=False):
            if Path(copy).is_absolute() and copy.endswith(Path(source).name):
                content = read_orbit_source(Path(copy))
                if not holds_ephemerides(content, copy):  # Ephemerides are never reloaded.
                    files[source] = content
    same_equipment = _equipment(scenario) == _equipment(earlier)  # If not, `carry_over` names the key.
    return build_system(scenario, files=files, recorded=recorded_inputs(folder) if same_equipment else None)


def carry_over(folder: Path, system: BuiltSystem) -> tuple[Checkpoint | None, int]:
    """Return the checkpoint to go on from, and the first slot of the tables. A refusal changes nothing."""
    checkpoints = checkpoints_of(folder)
    earlier = build_system(scenario_in(folder, {}), to_run=False, recorded=recorded_inputs(folder))
    checkpoint = read_checkpoint(checkpoints[max(checkpoints)]) if checkpoints else None
    _check_same_scenario(folder, system, earlier, checkpoint)
    done = checkpoint.state.slots_done if checkpoint else 0
    if system.slots < done:
        raise system.scenario.error("time.slots", f"the run in {folder} has done {done:,} already. Give that or more")

    usable = list(checkpoints)
    if system.slots != earlier.slots and done in (system.slots, earlier.slots):
        usable = usable[:-1]  # A last slot plans no next one, so the part in which the end was, or now is, runs again.
        checkpoint = read_checkpoint(checkpoints[usable[-1]]) if usable else None
    if not usable and parts_of(folder, "slots"):
        raise InputError(f"{folder} has lost its checkpoints, so it cannot continue. Choose another --out")
    stop = usable[-1] if usable else 0
    window = range(min(_first_slot(folder, earlier), stop), stop)
    integrity = Integrity(folder, window)
    integrity.check_journal()
    for table in SCHEMAS:
        integrity.parts(table)
    check_copies(folder, read_entries(folder), checkpoint)

    (folder / RESERVE).unlink(missing_ok=True)
    if read_as_read(folder) is None:  # This is the whole migration from format 1, whose parts stay as they are.
        (folder / CHECKSUMS).touch()
        for table in SCHEMAS.keys() - OPTIONAL_TABLES:
            (folder / table).mkdir(exist_ok=True)
        write_as_read(folder, earlier, checksums_from_slot=window.stop)
    discard_from(folder, window.stop)
    discard_before(folder, window.start)
    drop_torn_entry(folder)
    write_scenario(folder, self_contained(system)[0])
    integrity.check_log()
    return checkpoint, window.start


def _first_slot(folder: Path, earlier: BuiltSystem) -> int:
    """The summary gives up old slots before they are deleted, so it says whether a crash left a trim undone."""
    checkpoints = checkpoints_of(folder)
    held_from = min([*checkpoints, *(slots.start for slots in parts_of(folder, "slots"))], default=0)
    try:
        summary = read_summary(folder)
    except InputError:
        if (folder / SUMMARY).exists():
            warnings.warn(f"{folder / SUMMARY} is damaged, and is written afresh from the checkpoint", stacklevel=1)
        return held_from
    if changes := ", ".join(differences_in_making(summary)):
        warnings.warn(f"{folder} continues, but may differ from an unbroken run: {changes}", stacklevel=1)
    claimed: int = summary["first_slot"]
    # Without a byte limit nothing may be deleted, whatever a damaged summary claims.
    may_trim = earlier.scenario.records.max_bytes is not None and claimed in checkpoints
    return claimed if may_trim else min(claimed, held_from)


def _equipment(scenario: Scenario) -> list[object]:
    """Return the values of the keys that determine the recorded sites and patterns, apart from files' paths."""
    return [
        (
            len(operator.gateways.source),
            operator.gateways.model_dump(exclude={"source"}),
            operator.radio.satellite_antenna.table is None,
            operator.radio.gateway_antenna.table is None,
        )
        for operator in scenario.by_operator()
    ]


def _check_same_scenario(
    folder: Path, system: BuiltSystem, earlier: BuiltSystem, checkpoint: Checkpoint | None
) -> None:
    was, now = (dict(flattened(self_contained(each)[0])) for each in (earlier, system))
    if changed := changed_keys(was, now):
        ours, theirs = (excerpt(str(values.get(changed[0], "not set")), 60) for values in (now, was))
        raise system.scenario.error(changed[0], f"is {ours}, but the run in {folder} has {theirs}. {_WAY_FORWARD}")
    if changed := changed_keys(checkpoint.digest if checkpoint else digest_of(earlier), digest_of(system)):
        what = "the file differs" if changed[0].endswith((".source", ".table")) else "it differs"
        raise system.scenario.error(
            changed[0], f"{what} from the one with which the run in {folder} began. {_WAY_FORWARD}"
        )
