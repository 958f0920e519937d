"""The layout of format 2, where it differs from format 1, and the migration from that."""

from itertools import count
from typing import Annotated, Literal

from pydantic import AfterValidator, Discriminator, StringConstraints

from twin.storage.codec import format_1
from twin.storage.codec.format_1 import Stored

FIGURE_NAMES = (
    *format_1.FIGURE_NAMES,
    *("gateway_uptime", "feeder_gap_s_mean", "feeder_gaps", "offered_bps_mean", "accepted_bps_mean"),
    *("carried_bps_mean", "unserved_bps_mean", "carried_share", "no_satellite_share", "satellite_full_share"),
    *("no_gateway_share", "feeder_full_share", "protected_over_share", "protection_loss", "links_given_up_mean"),
)


class Action(format_1.Action):
    id: int | None = None
    direction: Literal["down", "up"] | None = None


class Gateway(format_1.Gateway):
    link_ids: list[int]  # in the order of `subchannels`


class Delivery(format_1.Delivery[Action]):
    direction: Literal["down", "up"] = "down"  # of a message of the switch protocol


class Uplink(Stored):
    gateways: list[Gateway]  # with the same links as the downlink's
    silent_until_us: dict[int, int]


class Acquisition(Stored):
    slot: int
    at_us: int
    boresight: list[list[tuple[float, float, float]]]  # by gateway and antenna, as is the next
    target: list[list[int]]
    claims: list[tuple[int, int]]  # a gateway and a satellite
    chosen_antennas: list[int] | None  # of the links chosen for the coming slot, if they were pointed ahead


def _at_least_the_first_counts(counts: dict[str, int | float | None]) -> dict[str, int | float | None]:
    if any(counts.get(name) is None for name in format_1.COUNT_NAMES):
        raise ValueError("a count is missing")
    return counts


# A later count is null, or missing, if it covers slots from before the twin counted it.
Counts = Annotated[dict[str, int | float | None], AfterValidator(_at_least_the_first_counts)]


class Evidence(Stored):
    counts: Counts
    events: int | None
    others_were_out: bool = False


class Cancellation(Stored):
    kind: Literal["cancel"]
    slot: int
    action_id: int


class GivenPlan(Stored):
    kind: Literal["plan"]
    slot: int
    for_slot: int
    gateway: list[int]
    satellite: list[int]
    subchannel: list[int]
    extra_subchannel: list[int] | None = None
    power_dbw: list[float] | None = None


class Telemetry(Stored):
    kind: Literal["telemetry"]
    slot: int
    part: Annotated[str, StringConstraints(pattern=r"^inputs/telemetry/[0-9]{10}-[0-9a-f]{16}\.parquet$")]


# Every journal entry of format 1 is one of these too.
JournalEntry = Annotated[
    format_1.Jump | format_1.LiveAction[Action] | format_1.Reload | Cancellation | GivenPlan | Telemetry,
    Discriminator("kind"),
]


class Finding(Stored):
    gateway: int
    suspects: tuple[tuple[int, int], ...]  # an antenna and a subchannel, or 0
    first_slot: int
    last_slot: int
    sum_db: float
    samples: int
    ongoing: bool
    recovered: tuple[tuple[int, int], ...]


class TelemetryState(Stored):
    waiting: dict[str, list[int | float | None]]  # by column
    down: list[tuple[int, int]]
    fades: dict[int, tuple[float, float]]
    off_plan: list[int]
    heard_us: dict[int, int]
    with_link_row: list[int]
    unreported: list[int]
    newest_us: int | None
    rows: dict[str, int]
    missing: int
    residual_count: int
    residual_squares_db2: float
    window: dict[str, list[int | float | None]]
    findings: list[Finding]


class State(format_1.CommonState):
    gateways: list[Gateway]
    faults: list[format_1.Fault[Action]]
    silent_until_us: dict[int, int]  # by link id
    in_flight: dict[int, Delivery]
    totals: Counts
    operator_totals: list[Counts]
    uptime_slots: list[float] | None  # null if the run began before the twin counted it
    last_link_id: int
    last_action_id: int
    given_plans: list[GivenPlan]
    forked_at: int
    inherited_slots: int
    parent_slots: int
    telemetry: TelemetryState | None = None
    uplink: Uplink | None = None
    acquisition: Acquisition | None = None
    # The satellites that have carried traffic since they came into reach, by when they last did.
    carried_until_us: dict[int, list[int]]


class Checkpoint(Stored):
    format: Literal[2]
    digest: dict[str, int]
    state: State
    timings: format_1.Timings
    evidence: list[Evidence]


def migrate(old: format_1.Checkpoint) -> Checkpoint:
    """Number the links, which format 1 knew by their satellites, and mark what it did not count as unknown."""
    document, numbers = old.model_dump(by_alias=True), count(1)
    link_id_of: dict[int, int] = {}
    state = document["state"]
    for gateway in state["gateways"]:
        ids = {satellite: next(numbers) for satellite in gateway["subchannels"]}
        gateway["link_ids"] = list(ids.values())
        link_id_of |= ids
    silences = state["silent_until_us"].items()
    state |= {
        "silent_until_us": {link_id_of[satellite]: us for satellite, us in silences if satellite in link_id_of},
        "uptime_slots": None if old.state.totals["slots"] else [0.0] * len(state["gateways"]),
        "last_link_id": len(link_id_of),
        "last_action_id": 0,
        "given_plans": [],
        "carried_until_us": {},
        "forked_at": 0,
        "inherited_slots": 0,
        "parent_slots": 0,
    }
    return Checkpoint.model_validate(document | {"format": 2})
