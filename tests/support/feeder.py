"""A small system with both directions and everything else that `operator` has, but for the climate."""

from tests.support.helpers import QUICK

# So near each other that satellites hold two links, and that the uplinks interfere.
SITES = [{"name": name, "lat_deg": 50, "lon_deg": 0.4 * k} for k, name in enumerate(("West", "Middle", "East"))]
FEEDER = QUICK | {
    "constellation": {"source": "starlink_gen1", "feeder_antennas": 2},
    "gateways.sites": SITES,
    "gateways.antennas": 7,
    "gateways.standby_antennas": 1,
    "gateways.slew_deg_per_s": 5,
    "gateways.min_elevation_deg": 40,
    "selection": {"policy": "sticky", "make_before_break": True},
    "radio": {"subchannels": 6, "capacity": "dvb-s2x", "adjacent_db": 27, "distortion_db": 25},
    "uplink": {"subchannels": 6, "target_cn_db": 15, "power_dbw": -8, "limit_db": -10},
    "allocator.name": "aggregate",
    "records.part_slots": 4,
}
SCRIPT = [
    {"at_s": 20, "action": "rain", "gateway": "West", "fade_db": 18, "for_s": 40},
    {"at_s": 33, "action": "antenna_down", "gateway": "Middle", "antenna": 1, "for_s": 30},
    {"at_s": 90, "action": "subchannel_blocked", "gateway": "East", "subchannel": 2, "direction": "up", "for_s": 20},
    {"at_s": 90, "action": "subchannel_blocked", "gateway": "East", "subchannel": 2, "for_s": 10},
    {"at_s": 124, "action": "gateway_down", "gateway": "Middle", "for_s": 10},
]
EVENTFUL = FEEDER | {"script": SCRIPT, "time.slots": 16}
