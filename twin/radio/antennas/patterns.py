"""ITU-R reference antenna patterns, exactly as their formulas give them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from twin.core.arrays import Floats
from twin.core.errors import InputError

Formula = Callable[[Floats], Floats] | float
Pieces = tuple[tuple[float, Formula], ...]
_APERTURE_EFFICIENCY = 0.7  # of the dishes of S.465 and S.580
_S465_SIDE_LOBES: Pieces = ((10 ** (42 / 25), lambda angle: 32 - 25 * np.log10(angle)), (180, -10))
_BEND_DB, _MAX_BENDS = 0.1, 200_000


@dataclass(frozen=True)
class Pattern:
    """An antenna's gain by off-axis angle. Each piece is the last angle that it covers, and its gain in dBi."""

    peak_dbi: float
    pieces: Pieces
    bends_deg: tuple[float, ...] = ()  # angles inside pieces at which a look-up table must start a new row

    def gain_dbi(self, off_axis_deg: ArrayLike) -> Floats:
        """Return the gain at angles of 0° to 180° from the boresight, in the shape of the argument.

        >>> s1528_leo(35, 1.6, 5).gain_dbi([0, 1.6, 180]).tolist()  # peak, 3 dB down, far-out level
        [35.0, 32.0, 5.0]
        """
        angle_deg = np.asarray(off_axis_deg, dtype=np.float64)
        if not np.all((angle_deg >= 0) & (angle_deg <= 180)):
            raise ValueError("off_axis_deg must be 0 to 180")
        gain_dbi = np.empty_like(angle_deg)
        uncovered = np.ones_like(angle_deg, dtype=bool)
        for last_deg, formula in self.pieces:
            here = uncovered & (angle_deg <= last_deg)
            gain_dbi[here] = formula(angle_deg[here]) if callable(formula) else formula
            uncovered &= ~here
        return gain_dbi


def _below(angle_deg: float) -> float:
    """Return the float just under an angle, to end a piece whose published range excludes its end."""
    return math.nextafter(angle_deg, 0)


def s1428(gain_dbi: float) -> Pattern:
    """Build the earth station pattern of ITU-R S.1428-1. The dish's D/λ follows from its peak gain."""
    large = gain_dbi > 48.4
    size = 10 ** ((gain_dbi - (8.4 if large else 7.7)) / 20)
    if size < 20 or 47.7 < gain_dbi <= 48.4:
        raise InputError(
            f"S.1428 has no dish with a peak gain of {gain_dbi:g} dBi. Give 33.73 to 47.7 dBi, or more than 48.4"
        )
    plateau_end_deg = 15.85 * size**-0.6 if large else 95 / size
    plateau_dbi = -1 + 15 * math.log10(size) if large else 29 - 25 * math.log10(plateau_end_deg)
    pieces: list[tuple[float, Formula]] = [
        *_main_lobe(gain_dbi, size, plateau_dbi, plateau_end_deg),
        (_below(10) if large else 33.1, lambda angle: 29 - 25 * np.log10(angle)),
    ]
    if large:
        pieces += [(_below(34.1), lambda angle: 34 - 30 * np.log10(angle))]
        pieces += [(_below(80), -12), (_below(120), -7), (180, -12)]
    elif size > 25:
        pieces += [(80, -9), (120, -4), (180, -9)]
    else:
        pieces += [(80, -9), (180, -5)]
    return Pattern(gain_dbi, tuple(pieces))


def s465(gain_dbi: float) -> Pattern:
    """Build the earth station pattern of ITU-R S.465, with the main lobe that the ITU Bureau gives it."""
    size = _size_in_wavelengths(gain_dbi, "S.465", least=10)
    plateau_dbi, plateau_end_deg = (32, 1) if size >= 100 else (-18 + 25 * math.log10(size), 100 / size)
    return Pattern(gain_dbi, (*_main_lobe(gain_dbi, size, plateau_dbi, plateau_end_deg), *_S465_SIDE_LOBES))


def s580(gain_dbi: float) -> Pattern:
    """Build the earth station pattern of ITU-R S.580-6, with the main lobe that the ITU Bureau gives it."""
    size = _size_in_wavelengths(gain_dbi, "S.580", least=50)
    plateau = (
        (-1 + 15 * math.log10(size), 15.85 * size**-0.6) if size >= 100 else (-21 + 25 * math.log10(size), 100 / size)
    )
    near: Pieces = ((19.95, lambda angle: 29 - 25 * np.log10(angle)), (10 ** (35.5 / 25), -3.5))
    return Pattern(gain_dbi, (*_main_lobe(gain_dbi, size, *plateau), *near, *_S465_SIDE_LOBES))


def _size_in_wavelengths(gain_dbi: float, name: str, least: float) -> float:
    """Solve G = η (π D/λ)² for D/λ, and refuse a dish that is too small for the Recommendation."""
    size = math.sqrt(10 ** (gain_dbi / 10) / _APERTURE_EFFICIENCY) / math.pi
    if size < least:
        least_dbi = math.ceil(1000 * math.log10(_APERTURE_EFFICIENCY * (math.pi * least) ** 2)) / 100
        raise InputError(f"{name} has no dish with a peak gain of {gain_dbi:g} dBi. Give {least_dbi:g} or more")
    return size


def _main_lobe(gain_dbi: float, size: float, plateau_dbi: float, plateau_end_deg: float) -> Pieces:
    """Return the main lobe, G - 0.0025 (φ D/λ)² with `size` as D/λ, and the constant first side lobe after it."""
    end_deg = 20 / size * math.sqrt(gain_dbi - plateau_dbi)
    return (
        (_below(end_deg), lambda angle: gain_dbi - 0.0025 * (size * angle) ** 2),
        (_below(plateau_end_deg), plateau_dbi),
    )


