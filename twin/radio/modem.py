"""Spectral efficiency from the signal-to-noise ratio, by Shannon, ITU-R S.2131 or the modes of DVB-S2X."""

from dataclasses import dataclass

import numpy as np

from twin.core.arrays import Bools, Floats
from twin.radio.decibels import from_db, to_db

# Es/N0 in dB and bits a symbol: EN 302 307-2, normal frames, without the modes that a more robust one beats.
_DVB_S2X = np.array(
    [
        (-2.85, 0.434841),  # QPSK 2/9
        (-2.03, 0.567805),  # QPSK 13/45
        (0.22, 0.889135),  # QPSK 9/20
        (1.45, 1.088581),  # QPSK 11/20
        (4.73, 1.647211),  # 8APSK 5/9-L
        (5.13, 1.713601),  # 8APSK 26/45-L
        (5.97, 1.972253),  # 16APSK 1/2-L
        (6.55, 2.104850),  # 16APSK 8/15-L
        (6.84, 2.193247),  # 16APSK 5/9-L
        (7.41, 2.370043),  # 16APSK 3/5-L
        (8.10, 2.458441),  # 16APSK 28/45
        (8.38, 2.524739),  # 16APSK 23/36
        (8.43, 2.635236),  # 16APSK 2/3-L
        (9.27, 2.745734),  # 16APSK 25/36
        (9.71, 2.856231),  # 16APSK 13/18
        (10.65, 3.077225),  # 16APSK 7/9
        (11.10, 3.291954),  # 32APSK 2/3-L
        (11.75, 3.510192),  # 32APSK 32/45
        (12.17, 3.620536),  # 32APSK 11/15
        (13.05, 3.841226),  # 32APSK 7/9
        (13.98, 4.206428),  # 64APSK 32/45-L
        (14.81, 4.338659),  # 64APSK 11/15
        (15.47, 4.603122),  # 64APSK 7/9
        (15.87, 4.735354),  # 64APSK 4/5
        (16.55, 4.936639),  # 64APSK 5/6
        (16.98, 5.065690),  # 256APSK 29/45-L
        (17.24, 5.241514),  # 256APSK 2/3-L
        (18.10, 5.417338),  # 256APSK 31/45-L
        (18.59, 5.593162),  # 256APSK 32/45
        (18.84, 5.768987),  # 256APSK 11/15-L
        (19.57, 5.900855),  # 256APSK 3/4
    ]
)


def s2131_efficiency(snr_db: Floats) -> Floats:
    """Return the spectral efficiency in bit/s/Hz by ITU-R S.2131-1, a curve fitted to the modes of DVB-S2X."""
    level = np.clip(snr_db, -10, 30)
    return np.select(
        [level < -8.9, level < -2.5, level < 0, level < 25.02],
        [
            0,
            0.376643 + 0.030337 * level,
            0.5933 + 0.1415 * level + 0.0096 * level**2,
            0.5933 + 0.1388 * level + 0.003 * level**2,
        ],
        5.944,
    )


@dataclass(frozen=True, kw_only=True)
class Modem:
    """A link's modem. An SNR is taken over a subchannel's whole width, and `margin_db` is subtracted from it first."""

    kind: str  # "shannon", "s2131" or "dvb-s2x"
    roll_off: float
    margin_db: float

    @property
    def threshold_db(self) -> float:
        """The SNR under which a link is unavailable. Shannon's formula has no such point, so it uses the FCC's 0 dB."""
        lowest_mode_db = _DVB_S2X[0, 0] - 10 * np.log10(1 + self.roll_off)
        return self.margin_db + float({"shannon": 0, "s2131": -8.9, "dvb-s2x": lowest_mode_db}[self.kind])

    def available(self, snr_db: Floats) -> Bools:
        """Return whether each SNR is at or above the threshold."""
        return snr_db >= self.threshold_db

    def efficiency(self, snr: Floats) -> Floats:
        """Return the spectral efficiency in bit/s/Hz at each SNR, given as a plain ratio."""
        snr = snr / from_db(self.margin_db)
        if self.kind == "shannon":
            return np.log2(1 + snr)
        if self.kind == "s2131":
            return s2131_efficiency(to_db(snr))
        # The symbol rate is B / (1 + roll-off), so Es/N0 is the SNR times (1 + roll-off).
        modes = np.searchsorted(_DVB_S2X[:, 0], to_db(snr * (1 + self.roll_off)), side="right")
        efficiency: Floats = np.append(0, _DVB_S2X[:, 1])[modes] / (1 + self.roll_off)
        return efficiency
