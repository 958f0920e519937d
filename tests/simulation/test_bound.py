"""The lower bound on failures is true of what was measured."""

from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.support.helpers import QUICK, system_of
from twin.network.link_table import LinkEnds
from twin.radio.interference import aggregate_in
from twin.simulation.engine import Engine
from twin.simulation.geometry import GeometryCache
from twin.simulation.stopwatch import Stopwatch

CROWDED = QUICK | {"allocator.name": "exact", "radio.subchannels": 1, "time.slots": 4}
BACK_OFF = {"power": {"policy": "back-off", "min_cn_db": 0}}
NEIGHBOUR = {
    "name": "Other",
    "constellation": {
        "source": [],
        "shells": [{"name": "b", "altitude_km": 600, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 80}],
    },
    "gateways": {"source": [], "antennas": 2, "sites": [{"name": "Near", "lat_deg": 0, "lon_deg": 0.1}]},
    "radio": {"bandwidth_mhz": 40},
}
OVERLAPPING = {"channel_mhz": 20, "channels": [{"centre_ghz": 20}, {"centre_ghz": 20.01}]}
actions = st.builds(
    lambda at_s, for_s, action: {"at_s": at_s, "for_s": for_s} | action,
    st.sampled_from([0, 5, 9.99, 10, 19.99]),
    st.sampled_from([10, 15, 100]),
    st.sampled_from(
        [
            {"action": "rain", "gateway": "West", "fade_db": 40},
            {"action": "gateway_down", "gateway": "East"},
            {"action": "antenna_down", "gateway": "West", "antenna": 1},
            {"action": "subchannel_blocked", "subchannel": 1},
            {"action": "controller_down"},
            {"action": "set", "key": "power.policy", "value": "target-cn"},
            {"action": "set", "key": "power.policy", "value": "back-off"},
        ]
    ),
)
scenarios = st.fixed_dictionaries(
    {
        "radio": st.sampled_from([{"subchannels": 1}, {"subchannels": 2, "limit_db": -40}, OVERLAPPING]),
        "power": st.sampled_from([{"min_cn_db": 0}, BACK_OFF["power"], {"policy": "target-cn", "target_cn_db": 40}]),
        "allocator.instants": st.sampled_from([1, 1, 3]),
        "allocator.spare_subchannels": st.sampled_from(["off", "graph", "safe"]),
        "signalling": st.sampled_from([{}, {"latency_ms": 100}, {"latency_ms": 100, "loss": 0.7}]),
        "neighbours": st.sampled_from([[], [NEIGHBOUR]]),
        "coexistence.mode": st.sampled_from(["joint", "ignore"]),
        "script": st.lists(actions, max_size=3),
    }
)


def slots_of(overrides):
    system, slots = system_of("tiny", overrides), []
    Engine(system).run([slots.append])
    return system, slots


def failures_of_every_plan(system, slot):
    """By trying every choice of subchannels on the measured links, at their measured powers and fades."""
    links, sky = slot.links, GeometryCache(system, Stopwatch())
    scene = sky.links(slot.index, LinkEnds(gateway=links.gateway, satellite=links.satellite))
    own = [np.flatnonzero(system.radio.permitted[g]) + 1 for g in links.gateway]
    for plan in product(*own):
        i_n = aggregate_in(
            sky.coupling(scene), np.array(plan, np.int16), 10 ** (links.power_dbw / 10), links.noise_w(system.radio)
        )
        yield np.count_nonzero(i_n > 10 ** (system.radio.limit_db / 10))


@pytest.mark.slow
@settings(max_examples=100)
@given(scenarios)
@example(BACK_OFF | {"radio.subchannels": 1})
def test_no_plan_of_the_measured_links_beats_the_bound(overrides):
    system, slots = slots_of(QUICK | {"allocator.name": "exact", "time.slots": 4} | overrides)
    blocked = any(action.subchannel for action in system.scenario.script)  # then the plan had fewer to choose from
    for slot in slots:
        counts = slot.counts
        assert counts.failures_bound <= counts.failures
        assert not counts.proved_optimal or (counts.links and counts.failures_bound == counts.failures)
        if counts.failures_bound and not blocked:
            assert counts.failures_bound <= min(failures_of_every_plan(system, slot))


def test_the_bound_is_claimed_except_where_the_slot_was_easier_than_planned():
    storm = {"at_s": 10, "action": "rain", "gateway": "West", "fade_db": 0.1, "for_s": 10}
    _, slots = slots_of(CROWDED | {"script": [storm]})
    # With one subchannel there is only one plan, so the best bound is that plan's failures.
    assert all(slot.counts.failures for slot in slots)
    expected = [(0, 0) if slot.index == 1 else (slot.counts.failures, 1) for slot in slots]
    assert [(slot.counts.failures_bound, slot.counts.proved_optimal) for slot in slots] == expected


def test_nothing_is_proved_of_a_slot_with_every_gateway_down():
    script = [{"at_s": 5, "action": "gateway_down", "gateway": name} for name in ("West", "East")]
    _, slots = slots_of(CROWDED | {"script": script, "radio.subchannels": 4})
    assert [slot.counts.proved_optimal for slot in slots] == [1, 0, 0, 0]
