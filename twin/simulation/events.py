"""What can happen, and how it is told."""

from typing import Any, NamedTuple

LINK_KINDS = ("link_up", "link_down", "handover")
MESSAGES = ("command", "receipt", "prepare", "ready", "commit", "revoke", "confirm")
_STEPS = (*MESSAGES, "ack", "retry", "lost", "done", "aborted")
SWITCH_KINDS = tuple(f"{changed}_{step}" for changed in ("switch", "power") for step in _STEPS)
REPAIR_OF = {
    "gateway_down": "gateway_up",
    "antenna_down": "antenna_up",
    "satellite_down": "satellite_up",
    "subchannel_blocked": "subchannel_cleared",
    "controller_down": "controller_up",
    "rain": "rain_cleared",
}
FAULT_OF = {repair: fault for fault, repair in REPAIR_OF.items()}
ACTIONS = (*(name for pair in REPAIR_OF.items() for name in pair), "set")
OUTSIDE_KINDS = ("clock_jump", "elements_reloaded")
KINDS = (*LINK_KINDS, *SWITCH_KINDS, "out_of_step", "back_in_step", *ACTIONS, *OUTSIDE_KINDS)

REASONS = (
    *REPAIR_OF,
    *("not_received", "no_ack", "group_not_ready", "withdrawn", "commit_lost", "link_ended", "clock_jump", "expired"),
)

Columns = dict[str, tuple[Any, ...]]

_OWN_COLUMNS = {
    "link_up": {"new_subchannel"},
    "link_down": {"old_subchannel", "reason"},
    "handover": {"old_satellite", "old_subchannel", "new_subchannel"},
    "switch_ack": {"latency_s"},
    "switch_retry": {"message"},
    "switch_lost": {"message"},
    "switch_aborted": {"reason"},
    "clock_jump": {"skipped_slots"},
}


class Event(NamedTuple):
    time_s: float
    kind: str
    gateway: str | None = None
    antenna: int | None = None
    satellite: str | None = None
    old_satellite: str | None = None
    old_subchannel: int | None = None
    new_subchannel: int | None = None
    switch_id: int | None = None
    power_dbw: float | None = None
    reason: str | None = None
    message: str | None = None
    latency_s: float | None = None
    shell: str | None = None
    subchannel: int | None = None
    fade_db: float | None = None
    setting: str | None = None
    skipped_slots: int | None = None


def columns_of(kind: str) -> set[str]:
    """Those that an event of this kind can have."""
    always, place = {"seq", "slot", "time_s", "kind"}, {"gateway", "antenna", "satellite"}
    if kind in ACTIONS:
        return always | place | {"shell", "subchannel", "fade_db", "setting", "reason"}
    switch = {"old_subchannel", "new_subchannel", "switch_id", "power_dbw"} if kind in SWITCH_KINDS else set()
    return (
        always
        | (set() if kind in OUTSIDE_KINDS else place)
        | switch
        | _OWN_COLUMNS.get(kind.replace("power_", "switch_"), set())
    )


def as_columns(events: list[Event], slot: int, first_seq: int) -> Columns:
    columns = zip(*events, strict=True) if events else [()] * len(Event._fields)
    return {
        "seq": tuple(range(first_seq, first_seq + len(events))),
        "slot": (slot,) * len(events),
        **dict(zip(Event._fields, columns, strict=True)),
    }


def setting_text(value: object) -> str:
    """A setting's value as a user writes it after `--set KEY=`, or "default" if it has none.

    >>> [setting_text(value) for value in (True, None, 0.5, "gg")]
    ['true', 'default', '0.5', 'gg']
    """
    if value is None:
        return "default"
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_line(event: dict[str, Any]) -> str:
    """
    >>> print(as_line({"time_s": 20, "slot": 2, "kind": "link_up", "gateway": "West", "antenna": 1, "reason": None}))
        20.000 s  slot 2  link_up          gateway='West' antenna=1
    """
    told = ("seq", "time_s", "slot", "kind")
    details = " ".join(f"{name}={value!r}" for name, value in event.items() if value is not None and name not in told)
    return f"{event['time_s']:10.3f} s  slot {event['slot']}  {event['kind']:<16} {details}".rstrip()
