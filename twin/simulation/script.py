"""The script: carries out each action at its time, and tells those whom it concerns."""

import simpy

from twin.scenario.actions import narrowed, targets_of
from twin.scenario.schema.script import Action
from twin.simulation.airtime import Airtime
from twin.simulation.bounds import without_bound
from twin.simulation.events import REPAIR_OF, Event, setting_text
from twin.simulation.faults import Fault
from twin.simulation.ground import publish_choice
from twin.simulation.messages import Alarm, Cue
from twin.simulation.network import in_time
from twin.simulation.timing import Moment, Phase
from twin.simulation.world import Process, World


class Script:
    def __init__(self, world: World, airtime: Airtime) -> None:
        self._world, self._airtime = world, airtime
        self._rethinking = False

    def schedule(self, action: Action) -> None:
        self._world.post.deliver_at(round(action.at_s * 1e6), Cue(action=action))

    def run(self) -> Process:
        world = self._world
        while True:
            cue: Cue = yield world.post.script.get()
            if cue.ends is None:
                self._strike(cue.action)
            else:
                self._expire(cue.action, cue.ends)
            self.rethink_soon()

    def rethink_soon(self) -> None:
        if not self._rethinking:
            self._rethinking = True
            Moment(self._world.env, self._world.now_us, Phase.RETHINK).callbacks.append(self._rethink)

    def _strike(self, action: Action) -> None:
        world = self._world
        fault = Fault(world.state.next_number(), action, targets_of(action, world.system))
        world.outages.strike(fault)
        if action.key:
            world.apply_settings()
        self._record(action.action, action)
        if action.for_s is not None:
            end_us = round(action.at_s * 1e6) + round(action.for_s * 1e6)
            world.post.deliver_at(end_us, Cue(action=action, ends=fault.number))
        if action.action in REPAIR_OF:
            for inbox in world.post.gateways:
                inbox.put(Alarm())

    def _expire(self, action: Action, number: int) -> None:
        """It frees nothing that a repair has freed already, or that another fault still holds."""
        world, outages = self._world, self._world.outages
        freed = outages.expire(number)
        if action.key:
            world.apply_settings()
        elif action.action == "rain" and freed and outages.holds(action, freed[0]):
            left_db = outages.rain_at_db(freed[0][0])
            world.events.append(Event(world.now_s, "rain", action.gateway, fade_db=left_db, reason="expired"))
            return
        else:
            freed = [target for target in freed if not outages.holds(action, target)]
        if freed:
            self._record(REPAIR_OF.get(action.action, "set"), narrowed(action, freed, world.system), reason="expired")

    def _rethink(self, _: simpy.Event) -> None:
        """Once for all the actions of one instant."""
        world, self._rethinking = self._world, False
        self._airtime.review()
        world.state.proof = without_bound(world.state.proof)  # a new plan brings a new bound, if there is time for one
        if world.state.chosen_for is not None and in_time(world, world.state.chosen_for):
            publish_choice(world, world.state.chosen_for)

    def _record(self, kind: str, action: Action, reason: str | None = None) -> None:
        world, setting = self._world, None
        if action.key:
            table, name = action.key.split(".")
            setting = f"{action.key}={setting_text(getattr(getattr(world.system.scenario, table), name))}"
        event = Event(
            world.now_s,
            kind,
            action.gateway,
            action.antenna,
            shell=action.shell,
            fade_db=None if reason else action.fade_db,
            setting=setting,
            reason=reason,
        )
        one_each = [event._replace(satellite=satellite) for satellite in action.satellite or ()]
        one_each += [event._replace(subchannel=subchannel) for subchannel in action.subchannel or ()]
        world.events += one_each or [event]
