"""A run's actions and outside inputs, in sentences."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow.compute as pc

from twin.analysis.presentation.wording import counted, listed, numbered, was
from twin.simulation.events import OUTSIDE_KINDS
from twin.simulation.script.actions import ACTIONS
from twin.storage.run import Run

_MOST_LISTED = 200
_SHARED = ("time_s", "kind", "shell", "setting", "fade_db", "reason", "direction")


@dataclass
class Occurrence:
    """The events of one kind and one instant that a single sentence can tell."""

    rows: list[dict[str, Any]]
    first_slot: int  # that is measured with it in force

    @property
    def time_s(self) -> float:
        return float(self.rows[0]["time_s"])

    @property
    def action_ids(self) -> list[int]:
        """The ids of the live actions behind it."""
        return self._each("action_id")

    def takes(self, row: dict[str, Any]) -> bool:
        """Whether an event differs from these only in the thing that it strikes."""
        shared = _SHARED if row["kind"] in ("gateway_down", "gateway_up") else (*_SHARED, "gateway")
        return row["kind"] != "rain" and all(row[name] == self.rows[0][name] for name in shared)

    def sentence(self, fade_db_at: Mapping[int, Mapping[str, float]]) -> str:
        """`fade_db_at` gives the measured fades by slot and gateway, so that a sentence agrees with the plot."""
        event = self.rows[0]
        kind, place = event["kind"], listed(self._each("gateway"), "gateways") or "every gateway"
        change = "went down" if kind.endswith("_down") else "came back"
        match kind:
            case "gateway_down" | "gateway_up":
                return f"{place} {change}."
            case "antenna_down" | "antenna_up":
                return f"{numbered('Antenna', self._each('antenna'))} of {place} {change}."
            case "satellite_down" | "satellite_up" if event["shell"]:
                return f"The satellites of shell {event['shell']} {change}."
            case "satellite_down" | "satellite_up":
                names = self._each("satellite")
                return f"Satellite{'s' * (len(names) > 1)} {listed(names)} {change}."
            case "controller_down" | "controller_up":
                return f"The controller {change}."
            case "subchannel_blocked" | "subchannel_cleared":
                numbers, done = self._each("subchannel"), kind.removeprefix("subchannel_")
                noun = f"{event['direction'].capitalize()}link subchannel" if event["direction"] else "Subchannel"
                return f"{numbered(noun, numbers)} {was(len(numbers))} {done} at {place}."
            case "rain" | "rain_cleared":
                return _rain_sentence(event, fade_db_at.get(self.first_slot, {}).get(place))
            case "set":
                key, _, value = event["setting"].partition("=")
                return f"The setting {key} {'went back to' if event['reason'] else 'became'} {value}."
            case "clock_jump":
                return f"The clock jumped to here, over {counted(event['skipped_slots'], 'slot')}."
            case "elements_reloaded":
                return "New orbital elements came into use."
        return f"{kind.replace('_', ' ').capitalize()}."

    def _each(self, column: str) -> list[Any]:
        return list(dict.fromkeys(row[column] for row in self.rows if row[column] is not None))


def _rain_sentence(event: dict[str, Any], total_db: float | None) -> str:
    """An event's own fade is the one that begins, or else what is left. Other fades and the climate add to it."""
    place, own_db = event["gateway"], event["fade_db"] or 0
    if event["kind"] == "rain_cleared":
        told = f"The rain at {place} cleared."
    elif event["reason"]:
        told = f"Part of the rain at {place} ended, and {own_db:g} dB remained."
    else:
        told = f"Rain of {own_db:g} dB began at {place}."
    if total_db is None or round(total_db, 1) == round(own_db, 1):
        return told
    if total_db < own_db:  # Fades are measured at the start of a slot, and this one did not last until then.
        return f"{told} By the next slot the fade there was {round(total_db, 1):g} dB."
    return f"{told} The fade there was then {round(total_db, 1):g} dB in all."


@dataclass
class EventSummary:
    counts: Counter[str] = field(default_factory=Counter)  # of every kind of event
    listed: list[Occurrence] = field(default_factory=list)  # the first actions and outside inputs
    left_out: int = 0  # events of later ones


def summarise_events(run: Run) -> EventSummary:
    found, slot_us = EventSummary(), round(run.summary["slot_s"] * 1e6)
    for part in run.parts("events", run.window):
        found.counts.update({row["values"]: row["counts"] for row in part["kind"].value_counts().to_pylist()})
        for row in part.filter(pc.field("kind").isin([*ACTIONS, *OUTSIDE_KINDS])).to_pylist():
            if found.listed and found.listed[-1].takes(row):
                found.listed[-1].rows.append(row)
            elif len(found.listed) < _MOST_LISTED:
                found.listed.append(Occurrence([row], first_slot=-(-round(row["time_s"] * 1e6) // slot_us)))
            else:
                found.left_out += 1
    return found
