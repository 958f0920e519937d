import json

import numpy as np
import pytest

import twin
from tests.support import reference
from tests.support.helpers import QUICK, table
from tests.support.invariants import check_run
from twin.testing import assert_in_order, assert_never, event


def europe(tmp_path, slots=8, allocator="gg", script=(), **signalling):
    run = twin.run(
        "europe", {"signalling": signalling, "script": script} | QUICK, slots=slots, allocator=allocator, out=tmp_path
    )
    check_run(run)
    return run


def test_the_messages_of_a_switch_take_their_latency_and_light_time(tmp_path):
    run = twin.run("tiny", {"signalling.latency_ms": 200}, out=tmp_path)
    story = table(run.path, "events").query("switch_id == 1")
    steps = ["command", "receipt", "prepare", "ready", "ack", "commit", "confirm", "done"]
    assert story.kind.tolist() == [f"switch_{step}" for step in steps]
    # Light takes 1.8 to 2.7 ms over the 550 to 810 km to a satellite above 40°.
    hops = np.array([0, 1, 1, 2, 3, 3, 4])
    light_ms = (story.time_s - story.time_s.iloc[0]).to_numpy()[:-1] * 1000 - 200 * hops
    assert light_ms[:3] == pytest.approx(0, abs=1e-6)
    assert light_ms[3:] / (hops[3:] - 1) == pytest.approx(2.25, abs=0.45)
    assert story.latency_s.dropna().tolist() == [pytest.approx(0.6045, abs=0.001)]
    logged = [json.loads(line) for line in (run.path / "log.jsonl").read_text().splitlines()]
    assert [line["event"] for line in logged if line["switch_id"] == 1] == story.kind.tolist()


def test_delay_and_repeats_alone_change_nothing_on_the_air(tmp_path):
    ideal, slow = europe(tmp_path / "ideal"), europe(tmp_path / "slow", latency_ms=300, jitter_ms=300, timeout_ms=100)
    assert table(slow.path, "slots").retries.sum() > 1000
    assert slow.links() == ideal.links()


@pytest.mark.filterwarnings("ignore:signalling.latency_ms")
@pytest.mark.parametrize("signalling", [{"loss": 1}, {"latency_ms": 4000}, {"latency_ms": 25_000}])
def test_when_nothing_gets_through_in_time_the_run_completes_and_no_link_switches(tmp_path, signalling):
    run = europe(tmp_path, **signalling)
    assert [run.summary[key] for key in ("complete", "fsr", "abort_share", "links_mean")] == [True, 0, 1, 136]
    assert not table(run.path, "links").duplicated(["slot", "gateway", "subchannel"]).any()


def test_a_group_is_committed_whole_or_not_at_all(tmp_path):
    # With enough retries for commits but little time for acknowledgements, some groups abort and none is torn.
    run = europe(tmp_path, allocator="cts", latency_ms=100, loss=0.3, retries=30, commit_lead_ms=8800)
    assert 0.1 < run.summary["abort_share"] < 0.9
    assert_in_order(run, event("switch_aborted", reason="group_not_ready"))
    assert_never(run, "out_of_step")
    assert not table(run.path, "links").duplicated(["slot", "gateway", "subchannel"]).any()


def test_a_link_out_of_step_interferes_carries_nothing_is_counted_and_is_repaired(tmp_path):
    run = europe(tmp_path, slots=12, loss=0.1, retries=0)
    links, slots = table(run.path, "links"), table(run.path, "slots")
    astray = links[links.out_of_step]
    assert len(astray) == slots.out_of_step.sum() > 5
    assert (slots.links == 136).all()
    assert slots.good_links.sum() == len(links.query("not failed and not out_of_step"))
    assert not astray.switched.any()  # it missed the commit, so it sends where it did

    rows, sites = run.links(int(astray.slot.iloc[0])).to_pylist(), run.system.gateways.rows()
    np.testing.assert_allclose([row["in_db"] for row in rows], reference.in_db(rows, sites, 62.5e6), atol=0.002)
    later = astray.assign(slot=astray.slot + 1).merge(links.query("continued"), on=["slot", "satellite"])
    assert table(run.path, "events").kind.value_counts().back_in_step == (~later.out_of_step_y).sum() > 0


def test_the_loss_rate_is_the_one_asked_for(tmp_path):
    slots = table(europe(tmp_path, loss=0.2).path, "slots")
    assert slots.messages_lost.sum() / slots.messages.sum() == pytest.approx(0.2, abs=0.025)  # 4 σ


def test_a_fault_too_late_to_plan_for_drops_what_it_strikes(tmp_path):
    script = [{"at_s": 29.9, "action": "subchannel_blocked", "subchannel": 1}]
    run = europe(tmp_path, allocator="tcfa-gg", script=script, latency_ms=200)
    assert_in_order(run, event("link_down", reason="subchannel_blocked", time_s=30, old_subchannel=1))
    assert table(run.path, "slots").links[4] == 136


def test_slewing_and_retuning_cost_air_time(tmp_path):
    run = twin.run("tiny", {"gateways.slew_deg_per_s": 20, "signalling.retune_ms": 500}, out=tmp_path)
    links, handovers = table(run.path, "links"), table(run.path, "events").query("kind == 'handover'")
    assert set(links[links.switched].airtime_share) == {0.95}
    assert set(links.query("continued and not switched").airtime_share) == {1}
    assert run.summary["delivered_bps_mean"] == pytest.approx((links.capacity_bps * links.airtime_share).sum() / 30)

    # In the equator's plane, a satellite's angle from the zenith follows from its longitude.
    for handover in handovers.itertuples():
        position_km = run.system.constellation.positions(run.system.time_of(handover.slot)).km
        satellites = [run.system.constellation.number_of[name] for name in (handover.old_satellite, handover.satellite)]
        apart = np.arctan2(*position_km[satellites, 1::-1].T) - np.radians(0.3 * (handover.gateway == "East"))
        old_deg, new_deg = np.degrees(np.arctan2(6928.137 * np.sin(apart), 6928.137 * np.cos(apart) - 6378.137))
        share = links.query("slot == @handover.slot and satellite == @handover.satellite").airtime_share.item()
        assert share == pytest.approx(1 - abs(new_deg - old_deg) / 20 / 10, abs=1e-6)


def test_a_pause_longer_than_a_slot_runs_into_the_next(tmp_path):
    links = table(twin.run("tiny", {"signalling.retune_ms": 13_000}, out=tmp_path).path, "links")
    after = (
        links[links.switched]
        .assign(slot=lambda rows: rows.slot + 1)
        .merge(links.query("continued"), on=["slot", "satellite"])
    )
    assert (set(after.airtime_share_x), set(after.airtime_share_y)) == ({0}, {0.7})


@pytest.mark.parametrize(("at_s", "first_still_slot"), [(25, 3), (29.9, 4)])
def test_a_controller_outage_withdraws_switches_until_they_are_final(tmp_path, at_s, first_still_slot):
    run = europe(tmp_path, slots=6, script=[{"at_s": at_s, "action": "controller_down"}], latency_ms=200)
    assert table(run.path, "slots").query("switches > 0").slot.tolist() == list(range(1, first_still_slot))
