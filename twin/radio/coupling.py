"""The gains from emitters to receivers, in dense blocks. Either end may be the one in orbit.

The gain of a path, in watts received per watt sent, is G_t(φ_t) G_r(φ_r) (λ / 4πd)²: the two antennas' gains at their
off-axis angles, and the free-space loss over the distance d (ITU-R P.525). It is 0 where the Earth blocks the path.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Floats32, Ints, Words, offsets
from twin.core.errors import InputError
from twin.core.kernels import in_parallel, kernel, step, view
from twin.core.limits import MAX_COUPLED_PAIRS
from twin.network.geometry import LinkGeometry
from twin.network.sites import Gateways
from twin.radio.antennas.gain_table import GainTables, look_up, look_up_all
from twin.radio.budget import Radio

NO_EMITTER = -1


@dataclass(frozen=True, kw_only=True)
class Emitters:
    """Transmitting antennas at one instant or more. Vectors are Earth-fixed."""

    position_km: Floats  # [instant, emitter, axis]
    boresight: Floats  # [instant, emitter, axis]: unit vectors
    pattern: Ints  # [emitter]: an index into the gain tables
    up: Floats | None = None  # [emitter, axis]: the local vertical on the ground, or None in orbit


@dataclass(frozen=True, kw_only=True)
class Receivers:
    """Receiving antennas at the same instants, grouped by the place that they share, such as a site or a satellite."""

    first: Ints  # Place p has the receivers first[p]:first[p + 1].
    position_km: Floats  # [instant, place, axis]
    boresight: Floats  # [instant, receiver, axis]: unit vectors
    pattern: Ints  # [receiver]: an index into the gain tables
    own_emitter: Ints  # [receiver]: the emitter of its wanted signal, or NO_EMITTER for a passive receiver
    up: Floats | None = None  # [place, axis]: the local vertical on the ground, or None in orbit


class Coupling(NamedTuple):
    """Watts received per watt sent, in one dense block for each place that has receivers.

    A block has a row for each of the place's receivers, and a column for each of its *sources*: the emitters that the
    Earth does not hide from it, in rising order. A receiver's gain from its own emitter is 0. Among links, a place is
    a gateway, and link i is both emitter i and receiver i. The type is a tuple so that kernels can take it.
    """

    first_link: Ints  # Place p has the receivers first_link[p]:first_link[p + 1].
    first_source: Ints  # The same offsets into `source`.
    first_gain: Ints  # The same offsets into `gain`.
    source: Ints
    gain: Floats32
    leakage: Floats  # [v, s]: the share of a carrier on subchannel s that a receiver on v takes in; 0 is no subchannel


@view
def sources_of(coupling: Coupling, place: int) -> Ints:
    """Return the emitters in view of a place. Only kernels call this."""
    return coupling.source[coupling.first_source[place] : coupling.first_source[place + 1]]


@view
def row_of(coupling: Coupling, place: int, receiver: int) -> Floats32:
    """Return the gains into one of a place's receivers, in the order of `sources_of`. Only kernels call this."""
    width = coupling.first_source[place + 1] - coupling.first_source[place]
    start = coupling.first_gain[place] + (receiver - coupling.first_link[place]) * width
    return coupling.gain[start : start + width]


def block_of(coupling: Coupling, place: int) -> tuple[Ints, Floats32]:
    """Return the emitters in view of a place, and their gains as [receiver, source]."""
    sources = coupling.source[coupling.first_source[place] : coupling.first_source[place + 1]]
    receivers = coupling.first_link[place + 1] - coupling.first_link[place]
    gains = coupling.gain[coupling.first_gain[place] : coupling.first_gain[place + 1]]
    return sources, gains.reshape(receivers, len(sources))


def coupling_among(coupling: Coupling, links: Ints, number: Ints, gateways: Ints, counts: Ints) -> Coupling:
    """Return the coupling between some of the links, renumbered in the order given.

    `number` is every link's index in `links`, or -1. `gateways` are the places to keep, with `counts` of `links` each.
    """
    first_link, sources, blocks = offsets(counts), [], []
    for i, g in enumerate(gateways):
        in_view, block = block_of(coupling, g)
        columns = np.flatnonzero(number[in_view] >= 0)
        rows = links[first_link[i] : first_link[i + 1]] - coupling.first_link[g]
        sources.append(number[in_view[columns]])
        blocks.append(block.take(rows, axis=0).take(columns, axis=1).ravel())
    widths = np.array([len(kept) for kept in sources])
    return Coupling(
        first_link=first_link,
        first_source=offsets(widths),
        first_gain=offsets(widths * counts),
        source=np.concatenate(sources),
        gain=np.concatenate(blocks),
        leakage=coupling.leakage,
    )


