"""A run's links, summed by gateway a part at a time, so that memory does not grow with the run's length."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from twin.analysis.distribution import Distribution
from twin.analysis.inputs import Site, sites_by_operator, sites_of
from twin.analysis.recorded_counts import GATEWAY_COUNTS, GATEWAY_FIGURES, measured_parts
from twin.core.arrays import Ints
from twin.metrics.figures import UPLINK_FIGURES
from twin.metrics.totals import Counts, count_by_gateway
from twin.network.link_table import DOWN, Direction
from twin.storage.run import Run

Figures = dict[str, float | None]


@dataclass(frozen=True)
class Tally:
    """The statistics of one gateway's links, of one operator's, or of all."""

    counts: Counts  # Those that the tables do not give by gateway are unknown.
    sums: dict[str, float]  # of the quantities that no figure counts
    highest: dict[str, float]  # minus infinity with no links
    in_db: Distribution

    @property
    def links(self) -> int:
        return self.in_db.total

    def figures(self) -> Figures:
        """Return the summary's figures and the I/N levels. Undefined ones are None; an I/N may be minus infinity."""
        return {
            **{each.name: self.counts.figure(each) for each in GATEWAY_FIGURES},
            "in_db_median": self.in_db.exceeded_db(0.5) if self.links else None,
            "in_db_p99": self.in_db.exceeded_db(0.01) if self.links else None,
            "interfered_share": float(self.in_db.share_exceeding()[0]) if self.links else None,
        }

    def as_uplink_figures(self) -> Figures:
        """Return the figures of a tally of the uplink, under names such as `uplink_lf_rate`."""
        return {UPLINK_FIGURES[name].name: value for name, value in self.figures().items() if name in UPLINK_FIGURES}

    def conditions(self) -> Figures:
        """Return the power and flux density under which the figures came about."""
        highest = {name: value for name, value in self.highest.items() if value > -np.inf}
        return {
            "power_dbw_mean": self.sums["power_dbw"] / self.links if self.links else None,
            "power_dbw_min": -highest["minus_power_dbw"] if self.links else None,
            "pfd_margin_db_min": -highest["pfd_excess_db"] if "pfd_excess_db" in highest else None,
        }


@dataclass(frozen=True)
class LinkStatistics:
    overall: Tally
    gateways: dict[Site, Tally]
    operators: dict[str, Tally]
    carriers: Ints  # by subchannel number, summed over slots


def stretches_of(run: Run) -> list[range]:
    """Return the slots that the tables hold, as unbroken stretches. A jump of the clock begins a new one."""
    stretches: list[range] = []
    for part in run.parts("slots", run.window):
        slots = part["slot"].to_numpy()
        for piece in np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1) if len(slots) else ():
            continues = stretches and stretches[-1].stop == piece[0]
            stretches.append(range(stretches.pop().start if continues else piece[0], piece[-1] + 1))
    return stretches


def link_statistics_of(run: Run, stretches: Sequence[range], direction: Direction = DOWN) -> LinkStatistics:
    """Gather the statistics of one direction in these slots, all of which the run must hold."""
    sites = sites_of(run)
    counts = {count.name: np.zeros(len(sites)) for count in GATEWAY_COUNTS}
    sums = {"power_dbw": np.zeros(len(sites))}
    highest = {name: np.full(len(sites), -np.inf) for name in ("minus_power_dbw", "pfd_excess_db")}
    in_db = Distribution.empty(len(sites))
    carriers = np.zeros(len(run.summary[("channels", "uplink_channels")[direction]]) + 1, np.int64)
    for measured in (part for stretch in stretches for part in measured_parts(run, stretch, sites, direction)):
        links, site = measured.links, measured.links.gateway % len(sites)
        for name, column in count_by_gateway(measured, GATEWAY_COUNTS).items():
            counts[name] += column.reshape(-1, len(sites)).sum(axis=0)
        sums["power_dbw"] += np.bincount(site, links.power_dbw, len(sites))
        np.fmax.at(highest["minus_power_dbw"], site, -links.power_dbw)
        np.fmax.at(highest["pfd_excess_db"], site, -links.pfd_margin_db)
        in_db.add(links.worst_in_db, site)
        for subchannel in (links.subchannel, links.extra_subchannel):
            carriers += np.bincount(subchannel[subchannel > 0], minlength=len(carriers))

    def tally(rows: list[int]) -> Tally:
        known = {name: float(column[rows].sum()) for name, column in counts.items()}
        return Tally(
            Counts.from_record(known | {"slots": sum(map(len, stretches))}),
            {name: float(column[rows].sum()) for name, column in sums.items()},
            {name: float(column[rows].max()) for name, column in highest.items()},
            in_db.of(rows),
        )

    return LinkStatistics(
        overall=tally([*range(len(sites))]),
        gateways={site: tally([row]) for row, site in enumerate(sites)},
        operators={name: tally([*rows]) for name, rows in sites_by_operator(run).items()},
        carriers=carriers,
    )
