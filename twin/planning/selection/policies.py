"""This module lists the selection policies by the names that scenarios use, and holds the simple ones."""

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.planning.selection.look_ahead import looking_ahead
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
    """Choose by merit, but put continued links first and let no other gateway take their satellites."""
    kept_elsewhere = np.isin(view.satellite, view.satellite[view.continued]) & ~view.continued
    return view.take_turns(np.where(kept_elsewhere, -np.inf, merit + view.continued * (merit.max(initial=0) + 1)))


POLICIES: dict[str, Policy] = {
    "elevation": by_elevation,
    "look-aside": looking_aside,
    "sticky": keeping_until_set,
    "longest": by_longest_pass,
    "look-ahead": looking_ahead,
}
