"""Walker shells: circular orbits whose node and phase drift under J2."""

import csv
import functools
import math
from dataclasses import dataclass
from datetime import UTC, datetime
from importlib import resources

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.core.kernels import kernel
from twin.orbits.earth import EQUATORIAL_RADIUS_KM, J2, MU_KM3_PER_S2, teme_to_earth_fixed
from twin.orbits.positions import Positions

ANCHOR = datetime(2026, 1, 1, tzinfo=UTC)  # the epoch of every shell's node and phase

# Multiples of an irrational number never repeat, so no two shells start aligned.
_NODE_STAGGER = (math.sqrt(5) - 1) / 2
_PHASE_STAGGER = math.sqrt(2) - 1


@dataclass(frozen=True, kw_only=True)
class Shell:
    """A Walker pattern of evenly spaced planes and satellites, at one altitude and inclination."""

    name: str
    altitude_km: float
    inclination_deg: float
    planes: int
    satellites_per_plane: int
    phasing: int = 1
    pattern: str = "delta"  # nodes spread over 360°; "star" spreads them over 180°
    node_deg: float | None = None  # the right ascension of the first plane's ascending node at ANCHOR
    phase_deg: float | None = None  # the argument of latitude of that plane's first satellite at ANCHOR

    @property
    def satellites(self) -> int:
        """The number of satellites in the shell."""
        return self.planes * self.satellites_per_plane


@functools.cache
def bundled_constellations() -> dict[str, list[Shell]]:
    """Read the shells of the constellations that ship with the package, by constellation name."""
    table = resources.files("twin.orbits").joinpath("data/shells.csv").read_text(encoding="utf-8")
    constellations: dict[str, list[Shell]] = {}
    for row in csv.DictReader(table.splitlines()):
        shell = Shell(
            name=f"{row['constellation']}-{row['shell']}",
            altitude_km=float(row["altitude_km"]),
            inclination_deg=float(row["inclination_deg"]),
            planes=int(row["planes"]),
            satellites_per_plane=int(row["satellites_per_plane"]),
            pattern=row["pattern"],
        )
        constellations.setdefault(row["constellation"], []).append(shell)
    return constellations


def neighbours_in(shell: Shell) -> Ints:
    """Return a shell's inter-satellite links as [2, link], each once, by the satellites' numbers in the shell.

    A satellite is joined to the one before and the one after it in its plane, and to its counterpart in each of the
    two planes beside it. In a star, the first and the last plane move in opposite senses, and are not joined.

    >>> neighbours_in(Shell(name="", altitude_km=550, inclination_deg=0, planes=1, satellites_per_plane=3)).T.tolist()
    [[0, 1], [0, 2], [1, 2]]
    """
    number = np.arange(shell.satellites).reshape(shell.planes, shell.satellites_per_plane)
    pairs = [(number, np.roll(number, -1, axis=1)), (number[:-1], number[1:])]
    if shell.pattern == "delta" and shell.planes > 2:  # Once round, the planes' phasing adds up to F places.
        pairs.append((number[-1], np.roll(number[0], -shell.phasing)))
    ends = np.sort(np.concatenate([np.stack([one.ravel(), other.ravel()]) for one, other in pairs], axis=1), axis=0)
    links: Ints = np.unique(ends[:, ends[0] != ends[1]], axis=1)
    return links


class WalkerOrbits:
    """The `Orbits` of one Walker shell. `rank`, its index among the shells, staggers it against the others."""

    reloadable = False
    ends_s = None

    def __init__(self, shell: Shell, rank: int) -> None:
        self.shell, self.shell_name = shell, shell.name
        self.epochs_s = np.empty(0)
        planes, places = shell.planes, shell.satellites_per_plane
        self.names = [f"{shell.name}/{p + 1}/{s + 1}" for p in range(planes) for s in range(places)]

        node_step_deg = (180 if shell.pattern == "star" else 360) / planes
        node_deg = rank * _NODE_STAGGER % 1 * node_step_deg if shell.node_deg is None else shell.node_deg
        phase_deg = rank * _PHASE_STAGGER % 1 * 360 / places if shell.phase_deg is None else shell.phase_deg
        self._node = np.radians(node_deg + np.arange(planes) * node_step_deg)
        self._plane_phase = np.radians(phase_deg + np.arange(planes) * shell.phasing * 360 / shell.satellites)
        self._place_phase = np.radians(np.arange(places) * 360 / places)

        # First-order secular rates of the node and of the argument of latitude, for eccentricity 0.
        self._radius_km = EQUATORIAL_RADIUS_KM + shell.altitude_km
        self._inclination = math.radians(shell.inclination_deg)
        motion_per_s = math.sqrt(MU_KM3_PER_S2 / self._radius_km**3)
        oblateness = 1.5 * J2 * (EQUATORIAL_RADIUS_KM / self._radius_km) ** 2
        self._node_per_s = -motion_per_s * oblateness * math.cos(self._inclination)
        self._phase_per_s = motion_per_s * (1 + oblateness * (4 * math.cos(self._inclination) ** 2 - 1))

    @functools.cached_property
    def neighbours(self) -> Ints:
        return neighbours_in(self.shell)

    def positions(self, when: datetime) -> Positions:
        """Return the Earth-fixed positions at a UTC time, which are always valid."""
        return Positions.all_valid(teme_to_earth_fixed(self.teme_km(when), when))

    def teme_km(self, when: datetime) -> Floats:
        """Return the inertial (TEME) positions [satellite, axis] at a UTC time."""
        elapsed_s = (when - ANCHOR).total_seconds()
        node = self._node + self._node_per_s * elapsed_s
        plane_phase = self._plane_phase + self._phase_per_s * elapsed_s
        return _circular_positions_km(self._radius_km, self._inclination, node, plane_phase, self._place_phase)


@kernel
def _circular_positions_km(
    radius_km: float, inclination: float, node: Floats, plane_phase: Floats, place_phase: Floats
) -> Floats:
    """Return the positions on circular orbits, for angles in radians.

    The argument of latitude is the sum of a phase for the plane and one for the place in it. The angle-sum formulas
    give its sine and cosine, so that no trigonometric function is called for each satellite.
    """
    places = len(place_phase)
    cos_place, sin_place = np.empty(places), np.empty(places)
    for place in range(places):
        cos_place[place], sin_place[place] = math.cos(place_phase[place]), math.sin(place_phase[place])
    cos_inc, sin_inc = math.cos(inclination), math.sin(inclination)
    teme_km = np.empty((len(node) * places, 3))
    for plane in range(len(node)):
        cos_node, sin_node = math.cos(node[plane]), math.sin(node[plane])
        cos_plane, sin_plane = math.cos(plane_phase[plane]), math.sin(plane_phase[plane])
        for place in range(places):
            along_km = radius_km * (cos_plane * cos_place[place] - sin_plane * sin_place[place])
            across_km = radius_km * (sin_plane * cos_place[place] + cos_plane * sin_place[place])
            row = plane * places + place
            teme_km[row, 0] = along_km * cos_node - across_km * cos_inc * sin_node
            teme_km[row, 1] = along_km * sin_node + across_km * cos_inc * cos_node
            teme_km[row, 2] = across_km * sin_inc
    return teme_km
