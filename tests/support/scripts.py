"""Random scripts over random signalling networks, as overrides of `tiny`."""

from hypothesis import strategies as st

from tests.support.helpers import QUICK
from twin.planning.selection.policies import POLICIES

# Slots of 3 s, so that messages are often still under way at a boundary.
BASE = QUICK | {
    "time.slot_s": 3,
    "time.slots": 12,
    "constellation.shells": [
        {"name": name, "altitude_km": 550, "inclination_deg": 0, "planes": 1, "satellites_per_plane": 150}
        for name in ("a", "b")
    ],
    "gateways.antennas": 3,
    "gateways.slew_deg_per_s": 10,
    "radio.subchannels": 4,
}

# It lies between the gateways, and its band holds the middle two of four subchannels.
SITE = {"name": "Telescope", "lat_deg": 0, "lon_deg": 0.1, "centre_ghz": 20, "bandwidth_mhz": 20}
SITE |= {"noise_temperature_k": 65, "limit_db": -20}
TRAFFIC = {"region": [-5, -10, 10, 15], "total_gbps": 4, "satellite_gbps": 0.5}

# Times on a boundary, just beside one, and anywhere.
times = (
    st.integers(0, 11).map(lambda slot: 3.0 * slot)
    | st.sampled_from([5.999999, 6.000001])
    | st.floats(0, 35).map(lambda s: round(s, 3))
)
gateways = st.sampled_from(["West", "East"])
allocators = st.sampled_from(["random", "gg", "cts", "tcfa-gg", "tcfa-cts", "global", "aggregate"])
overhead = st.lists(st.builds("{}/1/{}".format, st.sampled_from("ab"), st.integers(39, 45)), min_size=1, max_size=3)
targets = st.one_of(
    st.tuples(st.just(("gateway_down", "gateway_up")), st.fixed_dictionaries({"gateway": gateways})),
    st.tuples(
        st.just(("antenna_down", "antenna_up")),
        st.fixed_dictionaries({"gateway": gateways, "antenna": st.integers(1, 3)}),
    ),
    st.tuples(
        st.just(("satellite_down", "satellite_up")),
        st.fixed_dictionaries({"satellite": overhead}) | st.fixed_dictionaries({"shell": st.sampled_from("ab")}),
    ),
    st.tuples(
        st.just(("subchannel_blocked", "subchannel_cleared")),
        st.fixed_dictionaries(
            {"subchannel": st.lists(st.integers(1, 4), min_size=1)},
            optional={"gateway": gateways, "direction": st.sampled_from(["up", "down"])},
        ),
    ),
    st.tuples(
        st.just(("rain", "rain")), st.fixed_dictionaries({"gateway": gateways, "fade_db": st.sampled_from([3, 45])})
    ),
    st.tuples(st.just(("controller_down", "controller_up")), st.just({})),
    st.tuples(
        st.just(("set", "set")),
        st.fixed_dictionaries({"key": st.just("allocator.name"), "value": allocators})
        | st.fixed_dictionaries({"key": st.just("selection.make_before_break"), "value": st.booleans()})
        | st.fixed_dictionaries(
            {
                "key": st.sampled_from(["signalling.loss", "signalling.latency_ms"]),
                "value": st.sampled_from([0, 0.5, 1]),
            }
        ),
    ),
)


@st.composite
def actions(draw):
    (fault, repair), target = draw(targets)
    if draw(st.integers(0, 7)) == 7:
        return {"at_s": draw(times), "action": repair, **target}
    span = draw(st.fixed_dictionaries({}, optional={"for_s": st.sampled_from([0.2, 3, 4.5, 9])}))
    return {"at_s": draw(times), "action": fault, **target, **span}


def _as_overrides(drawn):
    """Add the tables that the drawn actions and policy need."""
    if any(action.get("direction") == "up" for action in drawn["script"]):
        drawn = {"uplink": {"subchannels": 4}} | drawn
    if drawn["selection.policy"] == "demand":
        drawn = {"traffic": TRAFFIC} | drawn
    return BASE | drawn


scenarios = st.fixed_dictionaries(
    {
        "seed": st.integers(0, 1000),
        "allocator.name": allocators,
        "allocator.switch_weight": st.just(2),
        "allocator.spare_subchannels": st.sampled_from(["off", "graph", "safe"]),
        "allocator.instants": st.sampled_from([1, 3]),
        "power.policy": st.sampled_from(["full", "back-off"]),
        "selection.policy": st.sampled_from(list(POLICIES)),
        "script": st.lists(actions(), max_size=6),
        "signalling": st.just({})
        | st.fixed_dictionaries(
            {
                "latency_ms": st.sampled_from([50, 0, 300, 700, 4000]),
                "jitter_ms": st.sampled_from([0, 400, 2500]),
                "loss": st.sampled_from([0.4, 0, 0.1, 0.7, 1]),
                "retries": st.integers(0, 4),
                "retune_ms": st.sampled_from([0, 100, 4000]),
            },
            optional={"timeout_ms": st.sampled_from([30, 900]), "commit_lead_ms": st.sampled_from([0, 500])},
        ),
    },
    optional={
        "uplink": st.fixed_dictionaries({"subchannels": st.just(4)}, optional={"target_cn_db": st.just(30)}),
        "constellation.feeder_antennas": st.just(2),
        "gateways.standby_antennas": st.just(1),
        "selection.make_before_break": st.just(True),
        "traffic": st.sampled_from([TRAFFIC, TRAFFIC | {"relay_gbps": 0.1}]),
        "protected": st.sampled_from([[SITE], [SITE | {"limit_db": -45}, SITE | {"name": "B", "bandwidth_mhz": 40}]]),
        "radio.distortion_db": st.just(25),
    },
).map(_as_overrides)
