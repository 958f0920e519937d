"""A set of links from which a search can draw at random, and which it can change at no cost."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Ints
from twin.core.kernels import kernel, step


class Roster(NamedTuple):
    """The caller keeps the count, so that it stays in a register."""

    links: Ints  # the first `count`, in no order
    place: Ints  # of each link among those, or -1


@kernel
def empty_roster(links: int) -> Roster:
    return Roster(np.empty(links, dtype=np.int64), np.full(links, -1, dtype=np.int64))


@step
def enrol(roster: Roster, count: int, link: int, belongs: bool) -> int:
    """Enter a link or strike it out. Returns the new count."""
    place = roster.place[link]
    if belongs and place < 0:
        roster.links[count], roster.place[link] = link, count
        return count + 1
    if place >= 0 and not belongs:
        last = roster.links[count - 1]
        roster.links[place], roster.place[last] = last, place
        roster.place[link] = -1
        return count - 1
    return count
