"""How much of each satellite's power reaches each other link's receiver."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Floats32, Ints, Words, offsets
from twin.core.errors import InputError
from twin.core.kernels import in_parallel, kernel, step, view
from twin.core.limits import MAX_COUPLED_PAIRS
from twin.network.geometry import LinkGeometry
from twin.network.sites import Gateways
from twin.radio.budget import Radio
from twin.radio.gain_table import look_up, look_up_all


class Coupling(NamedTuple):
    """Watts received per watt sent, in one dense block a gateway.

    A block has a row for each of the gateway's links and a column for each link whose satellite is above
    its horizon, in rising order. A link's coupling to itself is 0. A tuple, so that kernels can take it.
    """

    first_link: Ints
    first_source: Ints
    first_gain: Ints
    source: Ints
    gain: Floats32
    leakage: Floats  # [v, s]: how much of a carrier on subchannel s a receiver on v takes in; 0 is no subchannel


class _Setting(NamedTuple):
    sky_km: Floats  # [instant, axis, link]
    boresight: Floats  # [instant, link, axis]
    site_km: Floats
    up: Floats
    gain_tables: Floats
    far_lobes: Floats
    satellite_antenna: Ints  # of each link
    gateway_antenna: Ints  # of each gateway
    path_gain_km2: float


class _Desk(NamedTuple):
    """One thread's working memory, with an entry for each source of a block."""

    toward: Floats  # [axis, source]: the unit vector to its satellite
    arriving: Floats  # what an antenna of 0 dBi gets of each watt
    chord2: Floats
    near: Words
    later: Floats32  # a row at a later instant


@view
def sources_of(coupling: Coupling, gateway: int) -> Ints:
    return coupling.source[coupling.first_source[gateway] : coupling.first_source[gateway + 1]]


def block_of(coupling: Coupling, gateway: int) -> tuple[Ints, Floats32]:
    """The sources that a gateway hears, and their gains into each of its links."""
    sources = coupling.source[coupling.first_source[gateway] : coupling.first_source[gateway + 1]]
    links = coupling.first_link[gateway + 1] - coupling.first_link[gateway]
    gains = coupling.gain[coupling.first_gain[gateway] : coupling.first_gain[gateway + 1]]
    return sources, gains.reshape(links, len(sources))


@view
def row_of(coupling: Coupling, gateway: int, link: int) -> Floats32:
    """The gains into one of a gateway's links, matching `sources_of`."""
    width = coupling.first_source[gateway + 1] - coupling.first_source[gateway]
    start = coupling.first_gain[gateway] + (link - coupling.first_link[gateway]) * width
    return coupling.gain[start : start + width]


def couple(track: Sequence[LinkGeometry], gateways: Gateways, radio: Radio) -> Coupling:
    """The strongest coupling of each pair over a track: the same links at one instant or more."""
    links = track[0]
    sky_km = np.array([instant.satellite_km.T for instant in track])
    sources = np.zeros(len(gateways), dtype=np.int64)
    _count_sources(links.first, sky_km, gateways.position_km, gateways.up, sources)
    first_source, first_gain = offsets(sources), offsets(sources * np.diff(links.first))
    if first_gain[-1] > MAX_COUPLED_PAIRS:
        raise InputError(
            f"{len(links):,} links make {first_gain[-1]:,} coupled pairs, and the limit is "
            f"{MAX_COUPLED_PAIRS:,}. Use fewer gateways or antennas"
        )
    coupling = Coupling(
        first_link=links.first,
        first_source=first_source,
        first_gain=first_gain,
        source=np.empty(first_source[-1], dtype=np.int64),
        gain=np.empty(first_gain[-1], dtype=np.float32),
        leakage=radio.leakage,
    )
    setting = _Setting(
        sky_km=sky_km,
        boresight=np.array([instant.boresight for instant in track]),
        site_km=gateways.position_km,
        up=gateways.up,
        gain_tables=radio.gain_tables,
        far_lobes=radio.far_lobes,
        satellite_antenna=radio.satellite_antenna[links.gateway],
        gateway_antenna=radio.gateway_antenna,
        path_gain_km2=radio.path_gain_km2,
    )
    in_parallel(_fill_blocks, coupling, setting)
    return coupling


@step
def _mark_above_horizon(sky_km: Floats, site_km: Floats, up: Floats, above: Bools) -> None:
    """At any instant."""
    x0, y0, z0, up_x, up_y, up_z = site_km[0], site_km[1], site_km[2], up[0], up[1], up[2]
    for link in range(len(above)):
        above[link] = False
    for instant in range(len(sky_km)):
        xs, ys, zs = sky_km[instant, 0], sky_km[instant, 1], sky_km[instant, 2]
        for link in range(len(above)):
            above[link] |= (xs[link] - x0) * up_x + (ys[link] - y0) * up_y + (zs[link] - z0) * up_z > 0


