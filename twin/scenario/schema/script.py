"""The keys of [[script]] and [[expect]]."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from twin.scenario.schema.fields import (
    Antennas,
    Name,
    Satellite,
    Seconds,
    Section,
    Setting,
    Start,
    Subchannels,
    as_list,
    entry,
)
from twin.simulation.script.actions import Action

DirectionName = Literal["down", "up"]


class ScriptEntry(Section):
    at_s: Seconds | None = entry(None, "When it strikes, in seconds since the start")
    at: Start | None = entry(None, "Or when, as a date and time: UTC unless it has an offset")
    action: Name = entry(..., "Its kind, such as gateway_down")
    for_s: float | None = entry(None, "How long it lasts. Default: until undone", ge=1e-6, le=10**9)
    gateway: Name | None = entry(None, "A gateway's name")
    antenna: Antennas | None = entry(None, "One of its antennas, from 1")
    satellite: Annotated[list[Satellite], BeforeValidator(as_list)] | None = entry(
        None, "A satellite's name, or a list", min_length=1
    )
    shell: Name | None = entry(None, "A shell's name, such as starlink_gen1-1")
    subchannel: Subchannels | None = entry(None, "A subchannel, from 1, or a list")
    direction: DirectionName | None = entry(None, "Of those subchannels: down or up. Default: down")
    fade_db: float | None = entry(None, "rain: how deep", gt=0, le=100)
    key: Name | None = entry(
        None, "set: a key of [allocator], [selection], [power] or [signalling], or coexistence.mode"
    )
    value: Setting | None = entry(None, "set: its new value")

    def as_action(self, id: int | None = None) -> Action:
        """Return the action of an entry that has its `at_s`."""
        return Action(**self.model_dump(exclude={"at"}), id=id)


class Expectation(Section):
    metric: Name | None = entry(None, "A figure of the summary, such as lf_rate")
    event: Name | None = entry(None, "Or a kind of event, which is counted")
    min: float | None = entry(None, "The least allowed. Default: 1 for an event with no `max`")
    max: float | None = entry(None, "The most allowed")
    from_s: Seconds = entry(0.0, "Counts the slots that start, or the events that occur, from this time")
    to_s: Seconds | None = entry(None, "And before this one. Default: to the end")
    operator: Name | None = entry(None, "Takes the metric of this operator's links alone")
    gateway: Name | None = entry(None, "Takes the metric of this gateway alone, or counts only its events")
    satellite: Satellite | None = entry(None, "Counts only this satellite's events")
    direction: DirectionName | None = entry(
        None, "Takes the metric, or counts the events, of the uplink with up. Default: down"
    )
