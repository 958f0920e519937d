"""The general builder, for geometries other than a downlink's, against a plain double loop in float64."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from tests.support import reference
from twin.core.arrays import offsets
from twin.radio.antennas.gain_table import tabulate_all
from twin.radio.antennas.patterns import from_points, s1428, s1528_leo
from twin.radio.coupling import NO_EMITTER, Emitters, Receivers, block_of, build_coupling
from twin.radio.interference import aggregate_in

DISH, SATELLITE, EVEN = range(3)
TABLES = tabulate_all([s1428(45.76), s1528_leo(35, 1.6, 5), from_points([(0, 3), (180, 3)])])
GAIN_DBI = [reference.gateway_gain_dbi, reference.satellite_gain_dbi, lambda angle: 3]
PATH_GAIN_KM2 = (reference.WAVELENGTH_M / 1000 / (4 * math.pi)) ** 2
TOLERANCE = 10 ** (0.004 / 10) - 1  # Each of the two tables is good to 0.002 dB.
LEAKAGE = np.diag([0.0, 1, 1])


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def scatter(rng, count, alt_m=0.0):
    """Positions and verticals over a region so wide that the Earth blocks many paths."""
    frames = [reference.site_frame(*rng.uniform(-25, 25, 2), alt_m) for _ in range(count)]
    return np.array([frame[0] for frame in frames]), np.array([frame[3] for frame in frames])


def satellite_tracks(rng, count, instants):
    start_km, _ = scatter(rng, count, alt_m=800e3)
    return start_km + np.arange(instants)[:, None, None] * rng.normal(0, 100, (count, 3))


def plain_gains(emitters, receivers):
    gains = np.zeros((len(receivers.pattern), len(emitters.pattern)))
    place_of = np.repeat(np.arange(len(receivers.first) - 1), np.diff(receivers.first))
    for t, r, e in itertools.product(range(len(emitters.position_km)), *map(range, gains.shape)):
        path_km = receivers.position_km[t, place_of[r]] - emitters.position_km[t, e]
        height_km = path_km @ emitters.up[e] if receivers.up is None else -path_km @ receivers.up[place_of[r]]
        if height_km > 0 and e != receivers.own_emitter[r]:
            gain_db = GAIN_DBI[emitters.pattern[e]](reference.angle_deg(emitters.boresight[t, e], path_km))
            gain_db += GAIN_DBI[receivers.pattern[r]](reference.angle_deg(receivers.boresight[t, r], -path_km))
            gains[r, e] = max(gains[r, e], 10 ** (gain_db / 10) * PATH_GAIN_KM2 / (path_km @ path_km))
    return gains


def assert_matches_the_double_loop(emitters, receivers, leakage, subchannel, tuned_to, rng):
    coupling = build_coupling(emitters, receivers, TABLES, PATH_GAIN_KM2, leakage)
    expected = plain_gains(emitters, receivers)
    assert 0.1 < (expected > 0).mean() < 0.9
    found = np.zeros_like(expected)
    for place, (start, stop) in enumerate(itertools.pairwise(receivers.first)):
        sources, block = block_of(coupling, place)
        found[start:stop, sources] = block
    np.testing.assert_allclose(found, expected, rtol=TOLERANCE)

    power_w, noise_w = rng.uniform(1, 10, len(subchannel)), rng.uniform(1e-13, 1e-12, len(tuned_to))
    i_n = (expected * leakage[np.ix_(tuned_to, subchannel)]) @ power_w / noise_w
    np.testing.assert_allclose(aggregate_in(coupling, subchannel, power_w, noise_w, tuned_to), i_n, rtol=TOLERANCE)


def uplinks(rng, instants):
    """Twelve gateway antennas send to six satellites, which number their receivers in another order."""
    counts = np.array([3, 0, 1, 2, 4, 2])
    satellite_km, (site_km, up) = satellite_tracks(rng, len(counts), instants), scatter(rng, counts.sum())
    own_emitter = rng.permutation(counts.sum())
    to_gateway = unit(site_km[own_emitter] - np.repeat(satellite_km, counts, axis=1))
    emitters = Emitters(
        position_km=np.array([site_km] * instants),
        boresight=-to_gateway.take(np.argsort(own_emitter), axis=1),
        pattern=np.full(counts.sum(), DISH),
        up=up,
    )
    receivers = Receivers(
        first=offsets(counts),
        position_km=satellite_km,
        boresight=to_gateway,
        pattern=np.full(counts.sum(), SATELLITE),
        own_emitter=own_emitter,
    )
    return emitters, receivers


@pytest.mark.parametrize("instants", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_an_uplink_matches_the_double_loop(seed, instants):
    rng = np.random.default_rng(seed)
    emitters, receivers = uplinks(rng, instants)
    subchannel = rng.integers(0, 3, 12, dtype=np.int16)
    assert_matches_the_double_loop(emitters, receivers, LEAKAGE, subchannel, subchannel[receivers.own_emitter], rng)


@pytest.mark.parametrize("instants", [1, 3])
@pytest.mark.parametrize("seed", range(4))
def test_passive_receivers_match_the_double_loop(seed, instants):
    rng = np.random.default_rng(seed)
    satellite_km, (site_km, up) = satellite_tracks(rng, 30, instants), scatter(rng, 2)
    emitters = Emitters(
        position_km=satellite_km, boresight=unit(scatter(rng, 30)[0] - satellite_km), pattern=np.full(30, SATELLITE)
    )
    receivers = Receivers(
        first=np.array([0, 2, 3]),
        position_km=np.array([site_km] * instants),
        boresight=np.array([up[[0, 0, 1]]] * instants),
        pattern=np.array([DISH, EVEN, DISH]),
        own_emitter=np.full(3, NO_EMITTER),
        up=up,
    )
    # The receivers have one band of their own, which covers subchannel 1 and half of subchannel 3.
    leakage = np.array([[0, 0, 0, 0], [0, 1, 0, 0.5]])
    subchannel = rng.integers(1, 4, 30, dtype=np.int16)
    assert_matches_the_double_loop(emitters, receivers, leakage, subchannel, np.ones(3, np.int16), rng)


def test_ends_that_do_not_fit_are_refused():
    emitters, receivers = uplinks(np.random.default_rng(0), instants=2)
    for wrong, said in [({"up": None}, "on the ground"), ({"position_km": emitters.position_km[:1]}, "same instants")]:
        with pytest.raises(ValueError, match=said):
            build_coupling(replace(emitters, **wrong), receivers, TABLES, PATH_GAIN_KM2, LEAKAGE)
    coupling = build_coupling(emitters, receivers, TABLES, PATH_GAIN_KM2, LEAKAGE)
    with pytest.raises(ValueError, match="each of the 12 receivers"):
        aggregate_in(coupling, np.ones(12, np.int16), np.ones(12), np.ones(3), np.ones(3, np.int16))
