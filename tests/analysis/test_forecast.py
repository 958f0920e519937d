"""The forecast, without a service around it. The reference is the engine that it looks ahead from."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.helpers import system_of, with_climate
from tests.support.protected import NEAR
from tests.support.scripts import BASE, scenarios
from twin.analysis.forecast import Forecaster, Present
from twin.metrics.totals import Counts
from twin.radio.weather.rain import SHARES, RainStatistics
from twin.simulation.engine import Engine
from twin.simulation.inputs import LiveAction
from twin.simulation.script.actions import Action

pytestmark = pytest.mark.filterwarnings("ignore:signalling.latency_ms")
ENDLESS = BASE | {"time.slots": "endless", "allocator.name": "random"}
OUTAGE = Action(at_s=12, action="gateway_down", gateway="West", for_s=6)


def present_of(engine):
    return Present(state=engine.state.copy(), next_slot=engine.next_slot, inputs_applied=engine.inputs_applied)


def what_happens(engine, slots):
    return sum((engine.step().counts for _ in range(slots)), Counts()).figures(with_uplink=engine.system.has_uplink)


@pytest.mark.slow
@settings(max_examples=15)
@given(scenarios, st.integers(0, 5))
def test_with_no_loss_or_jitter_the_forecast_is_what_then_happens(overrides, slot):
    script = [action for action in overrides["script"] if action.get("key") != "signalling.loss"]
    signalling = overrides["signalling"] | {"loss": 0, "jitter_ms": 0}
    engine = Engine(
        system_of("tiny", overrides | {"time.slots": "endless", "script": script, "signalling": signalling})
    )
    what_happens(engine, slot)
    forecast = Forecaster(engine.system).forecast(present_of(engine), 6)
    assert (forecast["from_slot"], forecast["to_slot"]) == (slot, slot + 5)
    assert forecast["figures"] == what_happens(engine, 6)


def test_a_forecast_that_holds_is_extended_and_one_that_does_not_is_made_afresh(monkeypatch):
    engine, steps = Engine(system_of("tiny", ENDLESS)), []
    forecaster, step = Forecaster(engine.system), Engine.step
    monkeypatch.setattr(Engine, "step", lambda self: steps.append(self.system.is_forecast) or step(self))
    for slot, work in enumerate([5, 1, 1, 5, 1, 1]):
        if slot == 3:
            engine.apply(LiveAction(slot=slot, action=OUTAGE))
        steps.clear()
        forecast = forecaster.forecast(present_of(engine), 5)
        assert sum(steps) == work
        assert forecast["figures"] == what_happens(engine.fork(), 5)
        engine.step()


def test_a_forecast_goes_on_where_its_budget_ended():
    engine = Engine(system_of("tiny", ENDLESS))
    forecaster, present = Forecaster(engine.system), present_of(engine)
    assert forecaster.forecast(present, 4, budget_s=0) is None
    assert forecaster.forecast(present, 4)["figures"] == what_happens(engine, 4)


def test_a_forecast_holds_the_last_fade_of_a_climate_that_goes_on_changing():
    always_raining = RainStatistics(np.tile(np.linspace(30, 1, len(SHARES)), (2, 1)))
    engine = Engine(replace(with_climate(system_of("tiny", ENDLESS), always_raining), fade_correlation_s=3))
    engine.state.ground.fades = engine.state.ground.fades._replace(level=np.array([9.0, 9.0]))
    last = engine.step().gateways.fade_db
    future = engine.fork(replace(engine.system, is_forecast=True))
    assert last.any()
    assert all(np.array_equal(future.step().gateways.fade_db, last) for _ in range(3))
    assert not np.array_equal(engine.step().gateways.fade_db, last)


def test_a_forecast_does_not_know_which_messages_will_be_lost():
    engine = Engine(system_of("tiny", ENDLESS | {"signalling": {"latency_ms": 50, "loss": 0.4, "retries": 0}}))
    forecast = Forecaster(engine.system).forecast(present_of(engine), 20)
    assert forecast["figures"]["abort_share"] != what_happens(engine, 20)["abort_share"]


def test_a_what_if_is_what_would_happen_and_applies_nothing():
    """One of two gateways is down for two of five slots."""
    engine = Engine(system_of("tiny", ENDLESS))
    what_happens(engine, 3)
    found = Forecaster(engine.system).what_if(present_of(engine), 5, [OUTAGE])
    changed = engine.fork()
    changed.apply(LiveAction(slot=3, action=OUTAGE))
    assert found["proposed"]["figures"] == what_happens(changed, 5)
    assert found["unchanged"]["figures"] == what_happens(engine, 5)
    assert found["change"]["gateway_uptime"] == pytest.approx(-0.2)
    assert found["proposed"]["uptime_by_gateway"] == {"West": pytest.approx(0.6), "East": 1}
    [incident] = [each for each in found["proposed"]["incidents"] if each["cause"] == "gateway_down"]
    assert (incident["from_s"], incident["to_s"], incident["gateways"]) == (12, 18, ["West"])
    assert incident["lost_bits"] > 0


def test_it_foresees_a_site_going_over_its_limit_when_the_gateways_return():
    site = NEAR | {"lat_deg": 0, "lon_deg": 0, "bandwidth_mhz": 500, "limit_db": -60, "enforce": False}
    script = [{"at_s": 0, "action": "gateway_down", "gateway": name, "for_s": 9} for name in ("West", "East")]
    engine = Engine(system_of("tiny", ENDLESS | {"protected": [site], "script": script}))
    forecast = Forecaster(engine.system).forecast(present_of(engine), 5)
    assert forecast["history"]["protected_over_share"] == [0, 0, 0, 1, 1]
    assert [(each["site"], each["from_s"]) for each in forecast["incidents"] if each["site"]] == [("Near", 9)]
