"""Metrics of the band and the sky: the channel plan, rain, the arc, flux density, other operators, protected sites."""

from collections.abc import Iterable, Iterator

import numpy as np

from twin.service.metrics.families import Counter, Family, Gauge, Metric, by_gateway, counted, labelled
from twin.service.snapshot import Snapshot

# Summed over each operator's links and the slots: metric name, count, meaning.
_BY_OPERATOR = (
    ("link_slots", "links", "Links"),
    ("link_failures", "failures", "Links over the I/N limit"),
    ("continued_link_slots", "continued", "Links continued from the slot before"),
    ("frequency_switches", "switches", "Continued links that changed subchannel"),
    ("back_off_db", "back_off_db", "How far links are under full power"),
    ("cross_failures", "cross_failures", "Links that fail, and would not without the other operators"),
    ("neighbour_interference_to_noise", "neighbour_in", "The I/N from other operators, as a plain ratio"),
    ("over_trigger_link_slots", "over_trigger", "Links whose noise other operators raise by over 6 %"),
    ("efficiency_alone", "efficiency_alone", "Spectral efficiency with no interference, by ITU-R S.2131"),
    ("efficiency_lost", "efficiency_lost", "What other operators take of that efficiency"),
    ("cut_off_link_slots", "cut_off", "Links that other operators take under a C/(N+I) of 0 dB"),
)


def subchannels(snapshot: Snapshot) -> Iterator[Metric]:
    channels = {str(number): channel for number, channel in enumerate(snapshot.system.radio.channels, start=1)}
    labels = ["subchannel", "frequency_ghz", "polarisation", "operator"]
    info = Gauge("twin_subchannel_info", "What each subchannel is, and whose.", labels=labels)
    for number, channel in channels.items():
        operator = snapshot.system.operators[channel.operator]
        info.add_metric([number, f"{channel.centre_ghz:.9g}", channel.polarisation or "any", operator], 1)
    yield info

    def each(name: str, meaning: str, values: list[float]) -> Metric:
        by_number = dict(zip(channels, values, strict=True))
        return labelled(Gauge, f"twin_subchannel_{name}", meaning, "subchannel", by_number)

    yield each("frequency_hertz", "Its centre.", [round(1e9 * channel.centre_ghz) for channel in channels.values()])
    yield each("width_hertz", "Its width.", [channel.width_hz for channel in channels.values()])
    if slot := snapshot.slot:
        uses = np.bincount(np.append(slot.links.subchannel, slot.links.extra_subchannel), minlength=len(channels) + 1)
        yield each("links", "Links on each subchannel, second carriers included.", uses[1:].tolist())


def weather(snapshot: Snapshot) -> Iterator[Metric]:
    if snapshot.slot:
        meaning = "The rain fade at the gateway."
        yield by_gateway(snapshot, Gauge, "fade_db", meaning, snapshot.gateways["fade_db"])
    if snapshot.system.climate:  # without one, 0 would read as a year with no outage
        meaning = "The share of an average year in which rain would cut a link, summed over links and slots."
        yield from counted(snapshot, "yearly_outage_link_slots", "yearly_outage", meaning)


def arc_and_flux(snapshot: Snapshot) -> Iterator[Metric]:
    totals, slot = snapshot.totals, snapshot.slot
    yield Counter("twin_barred_link_slots", "Links lost to the arc or a horizon, over slots.", totals.links_barred)
    yield Counter("twin_over_flux_mask_link_slots", "Links over the mask of Article 21, over slots.", totals.over_pfd)
    if slot:
        meaning = "The least that a link is under its flux-density mask; +Inf if no link has one."
        yield Gauge("twin_least_flux_margin_db", meaning, slot.links.pfd_margin_db.min(initial=np.inf))


def operators(snapshot: Snapshot) -> Iterator[Metric]:
    """These are the whole run's sums, so they wait for a slot: a 0 before it would read as a restart."""
    if snapshot.slot and snapshot.slot.operators:
        totals = dict(zip(snapshot.system.operators, snapshot.slot.operator_totals, strict=True))
        for name, count, meaning in _BY_OPERATOR:
            values = {operator: getattr(counts, count) for operator, counts in totals.items()}
            yield labelled(Counter, f"twin_operator_{name}", f"{meaning}, summed over slots.", "operator", values)


def protected_sites(snapshot: Snapshot) -> Iterator[Metric]:
    if not (sites := snapshot.system.protected):
        return
    names = sites.places.names

    def each(family: Family, name: str, meaning: str, values: Iterable[float]) -> Metric:
        return labelled(family, f"twin_protected_site_{name}", meaning, "site", dict(zip(names, values, strict=True)))

    yield each(Gauge, "limit_db", "The limit on its aggregate I/N.", sites.limit_db)
    yield each(Gauge, "enforced", "1 if that limit binds the plan, and 0 if the site is only watched.", sites.enforced)
    over_slots = np.broadcast_to(snapshot.site_over_slots, len(names))
    yield each(Counter, "over_slots", "Slots in which it was over its limit.", over_slots)
    if snapshot.slot and (heard := snapshot.slot.measured.protection):
        yield each(Gauge, "interference_to_noise_db", "Its aggregate I/N; -Inf if it hears nothing.", heard.in_db)
