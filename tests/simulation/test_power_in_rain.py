"""Power control follows the fade that the gateway last reported."""

import math

import numpy as np
import pytest

import twin
from tests.support.helpers import system_of
from twin.simulation.engine import Engine

STORM = [{"at_s": 10, "action": "rain", "gateway": "West", "fade_db": 10, "for_s": 30}]
# By hand: 10 dB of loss, and 275 K × 0.9 on top of the receiver's 398 K.
COST_DB = 10 + 10 * math.log10((398 + 247.5) / 398)


def west(overrides, out):
    links = twin.run("tiny", {"script": STORM} | overrides, slots=6, out=out).links().to_pandas()
    return links.query("gateway == 'West' and antenna == 1")


def test_target_cn_follows_the_fade_a_slot_late(tmp_path):
    links = west({"power.policy": "target-cn"}, tmp_path)
    assert links.cn_db.tolist() == pytest.approx([20, 20 - COST_DB, 20, 20, 20 + COST_DB, 20])


@pytest.mark.parametrize("ceiling", [{"radio.power_dbw": -10}, {"power.pfd_cap": True, "radio.frequency_ghz": 18.5}])
def test_target_cn_stops_at_full_power_and_at_the_flux_cap(ceiling, tmp_path):
    ceiling |= {"script": [STORM[0] | {"fade_db": 40}]}
    most_dbw = west(ceiling, tmp_path / "full").power_dbw.to_numpy()
    power_dbw = west(ceiling | {"power.policy": "target-cn"}, tmp_path / "target").power_dbw.to_numpy()
    assert (power_dbw == most_dbw).tolist() == [False, False, True, True, True, False]


def test_the_plan_and_the_measurement_agree_on_the_power():
    planned = {}
    system = system_of("tiny", {"script": STORM, "power.policy": "target-cn"}, slots=6)
    engine = Engine(system, on_problem=lambda problem: planned.update({problem.slot: problem}))
    while not engine.done:
        slot = engine.step()
        assert np.sort(planned[slot.index].power_w) == pytest.approx(np.sort(10 ** (slot.links.power_dbw / 10)))


def test_back_off_keeps_its_floor_in_a_reported_fade(tmp_path):
    storm = [STORM[0] | {"gateway": name} for name in ("West", "East")]
    overrides = {"script": storm, "power": {"policy": "back-off", "min_cn_db": 25}, "radio.subchannels": 1}
    planned = {}
    engine = Engine(system_of("tiny", overrides, slots=3), on_problem=lambda p: planned.update({p.slot: p}))
    slot = [engine.step() for _ in range(3)][-1]
    room_db = np.sort(10 * np.log10(planned[2].power_w / planned[2].lowest_power_w))
    assert room_db.min() > 0
    assert room_db == pytest.approx(np.sort(slot.links.cn_db + 12 - slot.links.power_dbw - 25))
