"""Rain fades from each site's long-term statistics, by ITU-R P.618."""

import functools
import math
import warnings
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Ints

# Shares of an average year. P.618 holds from the first to 5 %; from there the fade is taken to fall to 0 at 10 %.
SHARES = np.append(np.logspace(-5, -1.4, 37), [0.05, 0.1])
_LOG_SHARES = np.log(SHARES)
LOWEST_ELEVATION_DEG = 5
CIRCULAR_TILT_DEG = 45


@dataclass(frozen=True)
class Climate:
    fades_db: Floats  # [gateway, k]: exceeded for SHARES[k] of the year

    def fade_db(self, weather: Floats) -> Floats:
        """`weather` is a standard normal number for each gateway: the higher, the rarer the rain."""
        log_shares = np.log([max(NormalDist().cdf(-level), SHARES[0]) for level in weather.tolist()])
        return np.array([np.interp(at, _LOG_SHARES, row) for at, row in zip(log_shares, self.fades_db, strict=True)])

    def share_exceeding(self, gateway: Ints, margin_db: Floats) -> Floats:
        """Of the year; at least SHARES[0], beyond which nothing is known. `gateway` is in rising order."""
        shares = np.ones(len(gateway))
        for g, first, count in zip(*np.unique(gateway, return_index=True, return_counts=True), strict=True):
            here = slice(first, first + count)
            shares[here] = np.exp(np.interp(margin_db[here], self.fades_db[g, ::-1], _LOG_SHARES[::-1]))
        return np.where(margin_db < 0, 1, shares)


def next_weather(
    weather: Floats | None, elapsed_s: float, correlation_s: float, rng: np.random.Generator, sites: int
) -> Floats:
    """A Gauss-Markov process at each site, as in ITU-R P.1853. Sites are independent."""
    kept, fresh = math.exp(-elapsed_s / correlation_s), rng.standard_normal(sites)
    return fresh if weather is None else kept * weather + math.sqrt(1 - kept**2) * fresh


class RainPath(NamedTuple):
    """What ITU-R P.618 needs to know of a site."""

    lat_deg: float
    lon_deg: float
    elevation_deg: float
    alt_m: float = 0  # 0 stands for the height on the map of ITU-R P.1511


@functools.lru_cache(maxsize=16)
def tabulate_fades_db(sites: tuple[RainPath, ...], frequency_ghz: float, tilt_deg: float = CIRCULAR_TILT_DEG) -> Floats:
    """The fade that each site exceeds for each of SHARES. It needs the extra `weather`.

    `tilt_deg` is the polarisation's angle from the horizontal.
    """
    # itur changes NumPy's error state for good, and warns of roots that it then discards.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        from itur.models.itu618 import rain_attenuation
        from itur.models.itu1511 import topographic_altitude

        lat_deg, lon_deg, elevation_deg, alt_m = np.array(sites).T
        elevation_deg = np.maximum(elevation_deg, LOWEST_ELEVATION_DEG)
        height_km = np.where(alt_m == 0, topographic_altitude(lat_deg, lon_deg).value, alt_m / 1000)
        found = rain_attenuation(
            lat_deg, lon_deg, frequency_ghz, elevation_deg, hs=height_km, p=100 * SHARES[:-1], tau=tilt_deg
        ).value
    fades_db = np.maximum(np.nan_to_num(np.reshape(found, (-1, len(sites))), posinf=0), 0)  # no rain on the path
    falling: Floats = np.maximum.accumulate(np.vstack([np.zeros(len(sites)), fades_db[::-1]]))[::-1].T
    return falling
