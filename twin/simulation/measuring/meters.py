"""The shares of a slot for which each link carries traffic, and each gateway is in service."""

from dataclasses import dataclass, replace

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import Columns
from twin.metrics.measurements import OUTAGE_CAUSES
from twin.network.link_table import LinkTable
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


@dataclass(frozen=True, kw_only=True)
class Meters:
    """The time counted so far in a slot, and the rates at which it now grows.

    A link is silent while it slews, retunes or is blocked, after it is dropped, and when it is out of step.
    """

    counted_to_us: int
    links: LinkTable  # as the slot began
    ready_us: Ints  # when each has finished slewing and retuning
    carrying_share: Floats  # of its carriers
    carried_us: Floats
    antennas: Ints  # of each gateway
    faded_out: Bools
    in_service: Bools
    in_service_us: Floats
    outage_cause: Ints

    @classmethod
    def start(
        cls, now_us: int, links: LinkTable, ready_us: Ints, antennas: Ints, faded_out: Bools, outages: Outages
    ) -> "Meters":
        cause = _outage_causes(outages, antennas, faded_out)
        return cls(
            counted_to_us=now_us,
            links=links,
            ready_us=ready_us,
            carrying_share=np.where(links.out_of_step, 0.0, 1.0),
            carried_us=np.zeros(len(links)),
            antennas=antennas,
            faded_out=faded_out,
            in_service=cause == 0,
            in_service_us=np.zeros(len(antennas)),
            outage_cause=cause,
        )

    def counted_to(self, now_us: int) -> "Meters":
        carrying_us = now_us - np.clip(self.ready_us, self.counted_to_us, now_us)
        return replace(
            self,
            counted_to_us=now_us,
            carried_us=self.carried_us + self.carrying_share * carrying_us,
            in_service_us=self.in_service_us + self.in_service * (now_us - self.counted_to_us),
        )

    def after_change(self, now_us: int, on_air: LinkTable, outages: Outages) -> "Meters":
        """Count up to now, and go on at the rates that follow from a fault that has begun or ended."""
        links, has_carrier = self.links, self.links.carriers > 0
        clear = (outages.permitted[links.gateway, links.carriers - 1] & has_carrier).sum(axis=0) / has_carrier.sum(
            axis=0
        )
        cause = _outage_causes(outages, self.antennas, self.faded_out)
        return replace(
            self.counted_to(now_us),
            carrying_share=clear * (np.isin(links.id, on_air.id) & ~links.out_of_step),
            in_service=cause == 0,
            outage_cause=np.where(cause, cause, self.outage_cause),
        )

    def silences(self) -> Silences:
        return Silences(link_id=self.links.id, until_us=self.ready_us).where(self.ready_us > self.counted_to_us)


def _outage_causes(outages: Outages, antennas: Ints, faded_out: Bools) -> Ints:
    """Return why each gateway is out of service, or 0. Of several causes, the one written last here is named."""
    cause = faded_out * OUTAGE_CAUSES.index("rain")
    if outages:
        cause[~outages.working_antennas(antennas).any(axis=1)] = OUTAGE_CAUSES.index("antenna_down")
        cause[~outages.permitted.any(axis=1)] = OUTAGE_CAUSES.index("subchannel_blocked")
        cause[list(outages.gateways)] = OUTAGE_CAUSES.index("gateway_down")
    return cause
