"""A reference calculation of interference, from real angles and the patterns' formulas in float64.

It shares no table, block or kernel with `coupling`, so that the audit and `explain` can check what that finds.
The first axis of a vector is x, y and z, and the last axis is the link.
"""

import math
from dataclasses import dataclass

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.network.link_table import DOWN
from twin.network.sites import Gateways
from twin.radio.budget import Radio
from twin.radio.decibels import from_db, to_db
from twin.radio.regulation.protected import ProtectedSites


@dataclass(frozen=True, kw_only=True)
class Paths:
    """Paths from interfering transmitters into victim links' receivers. Arrays are [instant, pair].

    `in_db` is the single-entry I/N that would result if both links were on the first subchannel.
    """

    range_km: Floats
    satellite_off_axis_deg: Floats
    satellite_gain_dbi: Floats
    gateway_off_axis_deg: Floats
    gateway_gain_dbi: Floats
    in_db: Floats  # -inf for a satellite under the horizon


@dataclass(frozen=True, kw_only=True)
class ActiveLinks:
    """The links that are transmitting, with what decides their interference. Arrays have one entry a link."""

    radio: Radio
    gateways: Gateways
    gateway: Ints
    carriers: Shorts  # [carrier, link]: subchannel numbers, with 0 for none
    power_dbw: Floats  # above the weather, so an uplink's is less its own fade
    noise_w: Floats
    satellite_km: Floats  # [axis, instant, link]

    def ends(self, victim: Ints, source: Ints) -> tuple[Ints, Ints]:
        """Return the links whose gateway antennas, and those whose satellites, are the ends of interfering paths."""
        return (victim, source) if self.radio.direction == DOWN else (source, victim)

    def paths(self, victim: Ints, source: Ints) -> Paths:
        """Trace the path from the transmitter of each `source` link to the receiver of the matching `victim` link."""
        on_ground, in_orbit = self.ends(victim, source)
        radio, site_km = self.radio, self.gateways.position_km[self.gateway].T[:, None]
        boresight = self.satellite_km - site_km
        boresight /= np.sqrt(_dot(boresight, boresight))
        path_km = self.satellite_km.take(in_orbit, axis=2) - site_km.take(on_ground, axis=2)
        range_km = np.sqrt(_dot(path_km, path_km))
        at_satellite_deg, at_gateway_deg = (
            np.degrees(np.arccos(np.clip(_dot(path_km, boresight.take(link, axis=2)) / range_km, -1, 1)))
            for link in (in_orbit, on_ground)
        )
        satellite_dbi = self._gain_dbi(radio.satellite_antenna[self.gateway[in_orbit]], at_satellite_deg)
        gateway_dbi = self._gain_dbi(radio.gateway_antenna[self.gateway[on_ground]], at_gateway_deg)
        path_db = 10 * math.log10(radio.path_gain_km2) - 20 * np.log10(range_km)
        in_db = satellite_dbi + gateway_dbi + path_db + (self.power_dbw[source] - to_db(self.noise_w[victim]))
        above_horizon = _dot(path_km, self.gateways.up[self.gateway[on_ground]].T[:, None]) > 0
        return Paths(
            range_km=range_km,
            satellite_off_axis_deg=at_satellite_deg,
            satellite_gain_dbi=satellite_dbi,
            gateway_off_axis_deg=at_gateway_deg,
            gateway_gain_dbi=gateway_dbi,
            in_db=np.where(above_horizon, in_db, -np.inf),
        )

    def aggregate_in_db(self, sending: Bools) -> Floats:
        """Return the aggregate I/N in dB as [carrier, instant, link], from the links `sending` at [instant, link]."""
        _, instants, links = self.satellite_km.shape
        total = np.zeros((len(self.carriers), instants, links))
        for subchannel in np.unique(self.carriers[self.carriers > 0]).tolist():
            carrier, victims = np.nonzero(self.carriers == subchannel)
            leaked = self.radio.leakage[subchannel][self.carriers].sum(axis=0)
            row, source = self._in_view(victims, np.flatnonzero(leaked))
            each = from_db(self.paths(victims[row], source).in_db) * leaked[source] * sending[:, source]
            for instant in range(instants):
                total[carrier, instant, victims] = np.bincount(row, each[instant], len(victims))
        return to_db(total)

    def paths_to_site(self, sites: ProtectedSites, site: int) -> Paths:
        """Trace the path from each downlink's satellite to a protected site, which takes the gateway's part in it."""
        radio = self.radio
        beam_km = self.satellite_km - self.gateways.position_km[self.gateway].T[:, None]
        path_km = self.satellite_km - sites.places.position_km[site][:, None, None]
        range_km = np.sqrt(_dot(path_km, path_km))
        at_satellite_deg, at_site_deg = (
            np.degrees(np.arccos(np.clip(_dot(path_km, axis) / range_km / np.sqrt(_dot(axis, axis)), -1, 1)))
            for axis in (beam_km, sites.boresight[site])
        )
        satellite_dbi = self._gain_dbi(radio.satellite_antenna[self.gateway], at_satellite_deg)
        site_dbi = sites.patterns[site].gain_dbi(at_site_deg)
        path_db = 10 * math.log10(radio.path_gain_km2) - 20 * np.log10(range_km)
        in_db = satellite_dbi + site_dbi + path_db + (self.power_dbw - 10 * math.log10(sites.noise_w[site]))
        return Paths(
            range_km=range_km,
            satellite_off_axis_deg=at_satellite_deg,
            satellite_gain_dbi=satellite_dbi,
            gateway_off_axis_deg=at_site_deg,
            gateway_gain_dbi=site_dbi,
            in_db=np.where(_dot(path_km, sites.places.up[site]) > 0, in_db, -np.inf),
        )

    def sites_in_db(self, sites: ProtectedSites, sending: Bools) -> Floats:
        """Return the aggregate I/N in dB as [site, instant], from the downlinks `sending` at [instant, link]."""
        total = np.zeros((len(sites), len(sending)))
        for site in range(len(sites)):
            leaked = sites.leakage[site][self.carriers].sum(axis=0)
            total[site] = (from_db(self.paths_to_site(sites, site).in_db) * leaked * sending).sum(axis=1)
        return to_db(total)

    def _in_view(self, victims: Ints, sources: Ints) -> tuple[Ints, Ints]:
        """Return the pairs whose path is above the horizon, as an index into `victims` and a link."""
        on_ground, in_orbit = self.ends(victims, sources)
        up, site_km = self.gateways.up[self.gateway[on_ground]], self.gateways.position_km[self.gateway[on_ground]]
        ground_km, above_horizon = (up * site_km).sum(axis=1)[:, None], np.zeros((len(up), len(in_orbit)), dtype=bool)
        for instant in self.satellite_km[:, :, in_orbit].swapaxes(0, 1):
            above_horizon |= up @ instant > ground_km
        above_horizon = above_horizon if self.radio.direction == DOWN else above_horizon.T
        row, column = np.nonzero(above_horizon & (victims[:, None] != sources))
        return row, sources[column]

    def _gain_dbi(self, pattern: Ints, off_axis_deg: Floats) -> Floats:
        used = np.unique(pattern).tolist()
        if len(used) == 1:
            return self.radio.patterns[int(used[0])].gain_dbi(off_axis_deg)
        gain_dbi = np.empty_like(off_axis_deg)
        for k in used:
            gain_dbi[:, pattern == k] = self.radio.patterns[k].gain_dbi(off_axis_deg[:, pattern == k])
        return gain_dbi


def _dot(one: Floats, other: Floats) -> Floats:
    products: Floats = one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
    return products
