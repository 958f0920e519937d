"""The message bus, and the order of simultaneous events.

At one microsecond, the earliest phase that has something to do comes first; within a phase, things come in
the order in which they were scheduled. SimPy's own events have lower priority numbers, so a process has dealt
with one message before the next is delivered.
"""

from collections import defaultdict, deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, ClassVar, Literal, NamedTuple, cast

import simpy
from simpy.events import EventPriority

from twin.network.link_table import Direction

Process = Generator[simpy.Event, Any, None]
# The processes of the switch protocol are there for each direction. A number is a gateway's index.
Address = Literal["script", "ground"] | tuple[Direction, Literal["controller", "satellites"] | int]


class Phase(IntEnum):
    CLOSE = 2  # The slot that ends is handed to the observers. The engine can stop and restart here.
    TELEMETRY = 3  # What the network reported is taken up.
    SCRIPT = 4  # Actions strike.
    REPLAN = 5  # After the last of them, the gateways choose again.
    SIGNAL = 6  # Messages arrive.
    TIMEOUT = 7  # Senders notice those that have not.
    PAUSE_AT_BOUNDARY = 8
    BOUNDARY = 9  # The gateways hand over and switch, the air is measured, and they choose for the next slot.
    PAUSE_BEFORE_PLAN = 10  # The engine can stop and be forked here too.
    PLAN = 11  # The gateways report, and the controller plans the next slot.


class PhasedTimeout(simpy.Event):
    """A timeout to a given time and phase."""

    def __init__(self, env: simpy.Environment, at_us: int, phase: Phase, value: object = None) -> None:
        super().__init__(env)
        self._ok, self._value = True, value
        env.schedule(self, EventPriority(phase), at_us - env.now)


class Message:
    """What one process tells another. A message is immutable, and carries all that its recipient needs."""

    __slots__ = ()
    phase: ClassVar[Phase] = Phase.SIGNAL

    @property
    def recipient(self) -> Address:
        raise NotImplementedError


class Delivery(NamedTuple):
    due_us: int
    message: Message


@dataclass
class BusState:
    in_flight: dict[int, Delivery] = field(default_factory=dict)  # by number, which orders those due together
    last_number: int = 0
    last_switch_id: int = 0


class _Inbox:
    """The messages for one process. A `simpy.Store` does the same at twice the events."""

    def __init__(self, env: simpy.Environment) -> None:
        self._env = env
        self._unread: deque[Message] = deque()
        self._awaited: simpy.Event | None = None

    def get(self) -> simpy.Event:
        event = simpy.Event(self._env)
        if self._unread:
            return event.succeed(self._unread.popleft())
        self._awaited = event
        return event

    def put(self, message: Message) -> None:
        if self._awaited is None:
            self._unread.append(message)
        else:
            self._awaited.succeed(message)
            self._awaited = None


class MessageBus:
    """Delivers each message to its recipient's inbox. A bus restarted from its state does so in the same order."""

    def __init__(self, env: simpy.Environment, state: BusState) -> None:
        self._env, self._state = env, state
        self._inboxes: defaultdict[Address, _Inbox] = defaultdict(lambda: _Inbox(env))
        for number in sorted(state.in_flight, key=lambda number: (state.in_flight[number].due_us, number)):
            self._schedule(number)

    def receive(self, address: Address) -> simpy.Event:
        """Return the event on which a process waits for its next message."""
        return self._inboxes[address].get()

    def next_number(self) -> int:
        """Return a number above all earlier ones. Deliveries, plans and faults are told apart by these."""
        self._state.last_number += 1
        return self._state.last_number

    def next_switch_ids(self, count: int) -> range:
        """Return ids that no switch in either direction has had."""
        self._state.last_switch_id += count
        return range(self._state.last_switch_id - count + 1, self._state.last_switch_id + 1)

    def tell(self, message: Message) -> None:
        """Deliver a message before anything else happens."""
        self._inboxes[message.recipient].put(message)

    def deliver_at(self, due_us: int, message: Message) -> None:
        number = self.next_number()
        self._state.in_flight[number] = Delivery(due_us, message)
        self._schedule(number)

    def deliver_together(self, messages: Sequence[Message]) -> None:
        """Deliver messages to different recipients at this instant, as `deliver_at` would, in a single event."""

        def deliver(_: simpy.Event) -> None:
            for message in messages:
                self._inboxes[message.recipient].put(message)

        PhasedTimeout(self._env, int(self._env.now), Phase.SIGNAL).callbacks.append(deliver)

    def in_flight(self) -> dict[int, Message]:
        return {number: delivery.message for number, delivery in self._state.in_flight.items()}

    def cancel(self, number: int) -> None:
        del self._state.in_flight[number]

    def _schedule(self, number: int) -> None:
        due_us, message = self._state.in_flight[number]
        at_us = max(due_us, int(self._env.now))  # After a jump of the clock, actions can be overdue.
        PhasedTimeout(self._env, at_us, message.phase, number).callbacks.append(self._deliver)

    def _deliver(self, arrival: simpy.Event) -> None:
        if delivery := self._state.in_flight.pop(cast(int, arrival.value), None):
            self.tell(delivery.message)
