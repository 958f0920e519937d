"""The layout of format 1."""

from typing import Annotated, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, Discriminator, Field


class Stored(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Action(Stored):
    at_s: float
    action: str
    for_s: float | None = None
    gateway: str | None = None
    antenna: int | None = None
    satellite: list[str] | None = None
    shell: str | None = None
    subchannel: list[int] | None = None
    fade_db: float | None = None
    key: str | None = None
    value: str | bool | int | float | None = None


A = TypeVar("A", bound=Action)
Verb = Literal["prepare", "commit", "revoke"]
# Its id, satellite, old and new subchannel, new power in dBW or null for full power, and time of command in µs.
Switch = tuple[int, int, int, int, float | None, int]


class Signal(Stored):
    gateway: int
    slot: int
    switches: list[Switch]


class Command(Signal):
    kind: Literal["command"]
    plan: int
    subchannels: dict[int, int]  # by satellite, as are the next two
    extras: dict[int, int]
    powers_dbw: dict[int, float]


class Receipt(Signal):
    kind: Literal["receipt"]
    plan: int


class Order(Signal):
    kind: Verb


class Reply(Signal):
    kind: Literal["ready", "confirm"]
    to: Verb


class Timeout(Stored):
    kind: Literal["timeout"]
    message: Annotated[Command | Order, Discriminator("kind")]
    retries: int


class ScheduledAction(Stored, Generic[A]):
    kind: Literal["cue"]
    action: A
    ends: int | None


class Delivery(Stored, Generic[A]):
    due_us: int
    message: Annotated[Command | Receipt | Order | Reply | Timeout | ScheduledAction[A], Discriminator("kind")]


class Fault(Stored, Generic[A]):
    number: int
    action: A
    targets: list[tuple[int, int]]


class ComingSlot(Stored):
    """All that the processes have prepared for one gateway's coming slot."""

    choice: list[int]
    command: Command | None
    stages: dict[int, Verb | Literal["ready", "committed", "withdrawn"]]  # by switch id
    commanded: list[Switch]
    awaited_plan: int | None
    heard: dict[int, tuple[int, bool]]  # by satellite: the id of the last switch, and whether it was revoked


class Gateway(Stored):
    antennas: dict[int, int]  # by satellite, as are the next three
    subchannels: dict[int, int]  # in the order of the links
    extras: dict[int, int]
    powers_dbw: dict[int, float]
    out_of_step: list[int]
    coming: ComingSlot


class Revision(Stored):
    slot: int
    operator: int
    place: int
    path: str = Field(alias="copy")  # of its copy in the run folder


class Reloads(Stored):
    revisions: list[Revision]
    newcomers: list[tuple[str, int]]


COUNT_NAMES = (
    *("slots", "links", "reachable", "failures", "good_links", "available", "links_barred", "over_pfd", "fade_db"),
    *("yearly_outage", "out_of_step", "continued", "switches", "handovers", "edges", "conflicts", "extra_carriers"),
    *("extra_changes", "backed_off", "back_off_db", "power_changes", "failures_bound", "proved_optimal", "messages"),
    *("messages_lost", "retries", "aborts", "delivered_bps", "capacity_bps", "capacity_bound_bps", "cross_failures"),
    *("neighbour_in", "over_trigger", "efficiency_alone", "efficiency_lost", "cut_off"),
)
FIGURE_NAMES = (
    *("links_mean", "good_links_mean", "served_share", "lf_rate", "fsr", "out_of_step_share", "abort_share"),
    *("continued_share", "handover_rate", "extra_share", "extra_change_rate", "backed_off_share", "back_off_db_mean"),
    *("power_change_rate", "lf_lower_bound", "proved_share", "capacity_bps_mean", "delivered_bps_mean"),
    *("capacity_loss", "availability", "yearly_availability", "fade_db_mean", "links_barred_mean", "over_pfd_share"),
    *("cross_lf_rate", "neighbour_in_db", "trigger_share", "throughput_loss", "availability_loss"),
)
TABLE_NAMES = ("links", "slots", "events")


def _exactly_the_counts(counts: dict[str, int | float]) -> dict[str, int | float]:
    if counts.keys() != set(COUNT_NAMES):
        raise ValueError("these are not the counts of format 1")
    return counts


Counts = Annotated[dict[str, int | float], AfterValidator(_exactly_the_counts)]


class Evidence(Stored):
    counts: Counts
    events: int | None


class Timings(Stored):
    wall_s: float
    bins: dict[str, dict[int, int]]


class CommonState(Stored):
    """The part of the state that later formats keep as it is."""

    slot: int
    chosen_for: int | None
    reachable: int
    links_barred: int
    proof: tuple[int, bool]
    lost: list[int]
    reloads: Reloads
    weather: list[float]
    reported_fade_db: dict[int, float]  # by gateway
    last_number: int
    last_switch_id: int
    events_recorded: int


class State(CommonState):
    gateways: list[Gateway]
    faults: list[Fault[Action]]
    silent_until_us: dict[int, int]  # by satellite
    in_flight: dict[int, Delivery[Action]]
    totals: Counts
    operator_totals: list[Counts]


class Checkpoint(Stored):
    format: Literal[1]
    digest: dict[str, int]
    state: State
    timings: Timings
    evidence: list[Evidence]


class Jump(Stored):
    kind: Literal["jump"]
    slot: int
    to_slot: int


class LiveAction(Stored, Generic[A]):
    kind: Literal["action"]
    slot: int
    action: A


class Reload(Stored):
    kind: Literal["reload"]
    slot: int
    revision: Revision
    newcomers: list[tuple[str, int]]
