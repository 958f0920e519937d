"""Keeping as many served satellites linked as the gateways' antennas allow: a matching by augmenting paths."""

import numpy as np

from twin.core.arrays import Bools, Ints, offsets
from twin.core.kernels import kernel
from twin.network.link_table import LinkEnds


def one_link_each(options: LinkEnds, may_move_to: Bools, antennas: Ints) -> Ints:
    """Return the rows of `options` that give as many satellites as possible one link each.

    The options are grouped by satellite, the most deserving first, and each one's are in its order of preference. A
    satellite takes its first gateway that has room. If none has, others move to rows that `may_move_to` marks, along
    the shortest chain that makes room. No satellite loses its link to a later one.
    """
    is_first = np.diff(options.satellite, prepend=-1) != 0
    first = np.append(np.flatnonzero(is_first), len(options))
    by_gateway = np.argsort(options.gateway, kind="stable")
    first_at = offsets(np.bincount(options.gateway, minlength=len(antennas)))
    row = _match(first, np.cumsum(is_first) - 1, options.gateway, may_move_to, first_at, by_gateway, antennas.copy())
    taken: Ints = row[row >= 0]
    return taken


@kernel
def _match(
    first: Ints, owner: Ints, gateway: Ints, may_move_to: Bools, first_at: Ints, by_gateway: Ints, room: Ints
) -> Ints:
    """Return each satellite's row, or -1. Satellite s has the rows first[s]:first[s + 1]; `owner` is the reverse."""
    row_of, queue = np.full(len(first) - 1, -1), np.empty(len(room), np.int64)
    reached_by = np.full(len(room), -1)  # the row through which the search came to each gateway
    for satellite in range(len(row_of)):
        queued, free, head = 0, -1, 0
        for row in range(first[satellite], first[satellite + 1]):
            if free < 0 and reached_by[gateway[row]] < 0:
                reached_by[gateway[row]], queue[queued] = row, gateway[row]
                queued += 1
                free = gateway[row] if room[gateway[row]] else -1
        while free < 0 and head < queued:
            for held in by_gateway[first_at[queue[head]] : first_at[queue[head] + 1]]:
                other = owner[held]
                for row in range(first[other], first[other + 1] if row_of[other] == held else 0):
                    if free < 0 and may_move_to[row] and reached_by[gateway[row]] < 0:
                        reached_by[gateway[row]], queue[queued] = row, gateway[row]
                        queued += 1
                        free = gateway[row] if room[gateway[row]] else -1
            head += 1
        if free >= 0:
            room[free] -= 1
        while free >= 0:
            row = reached_by[free]
            left, row_of[owner[row]] = row_of[owner[row]], row
            free = gateway[left] if left >= 0 else -1
        reached_by[queue[:queued]] = -1
    return row_of


def while_room(links: LinkEnds, at_gateway: Ints, at_satellite: Ints) -> Bools:
    """Take the links in order, each if both its ends still have room, and return which were taken."""
    return _while_room(links.gateway, links.satellite, at_gateway.copy(), at_satellite.copy())


@kernel
def _while_room(gateway: Ints, satellite: Ints, at_gateway: Ints, at_satellite: Ints) -> Bools:
    taken = np.zeros(len(gateway), np.bool_)
    for row in range(len(taken)):
        if at_gateway[gateway[row]] > 0 and at_satellite[satellite[row]] > 0:
            taken[row] = True
            at_gateway[gateway[row]] -= 1
            at_satellite[satellite[row]] -= 1
    return taken
