"""Inputs from outside the scenario. With the scenario and the seed, they determine a run.

Each takes effect before the slot `slot` runs, and is recorded in the run's journal before that.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from twin.orbits.constellation import Entry
from twin.simulation.script.actions import Action
from twin.simulation.telemetry.rows import Batch


@dataclass(frozen=True, kw_only=True)
class Revision:
    """One element file's content from a slot on."""

    slot: int
    operator: int
    place: int  # in its constellation.source
    copy: str  # its path in the run folder


@dataclass(frozen=True, kw_only=True)
class Reloads:
    """How the satellites differ from those at the start."""

    revisions: list[Revision] = field(default_factory=list)  # the newest of each file, oldest first
    newcomers: list[Entry] = field(default_factory=list)

    def after(self, revision: Revision, newcomers: list[Entry]) -> "Reloads":
        others = [old for old in self.revisions if (old.operator, old.place) != (revision.operator, revision.place)]
        return Reloads(revisions=[*others, revision], newcomers=self.newcomers + newcomers)


@dataclass(frozen=True, kw_only=True)
class Jump:
    """The clock skips from the start of `slot` to the start of `to_slot`."""

    slot: int
    to_slot: int


@dataclass(frozen=True, kw_only=True)
class LiveAction:
    """An action that was accepted while the run was under way."""

    slot: int
    action: Action


@dataclass(frozen=True, kw_only=True)
class Cancellation:
    """A live action is called off before it strikes."""

    slot: int
    action_id: int


@dataclass(frozen=True, kw_only=True)
class Reload:
    """A changed element file is taken up."""

    slot: int
    revision: Revision
    newcomers: list[Entry]


@dataclass(frozen=True, kw_only=True)
class GivenPlan:
    """A caller's own plan for the slot `for_slot`, with one row a link."""

    slot: int
    for_slot: int
    gateway: list[int]
    satellite: list[int]
    subchannel: list[int]
    extra_subchannel: list[int] | None = None
    power_dbw: list[float] | None = None


@dataclass(frozen=True, kw_only=True)
class Telemetry:
    """A batch of what a real network reported. It is read only when its slot comes, as a run may have very many."""

    slot: int
    part: str  # its path in the run folder
    read: Callable[[], Batch] = field(compare=False)


Input = Jump | LiveAction | Cancellation | Reload | GivenPlan | Telemetry
