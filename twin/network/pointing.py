"""Where the gateways' antennas point, and how those without a link turn towards their next satellites."""

from dataclasses import dataclass, replace

import numpy as np

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.core.kernels import kernel
from twin.network.link_table import LinkEnds, PointedLinks
from twin.network.sites import Gateways
from twin.orbits.positions import Positions

NO_TARGET = -1


@dataclass(frozen=True, kw_only=True)
class Pointing:
    """All antennas at one instant. Arrays are [gateway, antenna - 1], and vectors are Earth-fixed."""

    at_us: int
    boresight: Floats  # unit vectors
    target: Ints  # the satellite that a free antenna is acquiring, or NO_TARGET

    @classmethod
    def parked(cls, at_us: int, gateways: Gateways) -> "Pointing":
        """An antenna that has never had a link points at the zenith."""
        boresight = np.repeat(gateways.up[:, None], gateways.antennas.max(), axis=1)
        return cls(at_us=at_us, boresight=boresight, target=np.full(boresight.shape[:2], NO_TARGET))

    @property
    def acquiring(self) -> PointedLinks:
        gateway, index = np.nonzero(self.target != NO_TARGET)
        return PointedLinks(
            gateway=gateway, satellite=self.target[gateway, index], antenna=(index + 1).astype(np.int16)
        )

    def angle_to_go_deg(self, links: PointedLinks, positions: Positions, gateways: Gateways) -> Floats:
        """Return how far each link's antenna points from its satellite."""
        now = self.boresight[links.gateway, links.antenna - 1]
        return np.degrees(_angle(now, self._directions(links, positions, gateways)))

    def turned(self, to_us: int, deg_per_s: float, positions: Positions, gateways: Gateways) -> "Pointing":
        """Turn each acquiring antenna until a later time, along the great circle to its satellite's position."""
        links, boresight = self.acquiring, self.boresight.copy()
        now, wanted = boresight[links.gateway, links.antenna - 1], self._directions(links, positions, gateways)
        to_go = _angle(now, wanted)[:, None]
        turn = np.minimum(to_go, np.radians(deg_per_s * (to_us - self.at_us) / 1e6))
        between = (np.sin(to_go - turn) * now + np.sin(turn) * wanted) / np.maximum(np.sin(to_go), 1e-12)
        boresight[links.gateway, links.antenna - 1] = np.where(turn < to_go, between, wanted)
        return replace(self, at_us=to_us, boresight=boresight)

    def following(self, links: PointedLinks, positions: Positions, gateways: Gateways) -> "Pointing":
        """Point the antennas that have links at their satellites."""
        boresight = self.boresight.copy()
        boresight[links.gateway, links.antenna - 1] = self._directions(links, positions, gateways)
        return replace(self, boresight=boresight).without(links)

    def without(self, links: PointedLinks) -> "Pointing":
        """Stop these links' antennas from acquiring."""
        target = self.target.copy()
        target[links.gateway, links.antenna - 1] = NO_TARGET
        return replace(self, target=target)

    def assigned(self, wanted: LinkEnds, free: Bools, positions: Positions, gateways: Gateways) -> "Pointing":
        """Give each wanted link in turn the `free` antenna of its gateway that has least far to turn, if any."""
        path_km = positions.km[wanted.satellite] - gateways.position_km[wanted.gateway]
        index, target = _nearest_free(wanted.gateway, path_km, self.boresight, free.copy()), self.target.copy()
        target[wanted.gateway[index >= 0], index[index >= 0]] = wanted.satellite[index >= 0]
        return replace(self, target=target)

    def _directions(self, links: PointedLinks, positions: Positions, gateways: Gateways) -> Floats:
        """An antenna whose satellite has no position stays as it is."""
        site_km = gateways.position_km[links.gateway]
        ahead_km = site_km + self.boresight[links.gateway, links.antenna - 1]
        path_km = positions.take(links.satellite).filled_km(ahead_km) - site_km
        directions: Floats = path_km / np.linalg.norm(path_km, axis=1, keepdims=True)
        return directions


def _angle(one: Floats, other: Floats) -> Floats:
    angle: Floats = np.arctan2(np.linalg.norm(np.cross(one, other), axis=1), (one * other).sum(axis=1))
    return angle


@kernel
def _nearest_free(gateway: Ints, path_km: Floats, boresight: Floats, free: Bools) -> Shorts:
    index = np.full(len(gateway), -1, np.int16)
    for row, g in enumerate(gateway):
        best_km = -np.inf
        for a in range(free.shape[1]):
            along_km = boresight[g, a, 0] * path_km[row, 0] + boresight[g, a, 1] * path_km[row, 1]
            along_km += boresight[g, a, 2] * path_km[row, 2]
            if free[g, a] and (index[row] < 0 or along_km > best_km):
                index[row], best_km = a, along_km
        if index[row] >= 0:
            free[g, index[row]] = False
    return index
