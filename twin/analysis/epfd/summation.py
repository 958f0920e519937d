"""The sum of No. 22.5C.1 at each victim, and the two clocks that sample it.

    EPFD = Σ P G_t(θ) / (4π d²) × G_r(φ) / G_r,max

The sum is over the carriers whose senders are in sight, and P is the power in the reference bandwidth.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from twin.analysis.epfd.flux import Emissions, along, chord2, dot, flux_at, row, satellite_at_km
from twin.analysis.epfd.levels import FLOOR_DB, Levels
from twin.core.arrays import Floats, Ints
from twin.core.kernels import in_parallel, kernel, step
from twin.radio.antennas.gain_table import look_up

_BEND_DB = 0.02  # An interval is halved if its middle is further than this from the line between its ends,
_APPROACH = 0.5  # or if in it a satellite could come this share of the way to the ground antenna's axis.
_JUMP_DB = 3.0  # Between two fine steps no lobe changes so much, so this is a step of a pattern, or the horizon.
_FINEST = 1 / 8  # of the fine step, to which a step or a corner of the curve is pinned down
_MOST_HALVINGS = 64
_TIME, _LEVEL, _CLEAR = range(3)


class Receivers(NamedTuple):
    """Victims in the form that kernels take, one row each."""

    position_km: Floats
    axis: Floats
    up: Floats  # at its place on the ground
    fine_step_s: Floats
    antenna: Ints  # an index into the next three
    gain_tables: Floats
    peak_gain: Floats
    shares: Floats  # [antenna, subchannel]: how much of a carrier's power lies in the reference bandwidth


def levels_of(
    stretches: Iterable[Emissions], gains: Floats, receivers: Receivers, bin_db: float, step_s: float | None
) -> Levels:
    """Return how long each victim spent at each level, by the adaptive clock or in steps of `step_s`."""
    levels = Levels.empty(len(receivers.antenna), bin_db)
    for air in stretches:
        samples = (0, 0)
        if step_s:  # A sample at the very end of a stretch belongs to the next.
            first, stop = (math.ceil(round(s, 6) / step_s - 1e-6) for s in (air.start_s, air.start_s + air.duration_s))
            samples = (first, stop)
        in_parallel(_add_stretch, air, gains, receivers, float(step_s or 0), samples, levels)
    return levels


@kernel
def _add_stretch(
    part: int,
    parts: int,
    air: Emissions,
    gains: Floats,
    receivers: Receivers,
    step_s: float,
    samples: tuple[int, int],
    levels: Levels,
) -> None:
    carriers, shares = np.empty(len(air.gateway), np.int64), np.empty(len(air.gateway))
    pending = np.empty((_MOST_HALVINGS, 3))
    for v in range(part, len(receivers.antenna), parts):
        heard = carriers[: _choose_carriers(air, receivers, v, carriers, shares)]
        time_s = levels.time_s[v]
        if step_s:
            for sample in range(samples[0], samples[1]):
                level_db, _ = _sample(air, gains, receivers, v, heard, shares, sample * step_s - air.start_s, levels)
                time_s[_bin(time_s, levels.bin_db, level_db)] += step_s
            continue

        # The adaptive clock walks from left to right, and `pending` holds the samples that are still ahead of it.
        left_s, depth = 0.0, 1
        left_db, left_clear_s = _sample(air, gains, receivers, v, heard, shares, 0.0, levels)
        pending[0, _TIME] = air.duration_s
        pending[0, _LEVEL], pending[0, _CLEAR] = _sample(
            air, gains, receivers, v, heard, shares, air.duration_s, levels
        )
        while depth:
            right_s, right_db, right_clear_s = row(pending, depth - 1)
            half_s = (right_s - left_s) / 2
            middle_db, clear_s = _sample(air, gains, receivers, v, heard, shares, left_s + half_s, levels)
            is_straight = abs(middle_db - (left_db + right_db) / 2) <= _BEND_DB
            is_clear = 2 * half_s <= _APPROACH * min(left_clear_s, clear_s, right_clear_s)
            fine_step_s = receivers.fine_step_s[v]
            if half_s <= _FINEST * fine_step_s or (is_straight and (is_clear or half_s <= fine_step_s)):
                _spread(time_s, levels.bin_db, left_db, middle_db, half_s)
                _spread(time_s, levels.bin_db, middle_db, right_db, half_s)
                left_s, left_db, left_clear_s, depth = right_s, right_db, right_clear_s, depth - 1
            else:
                pending[depth, _TIME] = left_s + half_s
                pending[depth, _LEVEL], pending[depth, _CLEAR] = middle_db, clear_s
                depth += 1


@step
def _choose_carriers(air: Emissions, receivers: Receivers, v: int, carriers: Ints, shares: Floats) -> int:
    """List the carriers at a victim's frequency whose senders can be in its sight during the stretch."""
    position_km, count = row(receivers.position_km, v), 0
    for subchannel in range(1, len(air.first) - 1):
        share = receivers.shares[receivers.antenna[v], subchannel]
        for c in range(air.first[subchannel], air.first[subchannel + 1] if share else 0):
            if air.is_uplink:
                height_km = dot(along(position_km, row(air.gateway_km, c), -1.0), row(air.gateway_up, c))
            else:
                height_km = dot(along(satellite_at_km(air.track_km, c, 0.0), position_km, -1.0), row(receivers.up, v))
                height_km += air.speed_km_per_s[c] * air.duration_s
            if height_km > 0:
                carriers[count], shares[count] = c, share
                count += 1
    return count


