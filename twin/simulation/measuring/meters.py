"""The shares of a slot for which each link carries traffic, and each gateway is in service."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import Columns
from twin.metrics.measurements import OUTAGE_CAUSES
from twin.network.link_table import DOWN, LinkTable
from twin.simulation.measuring.gaps import GapMeter
from twin.simulation.script.faults import Outages


@dataclass(frozen=True, kw_only=True, eq=False)
class Silences(Columns):
    """The links that are still slewing or retuning when a slot ends."""

    link_id: Ints
    until_us: Ints

    @classmethod
    def none(cls) -> "Silences":
        return cls(link_id=np.empty(0, np.int64), until_us=np.empty(0, np.int64))

    def until_us_of(self, link_id: Ints) -> Ints:
        """Return when each of these links is ready, or 0."""
        until_us = np.zeros(len(link_id), np.int64)
        if len(self):
            _, theirs, ours = np.intersect1d(link_id, self.link_id, assume_unique=True, return_indices=True)
            until_us[theirs] = self.until_us[ours]
        return until_us


class LinkMeter(NamedTuple):
    """The time for which each link has carried traffic in one direction, and the rate at which that now grows.

    A link is silent while it slews, retunes or is blocked, after it is dropped, and when it is out of step.
    """

    links: LinkTable  # as the slot began
    ready_us: Ints  # when each has finished slewing and retuning
    modem_holds: Bools
    carrying_share: Floats  # of its carriers
    carried_us: Floats

    @classmethod
    def start(cls, links: LinkTable, ready_us: Ints, modem_holds: Bools) -> "LinkMeter":
        return cls(links, ready_us, modem_holds, np.where(links.out_of_step, 0.0, 1.0), np.zeros(len(links)))

    def counted(self, from_us: int, to_us: int) -> "LinkMeter":
        carrying_us = to_us - np.minimum(np.maximum(self.ready_us, from_us), to_us)
        return self._replace(carried_us=self.carried_us + self.carrying_share * carrying_us)

    def after_change(self, on_air: LinkTable, permitted: Bools) -> "LinkMeter":
        links, has_carrier = self.links, self.links.carriers > 0
        clear = (permitted[links.gateway, links.carriers - 1] & has_carrier).sum(axis=0) / has_carrier.sum(axis=0)
        return self._replace(carrying_share=clear * (np.isin(links.id, on_air.id) & ~links.out_of_step))


class GatewayMeter(NamedTuple):
    """The time for which each gateway has been in service, and whether it is now."""

    antennas: Ints
    faded_out: Bools
    in_service: Bools
    in_service_us: Floats
    outage_cause: Ints

    @classmethod
    def start(cls, antennas: Ints, faded_out: Bools, outages: Outages) -> "GatewayMeter":
        cause = _outage_causes(outages, antennas, faded_out)
        return cls(antennas, faded_out, cause == 0, np.zeros(len(antennas)), cause)

    def after_change(self, outages: Outages) -> "GatewayMeter":
        cause = _outage_causes(outages, self.antennas, self.faded_out)
        return self._replace(in_service=cause == 0, outage_cause=np.where(cause, cause, self.outage_cause))


@dataclass(frozen=True, kw_only=True)
class Meters:
    """All that has been counted so far in a slot."""

    counted_to_us: int
    links: tuple[LinkMeter, ...]  # by direction
    gateways: GatewayMeter
    gaps: GapMeter

    def counted_to(self, now_us: int) -> "Meters":
        since_us, gateways = self.counted_to_us, self.gateways
        # A satellite is fed by a link that carries in every direction.
        carries, from_us = self.links[DOWN].modem_holds, np.maximum(self.links[DOWN].ready_us, since_us)
        for meter in self.links:
            carries = carries & meter.modem_holds & (meter.carrying_share > 0)
            from_us = np.maximum(from_us, meter.ready_us)
        return Meters(
            counted_to_us=now_us,
            links=tuple(meter.counted(since_us, now_us) for meter in self.links),
            gateways=gateways._replace(
                in_service_us=gateways.in_service_us + gateways.in_service * (now_us - since_us)
            ),
            gaps=self.gaps.after(self.links[DOWN].links.satellite, carries, from_us, now_us),
        )

    def after_change(self, now_us: int, on_air: LinkTable, outages: Outages) -> "Meters":
        """Count up to now, and go on at the rates that follow from a fault that has begun or ended."""
        meters = self.counted_to(now_us)
        links = (meter.after_change(on_air, each) for meter, each in zip(meters.links, outages.permitted, strict=True))
        return replace(meters, links=tuple(links), gateways=meters.gateways.after_change(outages))

    def silences(self) -> tuple[Silences, ...]:
        return tuple(
            Silences(link_id=meter.links.id, until_us=meter.ready_us).where(meter.ready_us > self.counted_to_us)
            for meter in self.links
        )


def _outage_causes(outages: Outages, antennas: Ints, faded_out: Bools) -> Ints:
    """Return why each gateway is out of service, or 0. Of several causes, the one written last here is named."""
    cause = faded_out * OUTAGE_CAUSES.index("rain")
    if outages:
        cause[~outages.working_antennas(antennas).any(axis=1)] = OUTAGE_CAUSES.index("antenna_down")
        for permitted in outages.permitted:
            cause[~permitted.any(axis=1)] = OUTAGE_CAUSES.index("subchannel_blocked")
        cause[list(outages.gateways)] = OUTAGE_CAUSES.index("gateway_down")
    return cause
