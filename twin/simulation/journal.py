"""Inputs from outside the scenario. With the scenario and the seed, they determine a run."""

from dataclasses import dataclass
from typing import Literal

from twin.scenario.reloading import Revision
from twin.scenario.schema.script import Action


@dataclass(frozen=True, kw_only=True)
class Jump:
    """The clock skips from the start of `slot` to the start of `to_slot`."""

    kind: Literal["jump"] = "jump"
    slot: int
    to_slot: int


@dataclass(frozen=True, kw_only=True)
class LiveAction:
    """An action that a running service accepted before `slot` began."""

    kind: Literal["action"] = "action"
    slot: int
    action: Action


@dataclass(frozen=True, kw_only=True)
class Reload:
    """A running service took up a changed element file before `slot` began."""

    kind: Literal["reload"] = "reload"
    slot: int
    revision: Revision
    newcomers: list[tuple[str, int]]


Entry = Jump | LiveAction | Reload