def downlink_coupling(track: Sequence[LinkGeometry], gateways: Gateways, radio: Radio) -> Coupling:
    """Couple each link's satellite to the other links' gateway antennas. `track` is the same links at each instant."""
    links, boresight = track[0], np.array([instant.boresight for instant in track])
    satellites = Emitters(
        position_km=np.array([instant.satellite_km for instant in track]),
        boresight=-boresight,
        pattern=radio.satellite_antenna[links.gateway],
    )
    gateway_antennas = Receivers(
        first=links.first,
        position_km=np.array([gateways.position_km] * len(track)),
        boresight=boresight,
        pattern=radio.gateway_antenna[links.gateway],
        own_emitter=np.arange(len(links)),
        up=gateways.up,
    )
    return build_coupling(satellites, gateway_antennas, radio.gain_tables, radio.path_gain_km2, radio.leakage)


def build_coupling(
    emitters: Emitters, receivers: Receivers, tables: GainTables, path_gain_km2: float, leakage: Floats
) -> Coupling:
    """Compute the gain from every emitter to every receiver, keeping the greatest over the instants.

    `path_gain_km2` is (λ / 4π)². One end is on the ground, and the Earth blocks whatever is under that end's horizon.
    """
    paths = _paths_between(emitters, receivers, tables, path_gain_km2)
    sources = np.zeros(len(receivers.first) - 1, dtype=np.int64)
    in_parallel(_count_sources, receivers.first, paths, sources)
    coupling = empty_coupling(receivers.first, sources, leakage, len(emitters.pattern))
    in_parallel(_fill_blocks, coupling, paths)
    return coupling


def empty_coupling(first_link: Ints, sources: Ints, leakage: Floats, emitters: int) -> Coupling:
    """Make room for blocks with so many sources each, or refuse if they would be too large."""
    first_source, first_gain = offsets(sources), offsets(sources * np.diff(first_link))
    if first_gain[-1] > MAX_COUPLED_PAIRS:
        raise InputError(
            f"{emitters:,} links make {first_gain[-1]:,} coupled pairs, and the limit is {MAX_COUPLED_PAIRS:,}. "
            "Use fewer gateways or antennas"
        )
    return Coupling(
        first_link=first_link,
        first_source=first_source,
        first_gain=first_gain,
        source=np.empty(first_source[-1], dtype=np.int64),
        gain=np.empty(first_gain[-1], dtype=np.float32),
        leakage=leakage,
    )


class _Paths(NamedTuple):
    """Both ends of all paths, laid out for the kernels."""

    emitter_km: Floats  # [instant, axis, emitter], so that loops over the emitters vectorise
    emitter_boresight: Floats
    emitter_pattern: Ints
    place_km: Floats
    receiver_boresight: Floats
    receiver_pattern: Ints
    own_emitter: Ints
    emitters_on_ground: bool
    up: Floats  # of the emitters if they are on the ground, and otherwise of the places
    tables: GainTables
    path_gain_km2: float


class _Scratch(NamedTuple):
    """One thread's working memory, with an entry for each source of a block."""

    direction: Floats  # [axis, source]: the unit vector from the place to the source
    isotropic_gain: Floats  # the path's gain into an antenna of 0 dBi
    chord2: Floats  # the squared chord between the direction and a receiver's boresight
    near_axis: Words
    later_row: Floats32  # a receiver's gains at an instant after the first


def _paths_between(emitters: Emitters, receivers: Receivers, tables: GainTables, path_gain_km2: float) -> _Paths:
    verticals = [end.up for end in (emitters, receivers) if end.up is not None]
    if len(verticals) != 1:
        raise ValueError("exactly one end must be on the ground: give `up` for the emitters or for the receivers")
    if len(emitters.position_km) != len(receivers.position_km):
        raise ValueError("the emitters and the receivers must be given at the same instants")
    return _Paths(
        emitter_km=np.ascontiguousarray(emitters.position_km.transpose(0, 2, 1)),
        emitter_boresight=emitters.boresight,
        emitter_pattern=emitters.pattern,
        place_km=receivers.position_km,
        receiver_boresight=receivers.boresight,
        receiver_pattern=receivers.pattern,
        own_emitter=receivers.own_emitter,
        emitters_on_ground=emitters.up is not None,
        up=verticals[0],
        tables=tables,
        path_gain_km2=path_gain_km2,
    )


@kernel
def _count_sources(part: int, parts: int, first_receiver: Ints, paths: _Paths, sources: Ints) -> None:
    in_view = np.empty(len(paths.emitter_pattern), dtype=np.bool_)
    for place in range(part, len(sources), parts):
        if first_receiver[place] < first_receiver[place + 1]:
            _mark_in_view(paths, place, in_view)
            count = 0
            for emitter in range(len(in_view)):
                count += in_view[emitter]
            sources[place] = count


@kernel
def _fill_blocks(part: int, parts: int, coupling: Coupling, paths: _Paths) -> None:
    instants, _, emitters = paths.emitter_km.shape
    in_view, near_axis = np.empty(emitters, np.bool_), np.empty(emitters, np.uint64)
    scratch = _Scratch(
        np.empty((3, emitters)), np.empty(emitters), np.empty(emitters), near_axis, np.empty(emitters, np.float32)
    )
    for place in range(part, len(coupling.first_link) - 1, parts):
        if len(sources_of(coupling, place)):
            _mark_in_view(paths, place, in_view)
            _list_marked(in_view, sources_of(coupling, place))
            for instant in range(instants):
                _trace_to_place(sources_of(coupling, place), paths, place, instant, scratch)
                _fill_rows(coupling, paths, place, instant, scratch)


