"""The gains from gateway antennas into the satellites' receivers.

A path has the same gain both ways, so this is the transpose of a downlink's coupling that has the uplink's antennas
and frequency. Its blocks are again one a gateway, with a row for each receiver that points at that gateway, so every
allocator works on it unchanged.
"""

from collections.abc import Sequence

import numpy as np

from twin.core.arrays import Ints, offsets
from twin.core.kernels import in_parallel, kernel, step
from twin.network.geometry import LinkGeometry
from twin.network.sites import Gateways
from twin.radio.budget import Radio
from twin.radio.coupling import Coupling, downlink_coupling, empty_coupling, sources_of


def uplink_coupling(track: Sequence[LinkGeometry], gateways: Gateways, radio: Radio) -> Coupling:
    """Couple each link's gateway antenna to the other links' satellites. `track` is the same links at each instant.

    A block's sources are the links of every gateway that sees any of the block's satellites. A gain is 0 where the
    Earth hides that one satellite.
    """
    reverse, antennas = downlink_coupling(track, gateways, radio), np.diff(track[0].first)
    place, seen, first_column, stop_column = _tiles(reverse, track[0].gateway)
    order = np.argsort(seen, kind="stable")
    widths = np.bincount(seen, antennas[place], len(gateways)).astype(np.int64)
    coupling = empty_coupling(reverse.first_link, widths, reverse.leakage, len(track[0]))
    first_tile = offsets(np.bincount(seen, minlength=len(gateways)))
    in_parallel(_transpose, reverse, coupling, first_tile, place[order], first_column[order], stop_column[order])
    return coupling


@kernel
def _tiles(coupling: Coupling, gateway_of: Ints) -> tuple[Ints, Ints, Ints, Ints]:
    """Split each block by its sources' gateways. Return each tile's place, that gateway, and its range of columns."""
    tiles, count = np.empty((4, len(coupling.source)), np.int64), 0
    for place in range(len(coupling.first_link) - 1):
        sources = sources_of(coupling, place)
        for column in range(len(sources)):
            seen = gateway_of[sources[column]]
            if column == 0 or seen != tiles[1, count - 1]:
                tiles[0, count], tiles[1, count], tiles[2, count] = place, seen, column
                count += 1
            tiles[3, count - 1] = column + 1
    return tiles[0, :count], tiles[1, :count], tiles[2, :count], tiles[3, :count]


@kernel
def _transpose(
    part: int, parts: int, old: Coupling, new: Coupling, first_tile: Ints, place: Ints, start: Ints, stop: Ints
) -> None:
    for g in range(part, len(first_tile) - 1, parts):
        new.gain[new.first_gain[g] : new.first_gain[g + 1]] = 0
        column = 0
        for tile in range(first_tile[g], first_tile[g + 1]):
            column = _transpose_tile(old, new, place[tile], start[tile], stop[tile], g, column)


@step
def _transpose_tile(old: Coupling, new: Coupling, place: int, start: int, stop: int, g: int, column: int) -> int:
    """Copy the rows of a tile to the columns of gateway g's new block from `column` on, and return the next column."""
    victims, sources, first_link = sources_of(old, place), sources_of(new, g), old.first_link[place]
    links, old_width = np.uint64(old.first_link[place + 1] - first_link), np.uint64(len(victims))
    old_gain, new_gain = old.gain, new.gain
    for j in range(start, stop):
        read = np.uint64(old.first_gain[place] + j)
        write = np.uint64(new.first_gain[g] + (victims[j] - new.first_link[g]) * len(sources) + column)
        for k in range(links):
            new_gain[write + np.uint64(k)] = old_gain[read + np.uint64(k) * old_width]
    for link in range(first_link, old.first_link[place + 1]):
        sources[column] = link
        column += 1
    return column