@step
def _sample(
    air: Emissions,
    gains: Floats,
    receivers: Receivers,
    v: int,
    carriers: Ints,
    shares: Floats,
    after_s: float,
    levels: Levels,
) -> tuple[float, float]:
    """Return the EPFD in dB, and the least time in which a satellite could reach the axis. Keep the peak."""
    position_km, axis, up = row(receivers.position_km, v), row(receivers.axis, v), row(receivers.up, v)
    own_gains = receivers.gain_tables[receivers.antenna[v]]
    total, strongest, strongest_carrier, clear_s = 0.0, 0.0, 0, math.inf
    for i in range(len(carriers)):
        c = carriers[i]
        flux, to_sender, distance_km, aside_km = flux_at(
            air, gains, c, satellite_at_km(air.track_km, c, after_s), position_km
        )
        off_axis = chord2(axis, to_sender)
        if not air.is_uplink:
            aside_km = math.sqrt(off_axis) * distance_km
        if aside_km < clear_s * air.speed_km_per_s[c]:
            clear_s = aside_km / air.speed_km_per_s[c]
        if air.is_uplink or dot(to_sender, up) > 0:
            term = shares[i] * flux * look_up(own_gains, off_axis)
            total += term
            if term > strongest:
                strongest, strongest_carrier = term, c
    if not total:
        return FLOOR_DB, clear_s
    level_db = 10 * math.log10(total / receivers.peak_gain[receivers.antenna[v]])
    if level_db > levels.max_db[v]:
        levels.max_db[v], levels.max_at_s[v] = level_db, air.start_s + after_s
        levels.satellite[v], levels.gateway[v] = air.satellite[strongest_carrier], air.gateway[strongest_carrier]
        levels.strongest_share[v] = strongest / total
    return level_db, clear_s


@step
def _bin(time_s: Floats, bin_db: float, level_db: float) -> int:
    return min(max(int((level_db - FLOOR_DB) / bin_db), 0), len(time_s) - 1)


@step
def _spread(time_s: Floats, bin_db: float, from_db: float, to_db: float, duration_s: float) -> None:
    """Book an interval in which the level runs evenly from one value to another."""
    low_db, high_db = min(from_db, to_db), max(from_db, to_db)
    low, high = _bin(time_s, bin_db, low_db), _bin(time_s, bin_db, high_db)
    if low == high or high_db - low_db > _JUMP_DB:
        time_s[low] += duration_s / 2
        time_s[high] += duration_s / 2
        return
    s_per_db = duration_s / (high_db - low_db)
    time_s[low] += s_per_db * (FLOOR_DB + (low + 1) * bin_db - low_db)
    time_s[high] += s_per_db * (high_db - FLOOR_DB - high * bin_db)
    for between in range(low + 1, high):
        time_s[between] += s_per_db * bin_db
