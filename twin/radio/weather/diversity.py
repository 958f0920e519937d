"""The share of a year in which rain takes out every site of a group at once (ITU-R P.618, section 2.2.4.1)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from twin.core.arrays import Floats
from twin.radio.weather.rain import RainPath, quiet_itur, rain_exceeded_db
from twin.radio.weather.spatial import cholesky

_FITTED_SHARES = np.array([0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 3, 5, 10]) / 100
_LOG2_POINTS = 14


class LognormalRain(NamedTuple):
    """A path's rain: it falls for a share of the year, and ln(fade in dB) is then normal."""

    rain_share: float
    mean: float
    deviation: float


def fit_lognormal(path: RainPath, frequency_ghz: float, tilt_deg: float) -> LognormalRain:
    """Fit ln A = m + σ Q⁻¹(p / P) to the fades A exceeded for shares p, where it rains for a share P (ITU-R P.837)."""
    with quiet_itur():
        from itur.models.itu837 import rainfall_probability

        rain_share = rainfall_probability(path.lat_deg, path.lon_deg).to("").value.item()
    fades_db = rain_exceeded_db((path,), frequency_ghz, tilt_deg, _FITTED_SHARES)[:, 0]
    fitted = (rain_share > _FITTED_SHARES) & (fades_db > 0)
    if fitted.sum() < 2:  # The site is above the rain, or has rain for under two hours a year.
        return LognormalRain(0, 0, 1)
    deviation, mean = np.polyfit(-ndtri(_FITTED_SHARES[fitted] / rain_share), np.log(fades_db[fitted]), 1)
    return LognormalRain(rain_share, float(mean), float(deviation))


def joint_outage_share(rain: Sequence[LognormalRain], margin_db: Floats, distance_km: Floats) -> float:
    """Return the share of a year in which every site's rain fade exceeds its margin.

    That is the chance of rain at all, with the correlation 0.7 exp(-d/60) + 0.3 exp(-(d/700)²), times the chance
    that all fades are then too deep, with 0.94 exp(-d/30) + 0.06 exp(-(d/500)²). P.618 gives this for two sites.
    A site with no margin is always out.
    """
    useful = margin_db > 0
    if not useful.any():
        return 1.0
    (rain_share, mean, deviation), d = np.array(rain)[useful].T, distance_km[np.ix_(useful, useful)]
    if not rain_share.all():
        return 0.0
    all_wet = upper_orthant(-ndtri(rain_share), 0.7 * np.exp(-d / 60) + 0.3 * np.exp(-((d / 700) ** 2)))
    depth = (np.log(margin_db[useful]) - mean) / deviation
    return all_wet * upper_orthant(depth, 0.94 * np.exp(-d / 30) + 0.06 * np.exp(-((d / 500) ** 2)))


def upper_orthant(thresholds: Floats, correlation: Floats) -> float:
    """Return the chance that correlated standard normal variables all exceed their thresholds.

    This is Genz's method on fixed Sobol points. SciPy's bounds the absolute error, which is too coarse for rare events.

    >>> round(upper_orthant(np.zeros(2), np.array([[1, 0.5], [0.5, 1]])), 4)  # 1/4 + asin(0.5) / 2π
    0.3333
    """
    order = np.argsort(-thresholds, kind="stable")  # The rarest goes first, which lowers the variance.
    lower, limits = cholesky(correlation[np.ix_(order, order)]), -thresholds[order]
    uniform = qmc.Sobol(len(limits), rng=0).random_base2(_LOG2_POINTS)
    draws, chance = np.zeros_like(uniform), np.ones(len(uniform))
    for i, limit in enumerate(limits):
        within = ndtr((limit - draws[:, :i] @ lower[i, :i]) / lower[i, i])
        chance *= within
        draws[:, i] = ndtri(np.maximum(uniform[:, i] * within, 1e-300))
    return float(chance.mean())
