"""Rain fades from each site's long-term statistics, by ITU-R P.618."""

import functools
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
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
class RainStatistics:
    """The long-term distribution of each gateway's rain fade."""

    fades_db: Floats  # [gateway, k]: exceeded for SHARES[k] of the year

    def fade_db(self, state: Floats) -> Floats:
        """Return each gateway's fade for its rain state x: the fade exceeded for a share Q(x) of the year.

        The state is a standard normal variable, and Q is the normal distribution's upper tail.
        """
        log_shares = log_shares_of(state)
        return np.array([np.interp(at, _LOG_SHARES, row) for at, row in zip(log_shares, self.fades_db, strict=True)])

    def share_exceeding(self, gateway: Ints, margin_db: Floats) -> Floats:
        """Return the share of the year in which each link's fade exceeds its margin. `gateway` must be sorted.

        The share is at least SHARES[0], where the statistics end, and it is 1 for a negative margin.
        """
        shares = np.ones(len(gateway))
        for g, first, count in zip(*np.unique(gateway, return_index=True, return_counts=True), strict=True):
            here = slice(first, first + count)
            shares[here] = np.exp(np.interp(margin_db[here], self.fades_db[g, ::-1], _LOG_SHARES[::-1]))
        return np.where(margin_db < 0, 1, shares)


def log_shares_of(state: Floats) -> Floats:
    """Return ln Q(x) for each site's state x, down to the share at which the statistics end."""
    log_shares: Floats = np.log([max(NormalDist().cdf(-level), SHARES[0]) for level in state.tolist()])
    return log_shares


def next_rain_state(
    state: Floats | None,
    elapsed_s: float,
    correlation_s: float,
    rng: np.random.Generator,
    sites: int,
    mixing: Floats | None = None,
) -> Floats:
    """Advance each site's rain state x by a Gauss-Markov step, as in ITU-R P.1853, or draw the first state.

    The new state is r x + √(1 - r²) n, with r = exp(-elapsed / correlation time) and n a standard normal draw.
    Sites are independent, unless a `mixing` matrix correlates their draws, and with them their states.
    """
    correlation, draw = math.exp(-elapsed_s / correlation_s), rng.standard_normal(sites)
    if mixing is not None:
        draw = np.einsum("ij,j->i", mixing, draw)
    return draw if state is None else correlation * state + math.sqrt(1 - correlation**2) * draw


class RainPath(NamedTuple):
    """What ITU-R P.618 needs to know of a site."""

    lat_deg: float
    lon_deg: float
    elevation_deg: float
    alt_m: float = 0  # 0 stands for the height on the map of ITU-R P.1511


@functools.lru_cache(maxsize=16)
def tabulate_fades_db(sites: tuple[RainPath, ...], frequency_ghz: float, tilt_deg: float = CIRCULAR_TILT_DEG) -> Floats:
    """Return the fades as [site, k] that are exceeded for SHARES[k] of the year. This needs the extra `weather`.

    `tilt_deg` is the polarisation's angle from the horizontal.
    """
    fades_db = rain_exceeded_db(sites, frequency_ghz, tilt_deg, SHARES[:-1])
    falling: Floats = np.maximum.accumulate(np.vstack([np.zeros(len(sites)), fades_db[::-1]]))[::-1].T
    return falling


def rain_exceeded_db(sites: tuple[RainPath, ...], frequency_ghz: float, tilt_deg: float, shares: Floats) -> Floats:
    """Return the fades as [k, site] that P.618 gives for these shares of the year."""
    with quiet_itur():
        from itur.models.itu618 import rain_attenuation

        lat_deg, lon_deg, elevation_deg, _ = np.array(sites).T
        elevation_deg = np.maximum(elevation_deg, LOWEST_ELEVATION_DEG)
        found = rain_attenuation(
            lat_deg, lon_deg, frequency_ghz, elevation_deg, hs=heights_km(sites), p=100 * shares, tau=tilt_deg
        ).value
    fades_db: Floats = np.maximum(np.nan_to_num(np.reshape(found, (-1, len(sites))), posinf=0), 0)  # NaN means no rain.
    return fades_db


def heights_km(sites: tuple[RainPath, ...]) -> Floats:
    """Return each site's height above the sea."""
    with quiet_itur():
        from itur.models.itu1511 import topographic_altitude

        lat_deg, lon_deg, _, alt_m = np.array(sites).T
        height_km: Floats = np.where(alt_m == 0, topographic_altitude(lat_deg, lon_deg).value, alt_m / 1000)
    return height_km


@contextmanager
def quiet_itur() -> Iterator[None]:
    """Importing itur changes NumPy's error state for good, and itur warns of roots that it then discards."""
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        yield
