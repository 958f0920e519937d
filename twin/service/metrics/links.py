"""Metrics of the links: how many there are, how they fare, and what they carry."""

import math
from collections.abc import Iterator

from twin.metrics.counts import Counts
from twin.service.metrics.families import Counter, Gauge, Metric, by_gateway, counted, histogram
from twin.service.snapshot import Snapshot

# What is counted, for the whole system and for each gateway: metric name, count, meaning.
_COUNTED = (
    ("link_slots", "links", "Links, summed over slots."),
    ("link_failures", "failures", "Links over the I/N limit, summed over slots."),
    ("available_link_slots", "available", "Links that their modem can hold, summed over slots."),
    ("continued_link_slots", "continued", "Links continued from the slot before, summed over slots."),
    ("frequency_switches", "switches", "Continued links that changed subchannel."),
    ("handovers", "handovers", "Antennas that went from one satellite to another."),
)


def whole_system(snapshot: Snapshot) -> Iterator[Metric]:
    yield Counter("twin_slots", "Slots finished.", snapshot.totals.slots)
    for name, count, meaning in _COUNTED:
        yield from counted(snapshot, name, count, meaning)
    yield Counter("twin_extra_changes", "Continued links whose second carrier changed.", snapshot.totals.extra_changes)
    yield Counter("twin_power_changes", "Continued links told another power.", snapshot.totals.power_changes)
    figures = (snapshot.slot.counts if snapshot.slot else Counts()).figures()
    for name, figure, meaning, scale in (
        ("links", "links_mean", "Links on the air.", 1),
        ("working_links", "good_links_mean", "Links that neither fail nor are out of step.", 1),
        ("served_ratio", "served_share", "Linked satellites over those that some gateway could take.", 1),
        ("availability_ratio", "availability", "The share of links that their modem can hold.", 1),
        ("extra_carrier_ratio", "extra_share", "The share of links with a second carrier.", 1),
        ("backed_off_ratio", "backed_off_share", "The share of links under full power.", 1),
        ("mean_back_off_db", "back_off_db_mean", "How far under it, averaged over all links.", 1),
        ("link_failure_ratio", "lf_rate", "LF of the last slot: failures over links.", 1),
        ("frequency_switch_ratio", "fsr", "FSR of the last slot: switches over continued links.", 1),
        ("capacity_bytes_per_second", "capacity_bps_mean", "Total capacity.", 1 / 8),
        ("delivered_bytes_per_second", "delivered_bps_mean", "Capacity times air time.", 1 / 8),
        ("capacity_loss_ratio", "capacity_loss", "The share of capacity lost to interference.", 1),
    ):
        value = figures[figure]
        # An undefined ratio is NaN. Before the first slot there is no sample, so that averages stay numbers.
        yield Gauge(f"twin_{name}", meaning, (math.nan if value is None else value * scale) if snapshot.slot else None)


def gateways(snapshot: Snapshot) -> Iterator[Metric]:
    sites = snapshot.system.gateways
    yield by_gateway(snapshot, Gauge, "antennas", "Antennas at the gateway.", sites.antennas)
    info = Gauge("twin_gateway_info", "Where the gateway is, in degrees.", labels=["gateway", "lat", "lon"])
    for name, lat_deg, lon_deg in zip(sites.names, sites.lat_deg, sites.lon_deg, strict=True):
        info.add_metric([name, f"{lat_deg:.5f}", f"{lon_deg:.5f}"], 1)
    yield info
    if snapshot.slot:
        for name, column, meaning, scale in (
            ("links", "links", "Links on the air.", 1),
            ("failed_links", "failures", "Links over the I/N limit.", 1),
            ("capacity_bytes_per_second", "capacity_bps", "Capacity of the gateway's links.", 1 / 8),
            ("delivered_bytes_per_second", "delivered_bps", "Its throughput: capacity times air time.", 1 / 8),
            ("worst_interference_to_noise_db", "worst_in_db", "The highest I/N among its links.", 1),
        ):
            yield by_gateway(snapshot, Gauge, name, meaning, snapshot.gateways[column] * scale)


def interference(snapshot: Snapshot) -> Iterator[Metric]:
    radio, meaning = snapshot.system.radio, "Aggregate I/N of each link in each slot. Decibels have no sum."
    yield histogram("twin_interference_to_noise_db", meaning, snapshot.in_buckets_db, snapshot.in_counts, None)
    yield Gauge("twin_interference_limit_db", "A link fails above this I/N.", radio.limit_db)
