"""What is counted in a slot. Each count is a column of the slots table, and can be summed over slots."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from twin.metrics.measurements import Measurements, Protection, Traffic


@dataclass(frozen=True)
class Count:
    """A sum of terms, of which a slot has one for each link, one for each gateway, or just one."""

    name: str
    meaning: str
    # Without a `term`, the simulation must put one in `Measurements.terms` under the count's name, or it counts 0.
    term: Callable[[Measurements], NDArray[Any] | float] | None = None
    per: Literal["link", "gateway", "slot"] = "link"
    kind: type[int] | type[float] = int
    # Its value in a stored row from before the twin counted it, if that can be known.
    earlier: Callable[[Mapping[str, Any]], float] | None = None

    def terms(self, measured: Measurements) -> NDArray[Any] | float:
        return self.term(measured) if self.term else measured.terms.get(self.name, 0)


SLOTS = Count("slots", "Slots.", lambda _: 1, per="slot")
LINKS = Count("links", "Links on the air.", lambda m: np.ones(len(m.links), dtype=bool))
SERVED = Count(
    "served",
    "Satellites with a link.",
    lambda m: int(np.count_nonzero(np.bincount(m.links.satellite))),
    per="slot",
    earlier=lambda row: row["links"],
)
REACHABLE = Count("reachable", "Satellites above some gateway's minimum elevation, whatever is down.", per="slot")
FAILURES = Count("failures", "Links over the I/N limit.", lambda m: m.links.failed)
GOOD_LINKS = Count("good_links", "Links that are available and under the I/N limit.", lambda m: m.links.working)
AVAILABLE = Count("available", "Links that their modem holds and that carry traffic.", lambda m: m.links.available)
LINKS_BARRED = Count("links_barred", "Links lost to the geostationary arc or a horizon.", per="slot")
OVER_PFD = Count("over_pfd", "Links over their flux-density mask.", lambda m: m.links.pfd_margin_db < 0)
FADE_DB = Count("fade_db", "The links' fades.", lambda m: m.links.fade_db, kind=float)
YEARLY_OUTAGE = Count(
    "yearly_outage",
    "The share of an average year in which rain would cut each link.",
    lambda m: m.links.yearly_outage_share,
    kind=float,
)
OUT_OF_STEP = Count("out_of_step", "Links whose two ends are on different subchannels.", lambda m: m.links.out_of_step)
CONTINUED = Count("continued", "Links continued from the slot before.", lambda m: m.links.continued)
SWITCHES = Count("switches", "Continued links that changed subchannel.", lambda m: m.links.switched)
HANDOVERS = Count("handovers", "New links that took over from another, on the same antenna or on another.")
EDGES = Count("edges", "Edges of the conflict graph.", per="slot")
CONFLICTS = Count("conflicts", "Edges with one subchannel at both ends.", per="slot")
EXTRA_CARRIERS = Count("extra_carriers", "Links with a second carrier.", lambda m: m.links.extra_subchannel > 0)
EXTRA_CHANGES = Count("extra_changes", "Continued links whose second carrier changed.")
BACKED_OFF = Count("backed_off", "Links under full power.")
BACK_OFF_DB = Count("back_off_db", "How far the links are under full power.", kind=float)
POWER_CHANGES = Count("power_changes", "Continued links that were told another power.")
FAILURES_BOUND = Count("failures_bound", "The fewest failures that any plan could have, as proved.", per="slot")
PROVED_OPTIMAL = Count("proved_optimal", "Slots whose plan is proved to meet that bound.", per="slot")
MESSAGES = Count("messages", "Messages sent, retries included.", per="slot")
MESSAGES_LOST = Count("messages_lost", "Messages lost.", per="slot")
RETRIES = Count("retries", "Messages sent again for want of an answer.", per="slot")
ABORTS = Count("aborts", "Switches that were commanded and not made.", per="slot")
DELIVERED_BPS = Count("delivered_bps", "Capacity times air time.", lambda m: m.links.delivered_bps, kind=float)
CAPACITY_BPS = Count("capacity_bps", "The links' capacity.", lambda m: m.links.capacity_bps, kind=float)
CAPACITY_BOUND_BPS = Count("capacity_bound_bps", "Their capacity at nominal power with no interference.", kind=float)
CROSS_FAILURES = Count("cross_failures", "Links that fail, and would not without the other operators.")
NEIGHBOUR_IN = Count("neighbour_in", "The I/N from other operators, as a plain ratio.", kind=float)
OVER_TRIGGER = Count("over_trigger", "Links whose noise other operators raise by over 6 %.")
EFFICIENCY_ALONE = Count("efficiency_alone", "Spectral efficiency with no interference, by ITU-R S.2131.", kind=float)
EFFICIENCY_LOST = Count("efficiency_lost", "What other operators take of that efficiency.", kind=float)
CUT_OFF = Count("cut_off", "Links that other operators take under a C/(N+I) of 0 dB.")

# These are in the order of the slots table. A figure may bring counts of its own, which follow them.
BASIC_COUNTS = (
    *(SLOTS, LINKS, REACHABLE, FAILURES, GOOD_LINKS, AVAILABLE, LINKS_BARRED, OVER_PFD, FADE_DB, YEARLY_OUTAGE),
    *(OUT_OF_STEP, CONTINUED, SWITCHES, HANDOVERS, EDGES, CONFLICTS, EXTRA_CARRIERS, EXTRA_CHANGES, BACKED_OFF),
    *(BACK_OFF_DB, POWER_CHANGES, FAILURES_BOUND, PROVED_OPTIMAL, MESSAGES, MESSAGES_LOST, RETRIES, ABORTS),
    *(DELIVERED_BPS, CAPACITY_BPS, CAPACITY_BOUND_BPS, CROSS_FAILURES, NEIGHBOUR_IN, OVER_TRIGGER),
    *(EFFICIENCY_ALONE, EFFICIENCY_LOST, CUT_OFF, SERVED),
)


def _of_traffic(
    name: str, meaning: str, total: Callable[[Traffic], float], kind: type[int] | type[float] = float
) -> Count:
    return Count(name, meaning, lambda m: total(m.traffic) if m.traffic else 0, "slot", kind, earlier=lambda _: 0)


def _unserved(cause: str, meaning: str) -> Count:
    def total_bps(traffic: Traffic) -> float:
        return float(traffic.satellites.unserved_bps()[cause].sum()) + traffic.unseen_bps * (cause == "no_satellite")

    return _of_traffic(f"{cause}_bps", meaning, total_bps)


TRAFFIC_SLOTS = _of_traffic("traffic_slots", "Slots of a scenario with demand.", lambda _: 1, int)
OFFERED_BPS = _of_traffic("offered_bps", "All demand.", lambda t: t.satellites.offered_bps.sum() + t.unseen_bps)
ACCEPTED_BPS = _of_traffic(
    "accepted_bps", "The demand that satellites accept.", lambda t: t.satellites.accepted_bps.sum()
)
CARRIED_BPS = _of_traffic("carried_bps", "The demand that reaches a gateway.", lambda t: t.satellites.carried_bps.sum())
UNSERVED_BPS = _of_traffic(
    "unserved_bps",
    "The demand that does not.",
    lambda t: (t.satellites.offered_bps - t.satellites.carried_bps).sum() + t.unseen_bps,
)
NO_SATELLITE_BPS = _unserved("no_satellite", "Demand that sees no satellite, or whose satellite is down.")
SATELLITE_FULL_BPS = _unserved("satellite_full", "Demand beyond what its satellite's user beams carry.")
NO_GATEWAY_BPS = _unserved("no_gateway", "Demand left on a satellite with no gateway in service in its reach.")
FEEDER_FULL_BPS = _unserved("feeder_full", "Demand left on a satellite that has one, but too little feeder capacity.")
TRAFFIC_COUNTS = (
    TRAFFIC_SLOTS,
    OFFERED_BPS,
    ACCEPTED_BPS,
    CARRIED_BPS,
    UNSERVED_BPS,
    NO_SATELLITE_BPS,
    SATELLITE_FULL_BPS,
    NO_GATEWAY_BPS,
    FEEDER_FULL_BPS,
)


def _of_sites(
    name: str, meaning: str, total: Callable[[Protection], float], kind: type[int] | type[float] = int
) -> Count:
    return Count(name, meaning, lambda m: total(m.protection) if m.protection else 0, "slot", kind, earlier=lambda _: 0)


PROTECTED_SLOTS = _of_sites("protected_slots", "Slots of a scenario with protected sites.", lambda _: 1)
PROTECTED_SITES = _of_sites("protected_sites", "Protected sites.", lambda p: len(p.in_db))
PROTECTED_OVER = _of_sites("protected_over", "Protected sites over their limits.", lambda p: int(p.exceeded.sum()))
LINKS_GIVEN_UP = _of_sites("links_given_up", "Links given up to protect a site.", lambda p: p.links_given_up)
PROTECTION_LOST_BPS = _of_sites("protection_lost_bps", "Capacity lost to protection.", lambda p: p.lost_bps, float)
UNPROTECTED_BPS = _of_sites("unprotected_bps", "Capacity before that loss.", lambda p: p.unprotected_bps, float)
PROTECTION_COUNTS = (
    PROTECTED_SLOTS,
    PROTECTED_SITES,
    PROTECTED_OVER,
    LINKS_GIVEN_UP,
    PROTECTION_LOST_BPS,
    UNPROTECTED_BPS,
)


def _of_uplink(count: Count) -> Count:
    return replace(
        count,
        name=f"uplink_{count.name}",
        meaning=f"In the uplink: {count.meaning[0].lower()}{count.meaning[1:]}",
        term=lambda m: count.terms(m.uplink) if m.uplink else 0,
        earlier=lambda _: 0,
    )


# The counts that the uplink has too, by the downlink's name for each. They are 0 if it is off.
UPLINK_COUNTS = {
    count.name: _of_uplink(count)
    for count in (
        *(LINKS, FAILURES, GOOD_LINKS, AVAILABLE, FADE_DB, YEARLY_OUTAGE, OUT_OF_STEP, CONTINUED, SWITCHES, ABORTS),
        *(EXTRA_CARRIERS, EXTRA_CHANGES, BACKED_OFF, BACK_OFF_DB, POWER_CHANGES, CROSS_FAILURES),
        *(DELIVERED_BPS, CAPACITY_BPS, CAPACITY_BOUND_BPS),
    )
}