def from_points(points: Sequence[Sequence[float]]) -> Pattern:
    """Build a pattern that is linear in decibels between (angle, gain) points. The last gain holds out to 180°.

    >>> from_points([(0, 40), (2, 20), (10, 0)]).gain_dbi([1, 6, 90]).tolist()
    [30.0, 10.0, 0.0]
    """
    angles_deg, gains_dbi = np.array(points, dtype=float).T
    if angles_deg[0] != 0 or angles_deg[-1] > 180:
        raise InputError("the angles must run from 0 to at most 180 degrees. Give one side of the beam")
    not_rising = np.flatnonzero(np.diff(angles_deg) <= 0)
    if len(not_rising):
        point = not_rising[0]
        raise InputError(
            f"the angle {angles_deg[point + 1]:g} does not rise from {angles_deg[point]:g}. Sort the table"
        )
    if not -100 <= gains_dbi.min() <= gains_dbi.max() <= 100 or gains_dbi[0] <= 0:
        raise InputError("the gains must be -100 to 100, and above 0 on the axis. Give dBi, not dB below the peak")
    steps = np.maximum(np.ceil(np.abs(np.diff(gains_dbi)) / _BEND_DB), 1).astype(int)
    if steps.sum() > _MAX_BENDS:
        raise InputError(f"the gain rises and falls by over {_MAX_BENDS * _BEND_DB:,.0f} dB in all. Give its envelope")
    bends_deg = np.interp(np.arange(1, steps.sum() + 1), np.append(0, steps.cumsum()), angles_deg)
    return Pattern(gains_dbi[0], ((180, lambda angle: np.interp(angle, angles_deg, gains_dbi)),), tuple(bends_deg))


def s1528_leo(gain_dbi: float, half_beamwidth_deg: float, far_out_dbi: float) -> Pattern:
    """Build the satellite pattern of ITU-R S.1528, recommends 1.3, for low orbits."""
    return _s1528_clause_1_3(gain_dbi, half_beamwidth_deg, far_out_dbi, shoulder_db=-6.75)


def s1528_meo(gain_dbi: float, half_beamwidth_deg: float, far_out_dbi: float) -> Pattern:
    """Build the satellite pattern of ITU-R S.1528, recommends 1.3, for medium orbits."""
    return _s1528_clause_1_3(gain_dbi, half_beamwidth_deg, far_out_dbi, shoulder_db=-12)


def _s1528_clause_1_3(gain_dbi: float, half_beamwidth_deg: float, far_out_dbi: float, shoulder_db: float) -> Pattern:
    shoulder_deg = half_beamwidth_deg * math.sqrt(-shoulder_db / 3)
    pieces = (
        (shoulder_deg, lambda angle: gain_dbi - 3 * (angle / half_beamwidth_deg) ** 2),
        _side_lobes(shoulder_deg, gain_dbi + shoulder_db, far_out_dbi, latest_deg=180),
        (180, far_out_dbi),
    )
    return Pattern(gain_dbi, pieces)


def s1528_clause_1_2(
    gain_dbi: float, half_beamwidth_deg: float, far_out_dbi: float, near_sidelobe_db: float
) -> Pattern:
    """Build the satellite pattern of ITU-R S.1528, recommends 1.2, for a circular beam (z = 1)."""
    plateau_end_deg = 6.32 * half_beamwidth_deg
    pieces = (
        (2.58 * half_beamwidth_deg, lambda angle: gain_dbi - 3 * (angle / half_beamwidth_deg) ** 1.5),
        (plateau_end_deg, gain_dbi + near_sidelobe_db),
        _side_lobes(plateau_end_deg, gain_dbi + near_sidelobe_db, far_out_dbi, latest_deg=90),
        (90, far_out_dbi),
        (180, max(0, 15 + near_sidelobe_db + 0.25 * gain_dbi)),
    )
    return Pattern(gain_dbi, pieces)


def s672(gain_dbi: float, beamwidth_deg: float, near_sidelobe_db: float) -> Pattern:
    """Build the geostationary satellite pattern of ITU-R S.672, with the parabola from the axis, as EPFD takes it.

    >>> s672(40.7, 1.55, -10).gain_dbi([1, 2, 10, 20]).round(2).tolist()
    [35.71, 30.7, 22.93, 15.41]
    """
    half_deg, plateau_dbi = beamwidth_deg / 2, gain_dbi + near_sidelobe_db
    pieces = (
        (half_deg * math.sqrt(-near_sidelobe_db / 3), lambda angle: gain_dbi - 3 * (angle / half_deg) ** 2),
        (6.32 * half_deg, plateau_dbi),
        (
            half_deg * 10 ** (0.04 * (plateau_dbi + 20)),
            lambda angle: plateau_dbi + 20 - 25 * np.log10(angle / half_deg),
        ),
        (180, 0),
    )
    return Pattern(gain_dbi, pieces)


def _side_lobes(start_deg: float, start_dbi: float, far_out_dbi: float, latest_deg: float) -> tuple[float, Formula]:
    """Return the piece that falls by 25 dB a decade until it meets the far-out level."""
    if far_out_dbi > start_dbi:
        raise InputError(
            f"the far-out level of {far_out_dbi:g} dBi is above the first side lobe, {start_dbi:g} dBi. "
            "Lower far_out_dbi or raise gain_dbi"
        )
    end_deg = min(start_deg * 10 ** (0.04 * (start_dbi - far_out_dbi)), latest_deg)
    return end_deg, lambda angle: start_dbi - 25 * np.log10(angle / start_deg)
