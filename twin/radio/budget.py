"""The link budget: carrier power, rain fade, noise and capacity.

A fade belongs to a path, at its ground end, and noise to a receiver. All paths of one ground antenna share a fade, so
the coupling holds clear-sky gains, and that antenna's end is *referred to above the weather*: a downlink's noise is
raised by its fade, and an uplink's power is lowered by it.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.network.link_table import DOWN, UP, Direction
from twin.radio.antennas.gain_table import GainTables, tabulate_all
from twin.radio.antennas.patterns import Pattern
from twin.radio.channels import Channel, overlaps
from twin.radio.decibels import from_db, to_db
from twin.radio.modem import Modem

LIGHT_KM_PER_S = 299_792.458
BOLTZMANN_J_PER_K = 1.380649e-23
RAIN_TEMPERATURE_K = 275  # the mean radiating temperature that ITU-R P.618 suggests


def transmittance(fade_db: Floats | float) -> Floats:
    """Return the share of a signal's power that a path passes: 1/A, for a fade A given in dB."""
    return from_db(-np.asarray(fade_db))


def rain_noise_k(fade_db: Floats | float) -> Floats:
    """Return the noise temperature that rain adds to a ground receiver: 275 K (1 - 1/A) (ITU-R P.618, section 3).

    A receiver in orbit gains none, as it looks at the warm Earth in any weather.
    """
    return RAIN_TEMPERATURE_K * (1 - transmittance(fade_db))


def thermal_noise_w(temperature_k: Floats, width_hz: Floats) -> Floats:
    """Return the noise power k T B of receivers with the system noise temperature T and the bandwidth B."""
    return BOLTZMANN_J_PER_K * temperature_k * width_hz


