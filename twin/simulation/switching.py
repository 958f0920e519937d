"""A gateway's end of the switch protocol: prepare, and commit each group whose satellites are all ready."""

from collections import defaultdict
from typing import NamedTuple

from twin.simulation.messages import Command, Order, Receipt, Reply, Switch, Timeout, Verb
from twin.simulation.network import in_time, is_ideal, send
from twin.simulation.state import Coming, Stage
from twin.simulation.world import World

_COMMITTED = ("commit", "committed")
_AFTER_REPLY: dict[Verb, Stage] = {"prepare": "ready", "commit": "committed", "revoke": "withdrawn"}
_WHY_ABORTED: dict[Stage | None, str] = {
    None: "not_received",
    "prepare": "no_ack",
    "ready": "group_not_ready",
    "commit": "commit_lost",
}


class Outcome(NamedTuple):
    """By satellite, for the links that change. Where the two subchannels differ, a link is out of step."""

    sent_on: dict[int, int]
    listened_on: dict[int, int]
    powers_dbw: dict[int, float | None]


class Switching:
    def __init__(self, world: World, gateway: int) -> None:
        self._world, self._gateway = world, gateway
        self._state = world.state.gateways[gateway]

    @property
    def _coming(self) -> Coming:
        return self._state.coming

    def on_command(self, command: Command) -> None:
        world, held = self._world, self._coming.command
        if not is_ideal(world.system.scenario.signalling):
            send(world, Receipt(gateway=self._gateway, slot=command.slot, plan=command.plan, switches=command.switches))
        if held and (command.plan <= held.plan or not in_time(world, command.slot)):
            return
        if held:
            self.withdraw()
        self._coming.command = command
        if command.switches and not world.outages.controller and in_time(world, command.slot):
            self._order("prepare", command.switches)

    def on_reply(self, reply: Reply) -> None:
        stages, command = self._coming.stages, self._coming.command
        if reply.kind == "ready" and not in_time(self._world, reply.slot):
            return
        fresh = [switch for switch in reply.switches if stages.get(switch.id) == reply.to]
        stages.update((switch.id, _AFTER_REPLY[reply.to]) for switch in fresh)
        if reply.kind == "ready" and fresh and command:
            self._world.record_switches("ack", self._gateway, fresh)
            self._order("commit", self._in_ready_groups(command.switches))

    def on_timeout(self, timeout: Timeout) -> None:
        order = timeout.message
        assert isinstance(order, Order)
        if order.kind != "prepare" or in_time(self._world, order.slot):
            unanswered = [switch for switch in order.switches if self._coming.stages.get(switch.id) == order.kind]
            self._order(order.kind, unanswered, timeout.retries + 1)

    def withdraw(self) -> None:
        """Call off the switches of the command held."""
        command, stages = self._coming.command, self._coming.stages
        if command and in_time(self._world, command.slot):
            self._order("revoke", [switch for switch in command.switches if stages.get(switch.id) in _COMMITTED])
            stages.update((switch.id, "withdrawn") for switch in command.switches if stages.get(switch.id) != "revoke")

    def outcome(self) -> Outcome:
        """What both ends do when the slot begins."""
        coming = self._coming
        made = [s for s in coming.commanded if coming.heard.get(s.satellite) == (s.id, False)]
        expected = [s for s in coming.commanded if coming.stages.get(s.id) in _COMMITTED]
        return Outcome(
            {s.satellite: s.new_subchannel for s in made if s.new_subchannel != s.old_subchannel},
            {s.satellite: s.new_subchannel for s in expected if s.new_subchannel != s.old_subchannel},
            {s.satellite: s.power_dbw for s in made},
        )

    def close_books(self, continued: set[int], why_ended: str) -> None:
        """Every switch commanded for this slot ends here, as done or as aborted."""
        coming, done = self._coming, []
        for switch in coming.commanded:
            if switch.satellite in continued and coming.heard.get(switch.satellite) == (switch.id, False):
                done.append(switch)
            else:
                reason = (
                    _WHY_ABORTED.get(coming.stages.get(switch.id), "withdrawn")
                    if switch.satellite in continued
                    else why_ended
                )
                self._world.record_switches("aborted", self._gateway, [switch], reason)
                self._world.traffic["aborts"] += switch.new_subchannel != switch.old_subchannel
        self._world.record_switches("done", self._gateway, done)

    def _order(self, verb: Verb, switches: list[Switch], retries: int = 0) -> None:
        if switches and self._coming.command:
            self._coming.stages.update((switch.id, verb) for switch in switches)
            order = Order(kind=verb, gateway=self._gateway, slot=self._coming.command.slot, switches=switches)
            send(self._world, order, retries)

    def _in_ready_groups(self, switches: list[Switch]) -> list[Switch]:
        """Switches that share a subchannel, old or new, are one group. One that is not ready holds back the rest."""
        stages = self._coming.stages
        ready = [switch for switch in switches if stages[switch.id] == "ready"]
        holding = [switch for switch in switches if stages[switch.id] == "prepare"]
        touching = defaultdict(list)
        for switch in ready if holding else ():
            touching[switch.old_subchannel].append(switch)
            touching[switch.new_subchannel].append(switch)
        for switch in holding:  # which grows as it is walked
            holding += touching.pop(switch.old_subchannel, []) + touching.pop(switch.new_subchannel, [])
        held_back = {switch.id for switch in holding}
        return [switch for switch in ready if switch.id not in held_back]