@step
def _mark_in_view(paths: _Paths, place: int, in_view: Bools) -> None:
    """Mark the emitters whose path to a place is above the ground end's horizon at any instant."""
    up = paths.up
    for e in range(len(in_view)):
        in_view[e] = False
    for instant in range(len(paths.emitter_km)):
        xs, ys, zs = paths.emitter_km[instant, 0], paths.emitter_km[instant, 1], paths.emitter_km[instant, 2]
        place_km = paths.place_km[instant, place]
        x0, y0, z0 = place_km[0], place_km[1], place_km[2]
        if paths.emitters_on_ground:
            for e in range(len(in_view)):
                in_view[e] |= (x0 - xs[e]) * up[e, 0] + (y0 - ys[e]) * up[e, 1] + (z0 - zs[e]) * up[e, 2] > 0
        else:
            up_x, up_y, up_z = up[place, 0], up[place, 1], up[place, 2]
            for e in range(len(in_view)):
                in_view[e] |= (xs[e] - x0) * up_x + (ys[e] - y0) * up_y + (zs[e] - z0) * up_z > 0


@step
def _list_marked(marked: Bools, listed: Ints) -> None:
    found = 0
    for i in range(len(marked)):
        if marked[i]:
            listed[found] = i
            found += 1


@step
def _trace_to_place(sources: Ints, paths: _Paths, place: int, instant: int, scratch: _Scratch) -> None:
    """Find each source's direction and isotropic gain, which all the receivers of a place share."""
    emitter_km, boresight, up = paths.emitter_km[instant], paths.emitter_boresight[instant], paths.up
    x0, y0, z0 = paths.place_km[instant, place, 0], paths.place_km[instant, place, 1], paths.place_km[instant, place, 2]
    xs, ys, zs, isotropic = scratch.direction[0], scratch.direction[1], scratch.direction[2], scratch.isotropic_gain
    for j in range(len(sources)):
        e = np.uint64(sources[j])
        x, y, z = emitter_km[0, e] - x0, emitter_km[1, e] - y0, emitter_km[2, e] - z0
        per_km = 1 / math.sqrt(x * x + y * y + z * z)
        x, y, z = xs[j], ys[j], zs[j] = x * per_km, y * per_km, z * per_km
        chord2 = (x + boresight[e, 0]) ** 2 + (y + boresight[e, 1]) ** 2 + (z + boresight[e, 2]) ** 2
        emitter_gain = look_up(paths.tables.rows[np.uint64(paths.emitter_pattern[e])], chord2)
        isotropic[j] = emitter_gain * paths.path_gain_km2 * per_km * per_km
    # A source may be in view at another instant, and under the horizon at this one.
    if paths.emitters_on_ground:
        for j in range(len(sources)):
            isotropic[j] *= xs[j] * up[sources[j], 0] + ys[j] * up[sources[j], 1] + zs[j] * up[sources[j], 2] < 0
    else:
        up_x, up_y, up_z = up[place, 0], up[place, 1], up[place, 2]
        for j in range(len(sources)):
            isotropic[j] *= xs[j] * up_x + ys[j] * up_y + zs[j] * up_z > 0


@step
def _fill_rows(coupling: Coupling, paths: _Paths, place: int, instant: int, scratch: _Scratch) -> None:
    """Write a block's gains at the first instant, and at a later one raise those that are now greater."""
    sources, boresight, tables = sources_of(coupling, place), paths.receiver_boresight[instant], paths.tables
    xs, ys, zs = scratch.direction[0], scratch.direction[1], scratch.direction[2]
    chord2, isotropic, later_row = scratch.chord2, scratch.isotropic_gain, scratch.later_row[: len(sources)]
    for receiver in range(coupling.first_link[place], coupling.first_link[place + 1]):
        row, pattern = row_of(coupling, place, receiver), paths.receiver_pattern[receiver]
        x, y, z = boresight[receiver, 0], boresight[receiver, 1], boresight[receiver, 2]
        for j in range(len(row)):
            chord2[j] = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
        gains = later_row if instant else row
        look_up_all(tables.rows[pattern], tables.far_lobes[pattern], chord2, isotropic, scratch.near_axis, gains)
        if instant:
            for j in range(len(row)):
                row[j] = max(row[j], later_row[j])
        own = _index_in_sorted(sources, paths.own_emitter[receiver])
        if own >= 0:
            row[own] = 0


@step
def _index_in_sorted(values: Ints, wanted: int) -> int:
    """Find a value by bisection in an array that is not empty, and return its index or -1."""
    low, high = 0, len(values) - 1
    while low < high:
        middle = (low + high) >> 1
        if values[middle] < wanted:
            low = middle + 1
        else:
            high = middle
    return low if values[low] == wanted else -1
