"""A run's links, summed by gateway a part at a time, so that memory does not grow with the run's length."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from twin.analysis.distribution import Distribution
from twin.analysis.inputs import Site, damaged, sites_by_operator, sites_of
from twin.core.arrays import Ints
from twin.storage.run import Run
from twin.storage.tables import SCHEMAS

Figures = dict[str, float | None]
Terms = dict[str, NDArray[Any]]


@dataclass(frozen=True)
class Tally:
    """Of the link-slots of one gateway, of one operator, or of all."""

    slots: int
    sums: dict[str, float]
    highest: dict[str, float]  # minus infinity, of nothing
    in_db: Distribution

    @property
    def links(self) -> int:
        return self.in_db.total

    def figures(self) -> Figures:
        """Named as in the summary. Undefined ones are None; an I/N may be minus infinity."""
        return {
            "links_mean": self.links / self.slots if self.slots else None,
            "good_links_mean": self._a_slot("good_links"),
            "lf_rate": self._a_link("failures"),
            "availability": self._a_link("available"),
            "yearly_availability": 1 - outage if (outage := self._a_link("yearly_outage")) else None,
            "capacity_bps_mean": self._a_slot("capacity_bps"),
            "delivered_bps_mean": self._a_slot("delivered_bps"),
            "in_db_median": self.in_db.exceeded_db(0.5) if self.links else None,
            "in_db_p99": self.in_db.exceeded_db(0.01) if self.links else None,
            "interfered_share": float(self.in_db.share_exceeding()[0]) if self.links else None,
        }

    def conditions(self) -> Figures:
        """The power, rain and flux density under which the figures came about."""
        highest = {name: value for name, value in self.highest.items() if value > -np.inf}
        return {
            "power_dbw_mean": self._a_link("power_dbw"),
            "power_dbw_min": -highest["minus_power_dbw"] if self.links else None,
            "faded_share": self._a_link("faded"),
            "fade_db_mean": self._a_link("fade_db"),
            "fade_db_max": highest.get("fade_db"),
            "over_pfd_share": self._a_link("over_pfd"),
            "pfd_margin_db_min": -highest["pfd_excess_db"] if "pfd_excess_db" in highest else None,
        }

    def _a_slot(self, name: str) -> float | None:
        return self.sums[name] / self.slots if self.slots else None

    def _a_link(self, name: str) -> float | None:
        return self.sums[name] / self.links if self.links else None


@dataclass(frozen=True)
class LinkStatistics:
    overall: Tally
    gateways: dict[Site, Tally]
    operators: dict[str, Tally]
    carriers: Ints  # by subchannel number, summed over slots


def stretches_of(run: Run) -> list[range]:
    """The slots that the tables hold, as unbroken stretches. A jump of the clock parts two."""
    stretches: list[range] = []
    for part in run.parts("slots", run.window):
        slots = part["slot"].to_numpy()
        for piece in np.split(slots, np.flatnonzero(np.diff(slots) > 1) + 1) if len(slots) else ():
            continues = stretches and stretches[-1].stop == piece[0]
            stretches.append(range(stretches.pop().start if continues else piece[0], piece[-1] + 1))
    return stretches


def digest(run: Run, stretches: Sequence[range]) -> LinkStatistics:
    """Of these slots, all of which the run must hold."""
    sites = sites_of(run)
    summed, peaked = _terms(SCHEMAS["links"].empty_table())
    sums = {name: np.zeros(len(sites)) for name in summed}
    highest = {name: np.full(len(sites), -np.inf) for name in peaked}
    in_db = Distribution.empty(len(sites))
    carriers = np.zeros(run.summary["subchannels"] + 1, np.int64)
    for part in (part for stretch in stretches for part in run.parts("links", stretch)):
        site, (summed, peaked) = _site_of_each_row(part, sites, run), _terms(part)
        for name, values in summed.items():
            sums[name] += np.bincount(site, values, len(sites))
        for name, values in peaked.items():
            np.fmax.at(highest[name], site, values)
        in_db.add(np.fmax(part["in_db"].to_numpy(), part["extra_in_db"].to_numpy()), site)
        for name in ("subchannel", "extra_subchannel"):
            carriers += np.bincount(part[name].drop_null().to_numpy(), minlength=len(carriers))

    def tally(rows: list[int]) -> Tally:
        return Tally(
            sum(map(len, stretches)),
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


def _terms(links: pa.Table) -> tuple[Terms, Terms]:
    """Each link's part in what is summed, and in that of which the highest is kept. Null becomes NaN."""

    def column(name: str) -> NDArray[Any]:
        return np.asarray(links[name].to_numpy())

    summed = {
        "failures": column("failed"),
        "good_links": ~column("failed") & ~column("out_of_step"),
        "available": column("available"),
        "yearly_outage": np.nan_to_num(column("yearly_outage_share")),
        "capacity_bps": column("capacity_bps"),
        "delivered_bps": column("capacity_bps") * column("airtime_share"),
        "power_dbw": column("power_dbw"),
        "fade_db": column("fade_db"),
        "faded": column("fade_db") > 0,
        "over_pfd": column("pfd_margin_db") < 0,
    }
    return summed, {
        "minus_power_dbw": -column("power_dbw"),
        "fade_db": column("fade_db"),
        "pfd_excess_db": -column("pfd_margin_db"),
    }


def _site_of_each_row(links: pa.Table, sites: Sequence[Site], run: Run) -> Ints:
    # Either spelling, as an apostrophe in gateways.csv may be the name's own.
    names = pa.array([site.name for site in sites] + [site.name_in_csv for site in sites])
    found = pc.index_in(links["gateway"], names)
    if found.null_count:
        raise damaged(run, "gateways.csv")
    return np.asarray(found.to_numpy() % len(sites))
