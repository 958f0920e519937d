"""The selection policies, by the names that scenarios use."""

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.planning.selection.look_ahead import looking_ahead
from twin.planning.selection.view import Policy, View


def by_elevation(view: View) -> Ints:
    return view.take_turns(view.candidates.sin_elevation)


def looking_aside(view: View) -> Ints:
    return view.take_turns(view.candidates.sin_elevation, view.look_aside_deg)


def sticking(view: View) -> Ints:
    return _keeping(view, view.candidates.sin_elevation)


def by_longest_pass(view: View) -> Ints:
    return _keeping(view, view.remaining_s)


def _keeping(view: View, merit: Floats) -> Ints:
    """A gateway keeps each satellite until it sets, and no other may take that one meanwhile."""
    kept_elsewhere = np.isin(view.satellite, view.satellite[view.continued]) & ~view.continued
    return view.take_turns(np.where(kept_elsewhere, -np.inf, merit + view.continued * (merit.max(initial=0) + 1)))


POLICIES: dict[str, Policy] = {
    "elevation": by_elevation,
    "look-aside": looking_aside,
    "sticky": sticking,
    "longest": by_longest_pass,
    "look-ahead": looking_ahead,
}
