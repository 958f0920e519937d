"""Every scenario key, with its default, its range and its meaning. The defaults are the paper's."""

from dataclasses import replace

from pydantic import PrivateAttr

from twin.core.errors import InputError
from twin.core.limits import MAX_ACTIONS, MAX_EXPECTATIONS, MAX_NEIGHBOURS, MAX_PROTECTED_SITES
from twin.network.link_table import UP, Direction
from twin.scenario.origin import Origin
from twin.scenario.schema.constellation import Constellation
from twin.scenario.schema.control import Allocator, Power, Selection, Signalling
from twin.scenario.schema.fields import Bytes, Name, Section, Slots, Start, entry
from twin.scenario.schema.gateways import Gateways
from twin.scenario.schema.neighbours import Coexistence, Neighbour
from twin.scenario.schema.protected import ProtectedSite
from twin.scenario.schema.radio import Equipment, Radio, Uplink, Weather
from twin.scenario.schema.script import Expectation, ScriptEntry
from twin.scenario.schema.traffic import Traffic


class Time(Section):
    start: Start | None = entry(
        None,
        'UTC unless it has an offset; or "now". Default: 2026-01-01 for shells, the newest epoch for element files, '
        "and the first time that the most ephemerides cover",
        example="2026-01-01T00:00:00Z",
    )
    slot_s: float = entry(10.0, "How long a selection and a frequency plan hold", ge=0.001, le=86_400)
    slots: Slots = entry(720, 'How many slots to run. `twin serve` makes it "endless" unless given --slots')


class Records(Section):
    part_slots: int = entry(60, "Slots from one checkpoint to the next; fewer if `max_bytes` needs it", ge=1, le=10_000)
    max_bytes: Bytes | None = entry(
        None,
        'The most that the run folder may hold, such as "20 GB"; the oldest slots go. Default: nothing is deleted',
        example="20 GB",
    )


class Scenario(Section):
    """A scenario says what to simulate. Get one from `twin.load`."""

    name: Name = entry("scenario", "Names the run and its default folder. Default: the file's name")
    seed: int = entry(1, "Fixes every random draw. It does not move the sky", ge=0, lt=2**63)
    time: Time = Time()
    constellation: Constellation = Constellation()
    gateways: Gateways = Gateways()
    selection: Selection = Selection()
    radio: Radio = Radio()
    uplink: Uplink | None = entry(
        None, "The links from the gateways to the satellites. Default: none", example={"frequency_ghz": 28}
    )
    allocator: Allocator = Allocator()
    power: Power = Power()
    signalling: Signalling = Signalling()
    weather: Weather = Weather()
    traffic: Traffic | None = entry(None, "The demand on the ground. Default: none", example={"total_gbps": 1000})
    coexistence: Coexistence = Coexistence()
    neighbours: list[Neighbour] = entry(
        [],
        "Other operators in the band",
        example=[{"name": "Other", "constellation": {"source": "kuiper"}, "gateways": {"source": "starlink_europe"}}],
        max_length=MAX_NEIGHBOURS,
    )
    protected: list[ProtectedSite] = entry(
        [],
        "Passive receivers, each with a limit on the interference from all downlinks",
        example=[
            {
                "name": "Effelsberg",
                "lat_deg": 50.52,
                "lon_deg": 6.88,
                "centre_ghz": 20,
                "bandwidth_mhz": 100,
                "noise_temperature_k": 65,
                "limit_db": -20,
            }
        ],
        max_length=MAX_PROTECTED_SITES,
    )
    records: Records = Records()
    script: list[ScriptEntry] = entry(
        [],
        "What happens when",
        example=[{"at_s": 120, "action": "gateway_down", "gateway": "Goonhilly", "for_s": 60}],
        max_length=MAX_ACTIONS,
    )
    expect: list[Expectation] = entry(
        [],
        "What must hold, or the run exits with 1",
        example=[{"metric": "lf_rate", "max": 0.015}],
        max_length=MAX_EXPECTATIONS,
    )

    _origin: Origin = PrivateAttr(default=Origin())

    def by_operator(self) -> list["Scenario"]:
        """Return this scenario, and then a copy with each neighbour's tables. A copy's errors point at those tables."""
        scenarios = [self]
        for number, neighbour in enumerate(self.neighbours):
            radio = self.radio.model_copy(update=dict(neighbour.radio))
            scenarios.append(self.model_copy(update=dict(neighbour) | {"radio": radio}))
            scenarios[-1]._origin = replace(self._origin, within=("neighbours", number))
        return scenarios

    def equipment(self, direction: Direction) -> tuple[str, Equipment]:
        """Return the name and the content of the table that describes a direction. Neighbours share our uplink."""
        return ("uplink", self.uplink) if direction == UP and self.uplink else ("radio", self.radio)

    @property
    def operators(self) -> list[str]:
        return [self.coexistence.operator, *(neighbour.name for neighbour in self.neighbours)]

    def error(self, at: str | tuple[str | int, ...], problem: object) -> InputError:
        """Return an error that says where the key `at` was written."""
        return InputError(f"{self._origin.place(tuple(at.split('.')) if isinstance(at, str) else at)}: {problem}")
