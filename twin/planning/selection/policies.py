"""This module lists the selection policies by the names that scenarios use, and holds the simple ones."""

from dataclasses import replace

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.planning.selection.by_demand import by_demand
from twin.planning.selection.continuity import while_room
from twin.planning.selection.look_ahead import looking_ahead
from twin.planning.selection.round_robin import take_turns
from twin.planning.selection.view import Policy, View


def by_elevation(view: View) -> Ints:
    """Let each gateway in turn take its highest free satellite. This is the paper's policy."""
    return view.take_turns(view.candidates.sin_elevation)


def looking_aside(view: View) -> Ints:
    """Choose by elevation, but keep each gateway's satellites at least `look_aside_deg` apart."""
    return view.take_turns(view.candidates.sin_elevation, view.look_aside_deg)


def keeping_until_set(view: View) -> Ints:
    """Keep each satellite until it sets, and give free antennas the highest satellites."""
    return _keep_continued(view, view.candidates.sin_elevation)


def by_longest_pass(view: View) -> Ints:
    """Keep each satellite until it sets, and give free antennas the satellites with the most time left."""
    return _keep_continued(view, view.remaining_s)


def _keep_continued(view: View, merit: Floats) -> Ints:
    """Choose by merit, but put continued links first and let no other gateway take their beams."""
    kept = np.flatnonzero(view.continued)
    kept = kept[while_room(view.ends.take(kept), view.gateways.antennas + len(kept), view.free_beams)]
    # Each kept link counts as the one beam of a satellite of its own.
    satellite, satellites = view.satellite.copy(), len(view.free_beams)
    satellite[kept] = satellites + np.arange(len(kept))
    others = view.free_beams - np.bincount(view.satellite[kept], minlength=satellites)
    beams = np.append(others, np.ones(len(kept), np.int64))
    merit = merit + view.continued * (merit.max(initial=0) + 1)
    return take_turns(replace(view.candidates, satellite=satellite), merit, view.gateways.antennas, beams)


POLICIES: dict[str, Policy] = {
    "elevation": by_elevation,
    "look-aside": looking_aside,
    "sticky": keeping_until_set,
    "longest": by_longest_pass,
    "look-ahead": looking_ahead,
    "demand": by_demand,
}
