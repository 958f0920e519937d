"""The link budget: carrier, noise and capacity."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.radio.channels import Channel, overlaps
from twin.radio.decibels import from_db, to_db
from twin.radio.gain_table import GainTables, tabulate_all
from twin.radio.modem import Modem
from twin.radio.patterns import Pattern

LIGHT_KM_PER_S = 299_792.458
BOLTZMANN_J_PER_K = 1.380649e-23
RAIN_TEMPERATURE_K = 275  # the mean radiating temperature that ITU-R P.618 suggests


@dataclass(frozen=True, kw_only=True)
class Radio:
    """The subchannels, and the equipment at both ends of a link. Arrays have one row a gateway."""

    channels: tuple[Channel, ...]
    cross_polar_db: float
    limit_db: float
    modem: Modem
    patterns: tuple[Pattern, ...]
    permitted: Bools  # column c - 1 is subchannel c
    gateway_antenna: Ints  # among the patterns
    satellite_antenna: Ints  # of the satellites that send to it
    power_dbw: Floats  # likewise
    flux_scaling_db: Floats  # likewise: the X of their flux mask
    noise_temperature_k: Floats

    @property
    def subchannels(self) -> int:
        return len(self.channels)

    @property
    def path_gain_km2(self) -> float:
        """(λ / 4π)² on the first subchannel. Free space passes this over the squared distance."""
        return (LIGHT_KM_PER_S / (self.channels[0].path_loss_frequency_ghz * 1e9) / (4 * math.pi)) ** 2

    @cached_property
    def leakage(self) -> Floats:
        """As in `Coupling`. It includes each subchannel's path gain against the first's."""
        path_loss_frequency_ghz = np.array([channel.path_loss_frequency_ghz for channel in self.channels])
        shares = (
            overlaps(self.channels, from_db(self.cross_polar_db))
            * (path_loss_frequency_ghz[0] / path_loss_frequency_ghz) ** 2
        )
        return np.pad(shares, (1, 0))

    @cached_property
    def leakage_between_operators(self) -> Floats:
        operator = np.array([-1, *(channel.operator for channel in self.channels)])
        return np.where(operator[:, None] != operator, self.leakage, 0)

    @cached_property
    def centre_ghz(self) -> Floats:
        """By subchannel number; 0 has none."""
        return np.array([np.nan, *(channel.centre_ghz for channel in self.channels)])

    @cached_property
    def edges_ghz(self) -> Floats:
        """A row of lower edges and a row of upper ones, by subchannel number; 0 has no width."""
        return np.array([(0, 0), *(channel.edges_ghz for channel in self.channels)]).T

    @cached_property
    def width_hz(self) -> Floats:
        """Of each gateway's subchannels."""
        return np.array([self.channels[first].width_hz for first in self.permitted.argmax(axis=1)])

    @cached_property
    def weakest_subchannel(self) -> Shorts:
        """Each gateway's with the most path loss."""
        weakest: Shorts = 1 + np.where(self.permitted, self.leakage.diagonal()[1:], np.inf).argmin(axis=1).astype(
            np.int16
        )
        return weakest

    @cached_property
    def gain_tables(self) -> GainTables:
        """The patterns, tabulated for the coupling kernels."""
        return tabulate_all(self.patterns)

    @cached_property
    def peak_dbi(self) -> Floats:
        """Of each pattern."""
        return np.array([pattern.peak_dbi for pattern in self.patterns])

    def noise_w(self, fade_db: Floats | float = 0.0) -> Floats:
        """Each gateway's, as seen from above the rain: a fade weakens every signal alike, and the rain glows."""
        passed = from_db(-np.asarray(fade_db))
        temperature_k = self.noise_temperature_k + RAIN_TEMPERATURE_K * (1 - passed)
        return BOLTZMANN_J_PER_K * temperature_k * self.width_hz / passed

    def fade_margin_db(self, gateway: Ints, carrier_w: Floats, interference_w: Floats) -> Floats:
        """The deepest fade in which each link is still available. Negative if it is not even in clear sky."""
        room_w = np.maximum(carrier_w / from_db(self.modem.threshold_db) - interference_w, 0)
        room_k = room_w / (BOLTZMANN_J_PER_K * self.width_hz[gateway])
        return to_db((room_k + RAIN_TEMPERATURE_K) / (self.noise_temperature_k[gateway] + RAIN_TEMPERATURE_K))

    def carrier_w(self, gateway: Ints, subchannel: Shorts, power_w: Floats, range_km: Floats) -> Floats:
        """What each link receives of its own satellite, in clear sky."""
        peak_gains = from_db(self.peak_dbi[self.satellite_antenna] + self.peak_dbi[self.gateway_antenna])
        per_km2 = power_w * peak_gains[gateway] * self.path_gain_km2 / range_km**2
        received_w: Floats = per_km2 * self.leakage.diagonal()[subchannel]
        return received_w

    def capacity_bps(self, gateway: Ints, signal_to_noise: Floats) -> Floats:
        return self.width_hz[gateway] * self.modem.efficiency(signal_to_noise)