@dataclass(frozen=True, kw_only=True)
class Radio:
    """The subchannels, and the equipment at both ends of the links in one direction.

    Subchannels are numbered from 1 in the order of `channels`, and the number 0 stands for no carrier.
    """

    direction: Direction = DOWN
    channels: tuple[Channel, ...]
    adjacent_db: float = math.inf  # the isolation from the next channel
    distortion_db: float = math.inf  # the carrier over its transmitter's own distortion
    target_cn_db: float | None = None  # of an uplink's power control
    cross_polar_db: float  # the isolation between orthogonal polarisations
    limit_db: float  # the aggregate I/N over which a link fails
    modem: Modem
    patterns: tuple[Pattern, ...]
    permitted: Bools  # [gateway, subchannel - 1]
    gateway_antenna: Ints  # [gateway]: an index into `patterns`
    satellite_antenna: Ints  # [gateway]: the same, for its satellites
    power_dbw: Floats  # [gateway]: the full power of a carrier on its links
    pfd_scaling_db: Floats  # [gateway]: the X in the PFD mask of its operator's satellites
    noise_temperature_k: Floats  # [gateway]: of its links' receivers, in clear sky

    @property
    def subchannels(self) -> int:
        """The number of subchannels."""
        return len(self.channels)

    @property
    def path_gain_km2(self) -> float:
        """The factor (λ / 4π)² of the first subchannel. Over a distance d, the free-space gain is this over d²."""
        return (LIGHT_KM_PER_S / (self.channels[0].path_loss_frequency_ghz * 1e9) / (4 * math.pi)) ** 2

    @cached_property
    def leakage(self) -> Floats:
        """The share of a carrier on subchannel s that a receiver on subchannel v takes in, as [v, s].

        Coupling is computed at the first subchannel's frequency f₁, so each share includes the factor (f₁ / f_s)².
        """
        path_loss_frequency_ghz = np.array([channel.path_loss_frequency_ghz for channel in self.channels])
        shares = (
            overlaps(self.channels, from_db(self.cross_polar_db), from_db(self.adjacent_db))
            * (path_loss_frequency_ghz[0] / path_loss_frequency_ghz) ** 2
        )
        return np.pad(shares, (1, 0))

    @cached_property
    def adjacent(self) -> Bools:
        """Whether a carrier on subchannel s reaches subchannel v only by leaking out of its band, as [v, s]."""
        in_band = overlaps(self.channels, from_db(self.cross_polar_db), math.inf)
        adjacent: Bools = (self.leakage > 0) & (np.pad(in_band, (1, 0)) == 0)
        return adjacent

    @cached_property
    def leakage_between_operators(self) -> Floats:
        """The same as `leakage`, with 0 between two subchannels of one operator."""
        operator = np.array([-1, *(channel.operator for channel in self.channels)])
        return np.where(operator[:, None] != operator, self.leakage, 0)

    @cached_property
    def centre_ghz(self) -> Floats:
        """The centre frequencies by subchannel number, with NaN for number 0."""
        return np.array([np.nan, *(channel.centre_ghz for channel in self.channels)])

    @cached_property
    def width_hz(self) -> Floats:
        """The bandwidth of one subchannel at each gateway."""
        return np.array([self.channels[first].width_hz for first in self.permitted.argmax(axis=1)])

    @cached_property
    def weakest_subchannel(self) -> Shorts:
        """The permitted subchannel with the greatest path loss, for each gateway."""
        weakest: Shorts = 1 + np.where(self.permitted, self.leakage.diagonal()[1:], np.inf).argmin(axis=1).astype(
            np.int16
        )
        return weakest

    @cached_property
    def strongest_subchannel(self) -> Shorts:
        """The permitted subchannel with the least path loss, for each gateway."""
        strongest: Ints = 1 + np.where(self.permitted, self.leakage.diagonal()[1:], 0).argmax(axis=1)
        return strongest.astype(np.int16)

    @cached_property
    def gain_tables(self) -> GainTables:
        """The patterns, tabulated for the coupling kernels."""
        return tabulate_all(self.patterns)

    @cached_property
    def peak_dbi(self) -> Floats:
        """The peak gain of each pattern."""
        return np.array([pattern.peak_dbi for pattern in self.patterns])

    def noise_w(self, gateway: Ints, fade_db: Floats | float = 0.0) -> Floats:
        """Return each link's noise power in W, given its fade A as a ratio.

        In a downlink that is k B (T + 275 K (1 - 1/A)) A, referred to above the weather. In an uplink it is k B T.
        """
        fade_db = 0.0 if self.direction == UP else fade_db
        temperature_k = self.noise_temperature_k[gateway] + rain_noise_k(fade_db)
        return thermal_noise_w(temperature_k, self.width_hz[gateway]) / transmittance(fade_db)

    def sender_fade_db(self, fade_db: Floats) -> Floats | float:
        """Return what each link's fade takes off its power above the weather: all of it in an uplink, and else none."""
        return fade_db if self.direction == UP else 0.0

    def sinr(self, c_n: Floats, i_n: Floats | float = 0.0) -> Floats:
        """Return C / (N + I + D) as a plain ratio, where the distortion D is in proportion to the carrier."""
        return c_n / (1 + i_n + c_n / from_db(self.distortion_db))

    def fade_margin_db(self, gateway: Ints, carrier_w: Floats, interference_w: Floats | float) -> Floats:
        """Return the deepest fade in which each link is available. It is negative if clear sky is not enough.

        This solves SINR = threshold for the fade A, from C and I in clear sky. A downlink's interference fades with its
        carrier. An uplink's is taken to stay at full strength.
        """
        tolerable_w = carrier_w / from_db(self.modem.threshold_db) - carrier_w / from_db(self.distortion_db)
        if self.direction == UP:
            return to_db(np.maximum(tolerable_w, 0) / (interference_w + self.noise_w(gateway)))
        tolerable_k = np.maximum(tolerable_w - interference_w, 0) / (BOLTZMANN_J_PER_K * self.width_hz[gateway])
        return to_db((tolerable_k + RAIN_TEMPERATURE_K) / (self.noise_temperature_k[gateway] + RAIN_TEMPERATURE_K))

    def carrier_w(self, gateway: Ints, subchannel: Shorts, power_w: Floats, range_km: Floats) -> Floats:
        """Return each link's received carrier power in clear sky: P G_t G_r (λ / 4πd)², with both gains at peak."""
        peak_gains = from_db(self.peak_dbi[self.satellite_antenna] + self.peak_dbi[self.gateway_antenna])
        per_km2 = power_w * peak_gains[gateway] * self.path_gain_km2 / range_km**2
        received_w: Floats = per_km2 * self.leakage.diagonal()[subchannel]
        return received_w

    def capacity_bps(self, gateway: Ints, signal_to_noise: Floats) -> Floats:
        """Return the bit rate of one subchannel of each link, from its SINR as a plain ratio."""
        return self.width_hz[gateway] * self.modem.efficiency(signal_to_noise)
