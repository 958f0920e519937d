"""A path's whole attenuation at any elevation: gas, cloud, rain and scintillation, by ITU-R P.618, section 2.5."""

import functools
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.radio.weather.rain import SHARES, RainPath, heights_km, log_shares_of, quiet_itur, tabulate_fades_db

# The steps shrink near the zenith too, where P.618's rain rises steeply.
ELEVATIONS_DEG = np.array([5, 6.5, 8, 10, 12.5, 15, 17.5, *range(20, 90, 5), 88, 89, 89.6, 89.9, 90])
# The method ends at half of the year. For the clearer half, a path keeps its median attenuation.
TOTAL_SHARES = np.append(SHARES, [0.2, 0.3, 0.5])
LOG_TOTAL_SHARES = np.log(TOTAL_SHARES)
_GAS_PERCENTS = [1, 10, 30, 50]  # Gas varies little, and itur is slow to compute it.


@dataclass(frozen=True)
class Atmosphere:
    """The long-term distribution of the attenuation on each gateway's paths."""

    total_db: Floats  # [gateway, e, k]: exceeded at ELEVATIONS_DEG[e] for TOTAL_SHARES[k] of the year

    def fade_db(self, level: Floats | None, gateway: Ints, elevation_deg: Floats) -> Floats:
        """Return each link's attenuation: that exceeded for a share Q(x) of the year, for its gateway's level x.

        With no level, it is the median.
        """
        level = np.zeros(len(self.total_db)) if level is None else level
        k, weight = _between(log_shares_of(level), LOG_TOTAL_SHARES)
        sites, weight = np.arange(len(level)), weight[:, None]
        now_db = (1 - weight) * self.total_db[sites, :, k] + weight * self.total_db[sites, :, k + 1]
        return _at_elevation(now_db[:, :, None], gateway, elevation_deg)[:, 0]

    def exceeded_db(self, gateway: Ints, elevation_deg: Floats) -> Floats:
        """Return the attenuations [link, k] that are exceeded for TOTAL_SHARES[k] of the year."""
        return _at_elevation(self.total_db, gateway, elevation_deg)

    def share_exceeding(self, gateway: Ints, elevation_deg: Floats, margin_db: Floats) -> Floats:
        """Return the share of the year in which each link's attenuation exceeds its margin.

        The share is at least TOTAL_SHARES[0], where the statistics end, and it is 1 for a margin under the median.
        """
        rows_db, links = self.exceeded_db(gateway, elevation_deg), np.arange(len(gateway))
        k = np.clip((rows_db > margin_db[:, None]).sum(axis=1) - 1, 0, len(TOTAL_SHARES) - 2)
        step_db = np.maximum(rows_db[links, k] - rows_db[links, k + 1], 1e-12)
        weight = np.clip((rows_db[links, k] - margin_db) / step_db, 0, 1)
        shares = np.exp((1 - weight) * LOG_TOTAL_SHARES[k] + weight * LOG_TOTAL_SHARES[k + 1])
        return np.where(margin_db < rows_db[:, -1], 1, shares)


def _between(values: Floats, grid: Floats) -> tuple[Ints, Floats]:
    """Return the step of a rising grid in which each value lies, and how far along it. The ends hold beyond it."""
    place = np.interp(values, grid, np.arange(len(grid)))
    step = np.minimum(place.astype(np.int64), len(grid) - 2)
    return step, place - step


def _at_elevation(table_db: Floats, gateway: Ints, elevation_deg: Floats) -> Floats:
    """Interpolate a table [gateway, e, k] to [link, k], in the cosecant of the elevation, as a path's length goes."""
    sine = np.sin(np.radians(np.maximum(elevation_deg, ELEVATIONS_DEG[0])))
    e, weight = _between(-1 / sine, -1 / np.sin(np.radians(ELEVATIONS_DEG)))
    found_db: Floats = (1 - weight[:, None]) * table_db[gateway, e] + weight[:, None] * table_db[gateway, e + 1]
    return found_db


