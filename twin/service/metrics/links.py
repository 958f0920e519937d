"""Metrics of the links: how many there are, how they fare, and what they carry."""

import math
from collections.abc import Iterable, Iterator

from twin.metrics.counts import UPLINK_COUNTS
from twin.metrics.figures import FIGURES, UPLINK_FIGURES
from twin.metrics.measurements import UNSERVED_CAUSES
from twin.metrics.quantities import Figure
from twin.network.link_table import UP
from twin.service.metrics.families import Counter, Gauge, Metric, by_gateway, counted, histogram, labelled
from twin.service.snapshot import Snapshot

# What is counted, for the whole system and for each gateway: metric name, count, meaning.
_COUNTED = (
    ("link_slots", "links", "Links, summed over slots."),
    ("link_failures", "failures", "Links over the I/N limit, summed over slots."),
    ("available_link_slots", "available", "Links that their modem holds and that carry traffic, summed over slots."),
    ("continued_link_slots", "continued", "Links continued from the slot before, summed over slots."),
    ("frequency_switches", "switches", "Continued links that changed subchannel."),
    ("handovers", "handovers", "New links that took over from another."),
)
# The last slot at each gateway: metric name, column, meaning, scale.
_GATEWAY_GAUGES = (
    ("links", "links", "Links on the air.", 1),
    ("working_links", "good_links", "Links that are available and under the I/N limit.", 1),
    ("failed_links", "failures", "Links over the I/N limit.", 1),
    ("capacity_bytes_per_second", "capacity_bps", "Capacity of the gateway's links.", 1 / 8),
    ("delivered_bytes_per_second", "delivered_bps", "Its throughput: capacity times air time.", 1 / 8),
    ("uptime_ratio", "uptime", "The share of the last slot for which it was in service.", 1),
    ("worst_interference_to_noise_db", "worst_in_db", "The highest I/N among its links.", 1),
)


def whole_system(snapshot: Snapshot) -> Iterator[Metric]:
    yield Counter("twin_slots", "Slots finished.", snapshot.totals.slots)
    for name, count, meaning in _COUNTED:
        yield from counted(snapshot, name, count, meaning)
    yield Counter("twin_extra_changes", "Continued links whose second carrier changed.", snapshot.totals.extra_changes)
    yield Counter("twin_power_changes", "Continued links told another power.", snapshot.totals.power_changes)
    yield Counter("twin_closed_feeder_gaps", "Feeder gaps that have closed.", snapshot.totals.feeder_gaps)
    yield Counter("twin_closed_feeder_gap_seconds", "Their length in all.", snapshot.totals.feeder_gap_s)
    yield from _gauges(snapshot, FIGURES)


def uplink(snapshot: Snapshot) -> Iterator[Metric]:
    """Without an uplink there are none, as a 0 would read as an uplink that never fails."""
    if not snapshot.system.has_uplink:
        return
    for name, count, meaning in _COUNTED:
        if count in UPLINK_COUNTS:
            yield from counted(snapshot, f"uplink_{name}", UPLINK_COUNTS[count].name, f"Uplink: {meaning}")
    yield from _gauges(snapshot, UPLINK_FIGURES.values(), "Uplink: ")
    yield Gauge(
        "twin_uplink_interference_limit_db", "An uplink fails above this I/N.", snapshot.system.radios[UP].limit_db
    )
    if snapshot.slot:
        for name, column, meaning, scale in (*_GATEWAY_GAUGES, ("fade_db", "fade_db", "Its links' deepest fade.", 1)):
            if (values := snapshot.gateways.get(f"uplink_{column}")) is not None:
                yield by_gateway(snapshot, Gauge, f"uplink_{name}", f"Uplink: {meaning}", values * scale)


def traffic(snapshot: Snapshot) -> Iterator[Metric]:
    """Without [traffic] there are none, as a 0 would read as no demand unserved."""
    if not snapshot.system.demand:
        return

    def total_bytes(name: str) -> float:
        return float(getattr(snapshot.totals, f"{name}_bps")) * snapshot.system.slot_s / 8

    yield Counter("twin_offered_bytes", "All demand so far.", total_bytes("offered"))
    yield Counter("twin_accepted_bytes", "The demand that satellites have accepted.", total_bytes("accepted"))
    yield Counter("twin_carried_bytes", "The demand that has reached a gateway.", total_bytes("carried"))
    by_cause = {cause: total_bytes(cause) for cause in UNSERVED_CAUSES}
    yield labelled(Counter, "twin_unserved_bytes", "The demand that has gone unserved.", "cause", by_cause)


def _gauges(snapshot: Snapshot, figures: Iterable[Figure], prefix: str = "") -> Iterator[Metric]:
    for figure in figures:
        # An undefined ratio is NaN. Before the first slot there is no sample, so that averages stay numbers.
        value = snapshot.slot.counts.figure(figure) if snapshot.slot else None
        sample = math.nan if value is None else value * figure.unit.metric_scale
        yield Gauge(figure.metric, prefix + figure.meaning, sample if snapshot.slot else None)


def gateways(snapshot: Snapshot) -> Iterator[Metric]:
    sites = snapshot.system.gateways
    yield by_gateway(snapshot, Gauge, "antennas", "Antennas at the gateway.", sites.antennas)
    info = Gauge("twin_gateway_info", "Where the gateway is, in degrees.", labels=["gateway", "lat", "lon"])
    for name, lat_deg, lon_deg in zip(sites.names, sites.lat_deg, sites.lon_deg, strict=True):
        info.add_metric([name, f"{lat_deg:.5f}", f"{lon_deg:.5f}"], 1)
    yield info
    if snapshot.slot:
        for name, column, meaning, scale in _GATEWAY_GAUGES:
            yield by_gateway(snapshot, Gauge, name, meaning, snapshot.gateways[column] * scale)


def interference(snapshot: Snapshot) -> Iterator[Metric]:
    radio, meaning = snapshot.system.radio, "Aggregate I/N of each link in each slot. Decibels have no sum."
    yield histogram("twin_interference_to_noise_db", meaning, snapshot.in_buckets_db, snapshot.in_counts, None)
    yield Gauge("twin_interference_limit_db", "A link fails above this I/N.", radio.limit_db)
