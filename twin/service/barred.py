"""The part of a gateway's sky that is barred, found by asking the engine's own rule in every direction."""

from functools import lru_cache

import numpy as np

from twin.network.geometry import links_between, look_angles_to_km
from twin.network.pointing_masks import barred
from twin.network.sites import Gateways, place_gateways
from twin.readers.stations.site import Site

_AZIMUTHS_DEG = np.arange(360.0)
_STEP_DEG = 0.5  # of elevation
_ANY_RANGE_KM = 1000.0  # the rule looks only at the direction

Span = tuple[float, float, float]  # an azimuth, and the lowest and highest elevation barred there


def barred_spans(gateways: Gateways, g: int, exclusion_deg: float) -> list[Span]:
    """Return the barred elevations at each whole degree of azimuth. A horizon and the arc may give several spans."""
    horizon_deg = tuple(map(tuple, gateways.horizons_deg[g].tolist())) if g in gateways.horizons_deg else None
    if not (exclusion_deg or horizon_deg):
        return []
    return _spans(Site(**gateways.rows()[g], horizon_deg=horizon_deg), exclusion_deg)


@lru_cache(maxsize=64)
def _spans(site: Site, exclusion_deg: float) -> list[Span]:
    alone = place_gateways([site])
    grid_deg = np.meshgrid(_AZIMUTHS_DEG, np.arange(_STEP_DEG / 2, 90, _STEP_DEG), indexing="ij")
    size = grid_deg[0].size
    position_km = look_angles_to_km(
        alone, np.zeros(size, np.int64), grid_deg[0].ravel(), grid_deg[1].ravel(), np.full(size, _ANY_RANGE_KM)
    )
    found = barred(links_between(np.array([size]), np.arange(size), position_km, alone), alone, exclusion_deg)
    azimuth, edge = np.nonzero(np.diff(found.reshape(grid_deg[0].shape), prepend=False, append=False))
    edges_deg = (_STEP_DEG * edge).tolist()
    return list(zip(_AZIMUTHS_DEG[azimuth[::2]].tolist(), edges_deg[::2], edges_deg[1::2], strict=True))