@kernel
def _count_sources(first_link: Ints, sky_km: Floats, site_km: Floats, up: Floats, sources: Ints) -> None:
    above = np.empty(sky_km.shape[2], dtype=np.bool_)
    for g in range(len(sources)):
        if first_link[g] < first_link[g + 1]:
            _mark_above_horizon(sky_km, site_km[g], up[g], above)
            count = 0
            for link in range(len(above)):
                count += above[link]
            sources[g] = count


@kernel
def _fill_blocks(part: int, parts: int, coupling: Coupling, setting: _Setting) -> None:
    instants, links, _ = setting.boresight.shape
    above, near, later = np.empty(links, np.bool_), np.empty(links, np.uint64), np.empty(links, np.float32)
    desk = _Desk(np.empty((3, links)), np.empty(links), np.empty(links), near, later)
    for g in range(part, len(setting.site_km), parts):
        if len(sources_of(coupling, g)):
            _mark_above_horizon(setting.sky_km, setting.site_km[g], setting.up[g], above)
            _list_marked(above, sources_of(coupling, g))
            for instant in range(instants):
                _sight_sources(coupling, setting, g, instant, desk)
                _fill_rows(coupling, setting, g, instant, desk)


@step
def _list_marked(marked: Bools, listed: Ints) -> None:
    found = 0
    for link in range(len(marked)):
        if marked[link]:
            listed[found] = link
            found += 1


@step
def _sight_sources(coupling: Coupling, setting: _Setting, g: int, instant: int, desk: _Desk) -> None:
    sources, sky_km, boresight = sources_of(coupling, g), setting.sky_km[instant], setting.boresight[instant]
    site_km, up, toward = setting.site_km[g], setting.up[g], desk.toward
    for j in range(len(sources)):
        s = np.uint64(sources[j])
        x, y, z = sky_km[0, s] - site_km[0], sky_km[1, s] - site_km[1], sky_km[2, s] - site_km[2]
        per_km = 1 / math.sqrt(x * x + y * y + z * z)
        x, y, z = toward[0, j], toward[1, j], toward[2, j] = x * per_km, y * per_km, z * per_km
        off_beam = (x - boresight[s, 0]) ** 2 + (y - boresight[s, 1]) ** 2 + (z - boresight[s, 2]) ** 2
        sent = look_up(setting.gain_tables[setting.satellite_antenna[s]], off_beam)
        desk.arriving[j] = sent * setting.path_gain_km2 * per_km * per_km * (x * up[0] + y * up[1] + z * up[2] > 0)


@step
def _fill_rows(coupling: Coupling, setting: _Setting, g: int, instant: int, desk: _Desk) -> None:
    """After the first instant, a gain only ever rises."""
    sources, boresight, antenna, own = (
        sources_of(coupling, g),
        setting.boresight[instant],
        setting.gateway_antenna[g],
        0,
    )
    xs, ys, zs, chord2, later = desk.toward[0], desk.toward[1], desk.toward[2], desk.chord2, desk.later[: len(sources)]
    for victim in range(coupling.first_link[g], coupling.first_link[g + 1]):
        row, x, y, z = row_of(coupling, g, victim), boresight[victim, 0], boresight[victim, 1], boresight[victim, 2]
        for j in range(len(row)):
            chord2[j] = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 + (zs[j] - z) ** 2
        gains = later if instant else row
        look_up_all(setting.gain_tables[antenna], setting.far_lobes[antenna], chord2, desk.arriving, desk.near, gains)
        for j in range(len(row) if instant else 0):
            row[j] = max(row[j], later[j])
        while own < len(sources) - 1 and sources[own] < victim:
            own += 1
        if sources[own] == victim:
            row[own] = 0


def coupling_among(coupling: Coupling, links: Ints, number: Ints, gateways: Ints, counts: Ints) -> Coupling:
    """Between some links alone. `number` is each link's place among them, or -1; `gateways` have `counts` of them."""
    first_link, sources, blocks = offsets(counts), [], []
    for i, g in enumerate(gateways):
        heard, block = block_of(coupling, g)
        columns = np.flatnonzero(number[heard] >= 0)
        rows = links[first_link[i] : first_link[i + 1]] - coupling.first_link[g]
        sources.append(number[heard[columns]])
        blocks.append(block.take(rows, axis=0).take(columns, axis=1).ravel())
    widths = np.array(list(map(len, sources)))
    return Coupling(
        first_link=first_link,
        first_source=offsets(widths),
        first_gain=offsets(widths * counts),
        source=np.concatenate(sources),
        gain=np.concatenate(blocks),
        leakage=coupling.leakage,
    )
