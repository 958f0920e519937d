"""The climate that a scenario asks for."""

from collections.abc import Sequence

import numpy as np

from twin.core.arrays import Floats
from twin.core.errors import InputError, require_extra
from twin.network.sites import Gateways
from twin.radio.budget import Radio
from twin.radio.propagation import Propagation
from twin.radio.rain import CIRCULAR_TILT_DEG, SHARES, RainPath, RainStatistics, tabulate_fades_db
from twin.scenario.schema import Scenario

_VALID_GHZ = 1, 55  # ITU-R P.618
_TILT_DEG: dict[str | None, float] = {"horizontal": 0, "vertical": 90}


def build_propagation(
    scenario: Scenario, gateways: Gateways, radios: Sequence[Radio], *, with_climate: bool
) -> tuple[Propagation, ...]:
    """Each operator's sites fade as at the mean of its frequencies, in each direction."""
    built: list[Propagation] = []
    for radio in radios:
        operator, centre_ghz = np.array([c.operator for c in radio.channels]), radio.centre_ghz[1:]
        mean_ghz = np.array([np.mean(centre_ghz[operator == k]) for k in range(len(scenario.operators))])
        climate = _climate(scenario, gateways, radio, mean_ghz) if with_climate and scenario.weather.climate else None
        downlink = built[0] if built else None
        built.append(Propagation(frequency_ghz=mean_ghz[gateways.operator], climate=climate, downlink=downlink))
    return tuple(built)


def _climate(scenario: Scenario, gateways: Gateways, radio: Radio, mean_ghz: Floats) -> RainStatistics:
    try:
        require_extra("itur", "weather", "the climate")
    except InputError as error:
        raise scenario.error("weather.climate", error) from None
    elevation_deg = np.broadcast_to(scenario.weather.elevation_deg or gateways.min_elevation_deg, len(gateways))
    columns = np.column_stack([gateways.lat_deg, gateways.lon_deg, elevation_deg, gateways.alt_m])
    paths, tilt_deg = [RainPath(*row) for row in columns.tolist()], polarisation_tilt_deg(radio)
    fades_db = np.empty((len(gateways), len(SHARES)))
    for operator, frequency_ghz in enumerate(mean_ghz.tolist()):
        if not _VALID_GHZ[0] <= frequency_ghz <= _VALID_GHZ[1]:
            problem = "ITU-R P.618 holds from {} to {} GHz, not at {:g}. Script the rain instead"
            raise scenario.error("weather.climate", problem.format(*_VALID_GHZ, frequency_ghz))
        theirs = gateways.operator == operator
        for tilt in np.unique(tilt_deg[theirs]).tolist():
            alike = np.flatnonzero(theirs & (tilt_deg == tilt))
            fades_db[alike] = tabulate_fades_db(tuple(paths[g] for g in alike), frequency_ghz, tilt)
    return RainStatistics(fades_db)


def polarisation_tilt_deg(radio: Radio) -> Floats:
    """Each site has one fade, so it takes the polarisation of its subchannels that fades most: the least tilted."""
    each_deg = [_TILT_DEG.get(channel.polarisation, CIRCULAR_TILT_DEG) for channel in radio.channels]
    tilt_deg: Floats = np.where(radio.permitted, each_deg, np.inf).min(axis=1)
    return tilt_deg
