"""The incidents of a run folder."""

from collections.abc import Iterable

from twin.analysis.gateway_slots import TABLES
from twin.analysis.incidents.finder import IncidentFinder
from twin.analysis.incidents.incident import Incident
from twin.core.arrays import Floats
from twin.simulation.script.actions import Action
from twin.simulation.script.faults import actions_in_force
from twin.storage.contents.checkpoint import checkpoint_path, read_checkpoint
from twin.storage.run import Run


def incidents_of(run: Run) -> list[Incident]:
    """Return the incidents in the slots that a run holds, worst first."""
    return finder_after(run).incidents()


def finder_after(run: Run) -> IncidentFinder:
    """Return a finder that has seen every slot that a run holds, and can take those that follow."""
    in_force = actions_in_force_at_first_slot(run)
    finder = _fed(run, in_force, None)
    if any(incident.lost_is_upper_bound for incident in finder.incidents()):
        # For a gateway that began in trouble, its later slots are a better guide than an upper bound.
        finder = _fed(run, in_force, finder.usual_bps)
    return finder


def actions_in_force_at_first_slot(run: Run) -> list[Action]:
    """Return what struck before a fork, or before the slots that a byte limit has kept, and had not yet ended."""
    path = checkpoint_path(run.path, run.window.start)
    if not (run.window.start and path.exists()):
        return []
    faults = read_checkpoint(path).state.script.faults
    return actions_in_force(faults, run.system.constellation)


def _fed(run: Run, in_force: Iterable[Action], usual_bps: Floats | None) -> IncidentFinder:
    finder = IncidentFinder(run.system, in_force, usual_bps)
    for tables in run.tables_by_part(TABLES):
        finder.add(tables)
    return finder
