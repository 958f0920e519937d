"""The sum and its clocks, against a hand calculation and a plain implementation."""

import math

import numpy as np
import pytest

import twin
from tests.support.epfd import finding_at, one_pass, plain_epfd_db
from tests.support.helpers import QUICK, system_of
from tests.support.tles import tle_lines
from twin.scenario.reloading import element_files
from twin.simulation.inputs import Jump
from twin.storage.recording import record

SHARES = (0.9, 0.5, 0.1, 0.03, 0.01, 0.003, 0.001, 0)
SITES = [
    {"name": name, "lat_deg": lat_deg, "lon_deg": lon_deg, "alt_m": 300}
    for name, lat_deg, lon_deg in (("A", 20, 0), ("B", 20.5, 1), ("C", 26, -7))
]
# Everything at once: two beams a satellite, second carriers, power control, rain, an uplink, a neighbour and faults.
BUSY = QUICK | {
    "time.slots": 6,
    "records.part_slots": 4,
    "constellation": {"source": "starlink_gen1", "feeder_antennas": 2},
    "gateways": {"source": [], "sites": SITES, "antennas": 3, "min_elevation_deg": 25},
    "radio": {"bandwidth_mhz": 100, "subchannels": 5},
    "uplink": {"bandwidth_mhz": 100, "subchannels": 5, "target_cn_db": 20},
    "allocator.name": "aggregate",
    "allocator.spare_subchannels": "safe",
    "power.policy": "target-cn",
    "neighbours": [
        {
            "name": "Other",
            "constellation": {"source": "kuiper"},
            "gateways": {"sites": [{"name": "N", "lat_deg": 20, "lon_deg": 0.2}], "antennas": 2},
        }
    ],
    "script": [
        {"at_s": 0, "action": "rain", "gateway": "A", "fade_db": 6},
        {"at_s": 13.2, "action": "gateway_down", "gateway": "A", "for_s": 2},
        {"at_s": 40, "action": "gateway_down", "gateway": "B", "for_s": 5},
        {"at_s": 44.5, "action": "antenna_down", "gateway": "A", "antenna": 1},
    ],
}


@pytest.fixture(scope="module")
def busy(tmp_path_factory):
    return twin.run("tiny", BUSY, out=tmp_path_factory.mktemp("busy"))


def assert_agrees_with_the_plain_sum(run, victim, step_s=0.5):
    """Every sample is compared, by its rank."""
    expected = np.sort(plain_epfd_db(run, victim, step_s))[::-1]
    curve = finding_at(run, *victim, step_s).curve
    assert np.isfinite(expected[0])
    assert [curve.exceeded_db((i + 0.5) / len(expected)) for i in range(len(expected))] == pytest.approx(
        expected, abs=0.01
    )


@pytest.mark.parametrize("dish_m", [0.7, 5])
def test_one_satellite_through_the_axis_of_one_dish(dish_m, tmp_path):
    finding = finding_at(one_pass(tmp_path), 0, 0, 0, dish_m, 20)
    # 12 dBW and 35 dBi, over 4π (550 km)², with 40 kHz of 20 MHz.
    peak_db = 12 + 35 - 125.80 - 26.99
    assert finding.max_db == pytest.approx(peak_db, abs=0.02)
    # The satellite gains 1.0250e-3 rad/s on the Earth, J2 included. From 550 km under its orbit that is 0.7398°/s.
    # The main lobe, -0.0025 (φ D/λ)², is within 3 dB for 69.28° λ/D.
    duration_s = 69.28 * 0.0149896 / dish_m / 0.7398
    assert finding.curve.exceeded_db(duration_s / 120) == pytest.approx(peak_db - 3, abs=0.03)
    # Greenwich is at 100.66° when the run starts, and the satellite at 97°.
    assert finding.moment.at_s == pytest.approx(math.radians(3.66) / 1.025e-3, abs=0.2)
    assert (finding.moment.satellite, finding.moment.gateway, finding.moment.share_of_sum) == ("one/1/1", "Only", 1)


