"""A gateway: owns its antennas, and carries out its handovers and switches."""

from collections import Counter
from itertools import zip_longest

from twin.simulation.events import Event
from twin.simulation.messages import Alarm, Boundary, Command, Reply, Timeout
from twin.simulation.state import Coming
from twin.simulation.switching import Switching
from twin.simulation.world import Process, World


class Gateway:
    def __init__(self, world: World, index: int) -> None:
        self._world, self._index = world, index
        self._state = world.state.gateways[index]
        self._name = world.system.gateways.names[index]
        self._switching = Switching(world, index)

    def run(self) -> Process:
        inbox = self._world.post.gateways[self._index]
        while True:
            match (yield inbox.get()):
                case Boundary():
                    self._begin_slot()
                case Command() as command if self._concerns(command.slot):
                    self._switching.on_command(command)
                case Reply() as reply if self._concerns(reply.slot):
                    self._switching.on_reply(reply)
                case Timeout() as timeout if self._concerns(timeout.message.slot):
                    self._switching.on_timeout(timeout)
                case Alarm():
                    self._drop_what_is_down()

    def drop_everything(self, reason: str) -> None:
        """Let go of every link, and of the plan for the coming slot."""
        for satellite in list(self._state.subchannels):
            self._drop(satellite, reason)
        self._switching.close_books(set(), reason)
        self._state.coming = Coming()

    def _concerns(self, slot: int) -> bool:
        """A message for a slot that has begun is late, and a gateway that is down hears nothing."""
        return slot == self._world.state.chosen_for and self._index not in self._world.outages.gateways

    def _drop_what_is_down(self) -> None:
        outages = self._world.outages
        for satellite, antenna in sorted(self._state.antennas.items(), key=lambda link: link[1]):
            if self._index in outages.gateways:
                self._drop(satellite, "gateway_down")
            elif antenna in outages.antennas.get(self._index, ()):
                self._drop(satellite, "antenna_down")
            elif satellite in outages.satellites:
                self._drop(satellite, "satellite_down")
        if outages.controller:
            self._switching.withdraw()

    def _drop(self, satellite: int, reason: str) -> None:
        self._record("link_down", satellite, old_subchannel=self._state.subchannels[satellite], reason=reason)
        del self._state.antennas[satellite], self._state.subchannels[satellite]
        self._state.extras.pop(satellite, None)
        self._state.powers_dbw.pop(satellite, None)

    def _begin_slot(self) -> None:
        state, satellites, command = self._state, self._state.coming.choice, self._state.coming.command
        eventful = state.coming.commanded or state.out_of_step or len(self._world.outages)
        if command and not eventful and list(command.subchannels) == satellites:
            self._hand_over(satellites, command.subchannels)  # the usual case, in which the plan is all there is
            state.extras, state.powers_dbw = command.extras, command.powers_dbw
        else:
            self._settle(satellites)
        state.coming = Coming()

    def _settle(self, satellites: list[int]) -> None:
        state = self._state
        sent_on, listened_on, powers_dbw = self._switching.outcome()
        if len(self._world.outages):
            satellites = self._possible(satellites, sent_on)
        continued = state.subchannels.keys() & satellites
        subchannels = self._subchannels_for(satellites, sent_on)
        out_of_step = [s for s in sent_on | listened_on if s in continued and sent_on.get(s) != listened_on.get(s)]

        self._hand_over(satellites, subchannels)
        self._switching.close_books(continued, "link_ended")
        for satellite in state.out_of_step:
            if satellite in continued and satellite not in out_of_step:
                self._record("back_in_step", satellite)
        for satellite in out_of_step:
            self._record("out_of_step", satellite)
        state.out_of_step = out_of_step
        state.powers_dbw = self._powers_dbw(satellites, continued, powers_dbw)
        state.extras = self._extras()

    def _powers_dbw(
        self, satellites: list[int], continued: set[int], changed: dict[int, float | None]
    ) -> dict[int, float]:
        """A new link learns its power as it is acquired."""
        before, command = self._state.powers_dbw, self._state.coming.command
        planned = command.powers_dbw if command else {}
        powers = {s: changed.get(s, before.get(s)) if s in continued else planned.get(s) for s in satellites}
        return {satellite: power_dbw for satellite, power_dbw in powers.items() if power_dbw is not None}

    def _extras(self) -> dict[int, int]:
        """A second carrier needs no handshake, and comes on wherever the plan has held."""
        state, command = self._state, self._state.coming.command
        if not command:
            return {}
        planned = {s for s, c in state.subchannels.items() if command.subchannels.get(s) == c}
        taken = {c for s, c in state.subchannels.items() if s not in planned}
        taken |= self._world.outages.blocked(self._index)
        planned = {s for s in planned if command.powers_dbw.get(s) == state.powers_dbw.get(s)}
        return {
            s: c for s, c in command.extras.items() if s in planned and s not in state.out_of_step and c not in taken
        }

    def _possible(self, satellites: list[int], sent_on: dict[int, int]) -> list[int]:
        """Those of the chosen that the faults allow, which may have struck too late to choose again."""
        state, outages = self._state, self._world.outages
        blocked = outages.blocked(self._index)
        stuck = [s for s in satellites if s in state.subchannels and sent_on.get(s, state.subchannels[s]) in blocked]
        for satellite in stuck:
            self._drop(satellite, "subchannel_blocked")
        usable = [
            satellite for satellite in satellites if satellite not in outages.satellites and satellite not in stuck
        ]
        arriving = [satellite for satellite in usable if satellite not in state.subchannels]
        surplus = arriving[max(len(self._working_antennas()) - (len(usable) - len(arriving)), 0) :]
        return [satellite for satellite in usable if satellite not in surplus]

    def _subchannels_for(self, satellites: list[int], sent_on: dict[int, int]) -> dict[int, int]:
        """A new link gets its planned subchannel if the plan has held there, and else the least used."""
        command, before = self._state.coming.command, self._state.subchannels
        planned = command.subchannels if command else {}
        subchannels = {s: sent_on.get(s, before[s]) if s in before else planned.get(s, 0) for s in satellites}
        blocked = self._world.outages.blocked(self._index)
        unplanned = {subchannels[s] for s in satellites if s in before and subchannels[s] != planned.get(s)}
        homeless = [s for s in satellites if s not in before and subchannels[s] in {0, *blocked, *unplanned}]
        uses = Counter(subchannel for s, subchannel in subchannels.items() if s not in homeless)
        permitted = [c for c in range(1, self._world.system.radio.subchannels + 1) if c not in blocked]
        for satellite in homeless:
            subchannels[satellite] = min(permitted, key=uses.__getitem__)
            uses[subchannels[satellite]] += 1
        return subchannels

    def _hand_over(self, satellites: list[int], subchannels: dict[int, int]) -> None:
        """A continued link keeps its antenna. New ones take those just vacated, then idle ones, lowest first."""
        state, world, names = self._state, self._world, self._world.system.constellation.names
        antennas, now_s, name = state.antennas, world.now_s, self._name
        leaving = sorted(antennas.keys() - satellites, key=antennas.__getitem__)
        arriving = [satellite for satellite in satellites if satellite not in antennas]
        for old, new in zip_longest(leaving, arriving):
            if new is None:
                event = Event(now_s, "link_down", name, antennas.pop(old), names[old], None, state.subchannels[old])
            elif old is None:
                antennas[new] = min(self._working_antennas().difference(antennas.values()))
                event = Event(now_s, "link_up", name, antennas[new], names[new], None, None, subchannels[new])
            else:
                antennas[new] = antennas.pop(old)
                world.handovers.append((self._index, old, new))
                change = state.subchannels[old], subchannels[new]
                event = Event(now_s, "handover", name, antennas[new], names[new], names[old], *change)
            world.events.append(event)
        state.subchannels = subchannels

    def _working_antennas(self) -> set[int]:
        return self._world.outages.working_antennas(self._index, self._world.system.gateways.antennas[self._index])

    def _record(self, kind: str, satellite: int, old_subchannel: int | None = None, reason: str | None = None) -> None:
        where = self._name, self._state.antennas[satellite], self._world.system.constellation.names[satellite]
        self._world.events.append(Event(self._world.now_s, kind, *where, old_subchannel=old_subchannel, reason=reason))
