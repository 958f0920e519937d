"""Protected sites: passive receivers on the ground, each with a limit on the aggregate I/N from all downlinks.

A site is taken to be in clear sky, and to receive every polarisation. Both are the worst case.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Shorts
from twin.network.geometry import LinkGeometry
from twin.network.sites import Gateways
from twin.radio.antennas.gain_table import GainTables, tabulate_all
from twin.radio.antennas.patterns import Pattern
from twin.radio.budget import Radio
from twin.radio.channels import Channel, overlaps
from twin.radio.coupling import NO_EMITTER, Emitters, Receivers, block_of, build_coupling
from twin.radio.decibels import from_db


class Exposure(NamedTuple):
    """What some links do to the sites. A *ratio* is a site's I/N over its limit, so a site is over it above 1."""

    ratio_per_w: Floats  # [site, link]: for a carrier wholly in the site's band, at the first subchannel's frequency
    leakage: Floats  # [site, subchannel number]: the factor on that for each subchannel

    def of_carriers(self, carriers: Shorts) -> Floats:
        """Return the ratio for each watt, as [site, link], of links that are on these subchannels [carrier, link]."""
        ratio_per_w: Floats = self.ratio_per_w * self.leakage[:, carriers].sum(axis=1)
        return ratio_per_w

    def among(self, sites: Bools) -> "Exposure":
        return Exposure(self.ratio_per_w[sites], self.leakage[sites])


@dataclass(frozen=True, kw_only=True, eq=False)
class ProtectedSites:
    """Arrays have one row a site."""

    places: Gateways  # their names and positions
    boresight: Floats  # Earth-fixed unit vectors
    patterns: tuple[Pattern, ...]
    bands: tuple[Channel, ...]
    noise_w: Floats
    limit_db: Floats
    enforced: Bools
    downlink: Radio

    def __len__(self) -> int:
        return len(self.places)

    def rows(self) -> list[dict[str, Any]]:
        """Describe each site. One that hears alike all round has no azimuth or elevation."""
        rows = []
        for site, place in enumerate(self.places.rows()):
            gain_dbi = self.patterns[site].gain_dbi(np.zeros(1)).item()
            pointing_deg = [
                each.item() if gain_dbi else None for each in self.look_angles_deg(site, self.boresight[site])
            ]
            rows.append(
                {key: place[key] for key in ("name", "lat_deg", "lon_deg", "alt_m")}
                | {"centre_ghz": self.bands[site].centre_ghz, "bandwidth_mhz": self.bands[site].width_hz / 1e6}
                | {"limit_db": self.limit_db[site].item(), "enforce": self.enforced[site].item(), "gain_dbi": gain_dbi}
                | dict(zip(("azimuth_deg", "elevation_deg"), pointing_deg, strict=True))
            )
        return rows

    def look_angles_deg(self, site: int, directions: Floats) -> tuple[Floats, Floats]:
        """Return the azimuth and elevation, at a site, of Earth-fixed directions [..., axis]."""
        east, north, up = (directions @ axis[site] for axis in (self.places.east, self.places.north, self.places.up))
        return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))

    @cached_property
    def leakage(self) -> Floats:
        """The share of a carrier on each subchannel that falls in each site's band, with its own path loss."""
        channels, sites = self.downlink.channels, len(self)
        shares = overlaps([*self.bands, *channels], 1)[:sites, sites:] * self.downlink.leakage.diagonal()[1:]
        return np.pad(shares, ((0, 0), (1, 0)))

    def exposure(self, track: Sequence[LinkGeometry]) -> Exposure:
        """Return the worst over the instants of a track."""
        radio, sites, links = self.downlink, np.arange(len(self)), track[0]
        satellites = Emitters(
            position_km=np.array([instant.satellite_km for instant in track]),
            boresight=-np.array([instant.boresight for instant in track]),
            pattern=radio.satellite_antenna[links.gateway],
        )
        receivers = Receivers(
            first=np.arange(len(self) + 1),
            position_km=np.array([self.places.position_km] * len(track)),
            boresight=np.array([self.boresight] * len(track)),
            pattern=len(radio.patterns) + sites,
            own_emitter=np.full(len(self), NO_EMITTER),
            up=self.places.up,
        )
        coupling = build_coupling(satellites, receivers, self._gain_tables, radio.path_gain_km2, self.leakage)
        gain = np.zeros((len(self), len(links)))
        for site in sites.tolist():
            sources, block = block_of(coupling, site)
            gain[site, sources] = block[0]
        return Exposure(gain / (self.noise_w * from_db(self.limit_db))[:, None], self.leakage)

    @cached_property
    def _gain_tables(self) -> GainTables:
        return tabulate_all([*self.downlink.patterns, *self.patterns])