def test_a_link_that_a_fault_ends_just_before_the_peak_gives_none(tmp_path):
    run = one_pass(tmp_path, {"script": [{"at_s": 61, "action": "gateway_down", "gateway": "Only"}]})
    finding = finding_at(run, 0, 0, 0, 5, 20)
    assert (finding.moment.at_s, finding.max_db < -130) == (61, True)
    assert finding.curve.share[np.isfinite(finding.curve.level_db)][-1] == pytest.approx(61 / 120)


def test_at_the_edge_of_a_carrier_half_of_the_reference_bandwidth_is_filled(tmp_path):
    run = one_pass(tmp_path)
    inside, edge, outside = (finding_at(run, 0, 0, 0, 0.7, ghz).max_db for ghz in (20, 20.01, 20.02))
    assert (inside - edge, outside) == (pytest.approx(3.01, abs=0.02), None)


@pytest.mark.parametrize("seed", range(6))
def test_both_directions_agree_with_the_plain_sum(busy, seed):
    links, random = busy.links().to_pandas(), np.random.default_rng(seed)
    assert links.extra_subchannel.notna().any()
    assert links.power_dbw.nunique() > 1
    assert links.duplicated(["slot", "satellite"]).any()
    lat_deg, lon_deg = np.array([20, 0]) + random.normal(size=2) * (0.05, 1, 5)[seed % 3]
    offset_ghz = 0.02 * random.integers(-2, 3) + 0.003
    for dish_m, ghz in ((random.choice([0.7, 0.9, 2.5, 5]), 20), (None, 28)):
        assert_agrees_with_the_plain_sum(busy, (lat_deg, lon_deg, random.uniform(-60, 60), dish_m, ghz + offset_ghz))


def test_long_slots_a_reload_and_a_jump_of_the_clock(tmp_path):
    def ring(numbers, ahead_deg):
        sets = (tle_lines(n, inclination_deg=0.1, anomaly_deg=4 * n + ahead_deg) for n in numbers)
        return "\n".join(line for lines in sets for line in lines).encode()

    (tmp_path / "sky.tle").write_bytes(ring(range(1, 91), 0))
    keys = {"constellation": {"source": str(tmp_path / "sky.tle")}, "time.slot_s": 45, "time.slots": 5}
    system = system_of("tiny", keys)
    with record(system, tmp_path / "run", may_continue=False) as recording:

        def before_slot(_):
            if recording.engine.state.slot == 1:
                assert recording.reload(next(element_files(system)), ring(range(2, 92), 0.3))
            if recording.engine.state.slot == 3:
                recording.admit(Jump(slot=3, to_slot=20))

        recording.run([], before_slot)
    run = twin.open_run(tmp_path / "run")
    assert_agrees_with_the_plain_sum(run, (0, 0.1, 10, 0.7, 20.01), step_s=1)
    assert finding_at(run, 0, 0.1, 10, 0.7, 20.01).duration_s == 45 * run.summary["slots"] < 45 * len(run.window)


def test_a_fork_is_sampled_from_its_parents_start(cli, tiny_run):
    assert cli("fork", tiny_run.path, "--at", 5, "--for", 6, "--out", "fork").status == 0
    assert_agrees_with_the_plain_sum(twin.open_run("fork"), (0, 0, 5, 2.5, 19.99), step_s=0.75)


@pytest.mark.slow
@pytest.mark.parametrize("dish_m", [0.7, 2.5, 5, None])
def test_the_adaptive_clock_finds_the_curve_of_very_fine_steps(busy, tiny_run, dish_m):
    cases = [(busy, (20, 0, -20, dish_m, 20 if dish_m else 28)), (busy, (23, -3, 50, dish_m, 20.02 if dish_m else 28))]
    for run, victim in [*cases, *([(tiny_run, (0, 0, 12, dish_m, 20.01))] if dish_m else [])]:
        adaptive, uniform = (finding_at(run, *victim, step_s).curve for step_s in (None, 0.001))
        assert [*map(adaptive.exceeded_db, SHARES)] == pytest.approx([*map(uniform.exceeded_db, SHARES)], abs=0.1)