@functools.lru_cache(maxsize=8)
def tabulate_total_db(sites: tuple[RainPath, ...], frequency_ghz: float, tilt_deg: float, dish_m: float) -> Floats:
    """Return `Atmosphere.total_db`: gas + √((rain + cloud)² + scintillation²). This needs the extra `weather`.

    Under 1 % of the year, gas and cloud keep their values at 1 %, as the rain's statistics include the rest.
    `dish_m` is the effective diameter of the ground antenna. The sites' own elevations are not used.
    """
    paths = tuple(site._replace(elevation_deg=each) for site in sites for each in ELEVATIONS_DEG.tolist())
    shape, percents = (len(sites), len(ELEVATIONS_DEG), -1), 100 * TOTAL_SHARES
    rain_db = np.pad(tabulate_fades_db(paths, frequency_ghz, tilt_deg), ((0, 0), (0, len(percents) - len(SHARES))))
    with quiet_itur():
        from itur.models.itu618 import scintillation_attenuation
        from itur.models.itu840 import cloud_attenuation

        lat_deg, lon_deg, elevation_deg, _ = np.array(paths).T
        found = scintillation_attenuation(lat_deg, lon_deg, frequency_ghz, elevation_deg, percents, dish_m, eta=1)
        scintillation_db = np.nan_to_num(found.value).reshape(len(percents), -1).T.reshape(shape)
        lat_deg, lon_deg, _, _ = np.array(sites).T
        distinct, which = np.unique(np.maximum(percents, 1), return_inverse=True)
        clouds = [np.ravel(cloud_attenuation(lat_deg, lon_deg, 90, frequency_ghz, p).value) for p in distinct]
    cloud_db = _slant_db(np.nan_to_num(np.transpose(clouds))[:, which])
    zenith_db = np.transpose([_zenith_gas_db(sites, frequency_ghz, p) for p in _GAS_PERCENTS])
    wanted, known = ([NormalDist().inv_cdf(p / 100) for p in each] for each in (percents, _GAS_PERCENTS))
    gas_db = _slant_db(np.array([np.interp(wanted, known, row) for row in zenith_db]))
    total_db = gas_db + np.hypot(rain_db.reshape(shape) + cloud_db, scintillation_db)
    falling: Floats = np.maximum.accumulate(total_db[:, :, ::-1], axis=2)[:, :, ::-1]
    return falling


def tabulate_clear_sky_db(sites: tuple[RainPath, ...], frequency_ghz: float) -> Floats:
    """Return `Atmosphere.total_db` for a sky that is always clear, and has its median gas."""
    return _slant_db(np.tile(_zenith_gas_db(sites, frequency_ghz, 50)[:, None], len(TOTAL_SHARES)))


def _slant_db(zenith_db: Floats) -> Floats:
    """Turn attenuations [site, k] at the zenith into [site, e, k], by the cosecant law of ITU-R P.676 and P.840."""
    slant_db: Floats = zenith_db[:, None, :] / np.sin(np.radians(ELEVATIONS_DEG))[:, None]
    return slant_db


@functools.lru_cache(maxsize=32)
def _zenith_gas_db(sites: tuple[RainPath, ...], frequency_ghz: float, percent: float) -> Floats:
    """Return the attenuation by oxygen and water vapour that is exceeded for so much of a year (ITU-R P.676)."""
    with quiet_itur():
        import itur

        lat_deg, lon_deg, _, _ = np.array(sites).T
        height_km = heights_km(sites)
        found = itur.gaseous_attenuation_slant_path(
            frequency_ghz,
            np.full(len(sites), 90.0),
            rho=itur.surface_water_vapour_density(lat_deg, lon_deg, percent, height_km),
            P=itur.standard_pressure(np.maximum(height_km, 0)),
            T=itur.surface_mean_temperature(lat_deg, lon_deg),
            V_t=itur.total_water_vapour_content(lat_deg, lon_deg, percent, height_km),
            h=height_km,
        )
    gas_db: Floats = np.nan_to_num(np.ravel(found.value))
    return gas_db
