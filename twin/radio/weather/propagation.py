"""Each link's fade, from the weather at its gateway.

A link has one fade in each direction. It stands for every path to or from the link's ground antenna.
A site's fade is its rain alone, so it is 0 in dry weather even where links meet gas and cloud.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.radio.weather.atmosphere import Atmosphere
from twin.radio.weather.rain import RainStatistics

DEEPEST_FADE_DB = 200


class Fades(NamedTuple):
    """The weather at each gateway in one slot."""

    site_db: Floats  # the downlink's rain fade, with the climate's part and any scripted or reported one
    level: Floats | None = None  # the climate's state, a standard normal variable


@dataclass(frozen=True, kw_only=True)
class Propagation:
    """How the weather fades one direction's links."""

    frequency_ghz: Floats  # [gateway]
    climate: RainStatistics | None
    atmosphere: Atmosphere | None = None  # if links meet more than the rain of their site's one path
    downlink: "Propagation | None" = None  # in whose terms a site's fade is given, unless this is the downlink

    def link_fade_db(self, fades: Fades, gateway: Ints, elevation_deg: Floats) -> Floats:
        """Return the fades of links at these gateways and elevations.

        The climate's part is the fade that is as rare on this link as the site's is in the downlink. The rest of the
        site's fade is scaled in frequency alone.
        """
        if self.downlink is None and self.atmosphere is None:
            return fades.site_db[gateway]
        rest_db = fades.site_db - (self.downlink or self)._rain_db(fades)
        if self.downlink:
            rest_db = np.sign(rest_db) * scaled_fade_db(
                np.abs(rest_db), self.downlink.frequency_ghz, self.frequency_ghz
            )
        if self.atmosphere:
            climate_db = self.atmosphere.fade_db(fades.level, gateway, elevation_deg)
        else:
            climate_db = self._rain_db(fades)[gateway]
        fade_db: Floats = np.clip(climate_db + rest_db[gateway], 0, DEEPEST_FADE_DB)
        return fade_db

    def yearly_outage_share(self, gateway: Ints, elevation_deg: Floats, margin_db: Floats) -> Floats:
        """Return the share of a year in which each link's fade exceeds its margin, or 0 with no climate."""
        if self.climate is None:
            return np.zeros(len(gateway))
        if self.atmosphere:
            return self.atmosphere.share_exceeding(gateway, elevation_deg, margin_db)
        return self.climate.share_exceeding(gateway, margin_db)

    def _rain_db(self, fades: Fades) -> Floats:
        """Return the climate's rain at each site, in this direction."""
        if self.climate is None or fades.level is None:
            return np.zeros_like(fades.site_db)
        return self.climate.fade_db(fades.level)


def scaled_fade_db(fade_db: Floats, from_ghz: Floats, to_ghz: Floats) -> Floats:
    """Scale a rain fade A₁ to another frequency: A₂ = A₁ (φ₂/φ₁)^(1 - H) (ITU-R P.618, long-term frequency scaling).

    φ(f) = f² / (1 + 10⁻⁴ f²), and H = 1.12e-3 (φ₂/φ₁)^0.5 (φ₁ A₁)^0.55.

    >>> scaled_fade_db(np.array([0.0, 10.0]), np.array(20.0), np.array(28.0)).round(2).tolist()
    [0.0, 17.24]
    """
    old, new = (ghz**2 / (1 + 1e-4 * ghz**2) for ghz in (from_ghz, to_ghz))
    exponent = 1 - 1.12e-3 * np.sqrt(new / old) * (old * fade_db) ** 0.55
    scaled_db: Floats = fade_db * (new / old) ** np.maximum(exponent, 0)  # The fit must not turn round in a deep fade.
    return scaled_db
