import json

import pytest

import twin
from tests.support.helpers import QUICK, table
from tests.support.invariants import check_run
from twin.planning.allocators.registry import ALLOCATORS
from twin.testing import assert_in_order, assert_never, assert_within


def story(events, satellite):
    return events[(events.satellite == satellite) | (events.old_satellite == satellite)]


def ring(satellites, *sites):
    shell = {"name": "s", "altitude_km": 550, "inclination_deg": 0, "planes": 1, "satellites_per_plane": satellites}
    return {
        # Greenwich is at 100.66° on 2026-01-01, so the first satellite starts 10° west of it.
        "constellation.shells": [shell | {"phase_deg": 90.66}],
        "gateways.sites": [{"name": name, "lat_deg": 0, "lon_deg": lon, "antennas": 1} for name, lon in sites],
    }


def test_a_satellite_rises_is_taken_and_sets(tmp_path):
    # Above 40° means within 5.15° of longitude. It gains 0.0587° a second, so it is from 83 s to 258 s.
    run = twin.run("tiny", ring(1, ("A", 0)), out=tmp_path)
    events = table(run.path, "events")
    assert events[["time_s", "kind", "gateway", "antenna", "satellite"]].values.tolist() == [
        [90, "link_up", "A", 1, "s/1/1"],
        [260, "link_down", "A", 1, "s/1/1"],
    ]
    assert table(run.path, "links").slot.tolist() == list(range(9, 26))


def test_a_satellite_is_handed_over_when_the_next_stands_higher(tmp_path):
    # 6° apart: the first is the nearest from 3° west to 3° east, which is from 119 s to 221 s.
    events = story(table(twin.run("tiny", ring(60, ("A", 0)), out=tmp_path).path, "events"), "s/1/1")
    assert events[["time_s", "kind", "old_satellite", "satellite"]].values.tolist() == [
        [120, "handover", "s/1/2", "s/1/1"],
        [230, "handover", "s/1/1", "s/1/60"],
    ]


def test_a_satellite_rises_passes_from_one_gateway_to_the_next_and_sets(tmp_path):
    # A, first in turn, keeps it until 258 s. B sees it until 13.15° east, at 394 s.
    events = table(twin.run("tiny", ring(1, ("A", 0), ("B", 8)), slots=45, out=tmp_path).path, "events")
    assert events[["time_s", "kind", "gateway"]].values.tolist() == [
        [90, "link_up", "A"],
        [260, "link_down", "A"],
        [260, "link_up", "B"],
        [400, "link_down", "B"],
    ]


def test_a_switch_is_commanded_acknowledged_and_done(tiny_run):
    events, links = table(tiny_run.path, "events"), table(tiny_run.path, "links").set_index(["slot", "satellite"])
    switches = events.groupby("switch_id")
    assert len(switches) > 0
    for _, steps in switches:
        command, _, done = steps.itertuples()
        assert steps.kind.tolist() == ["switch_command", "switch_ack", "switch_done"]
        assert (command.slot, done.time_s) == (done.slot - 1, done.slot * 10)  # planned a slot ahead
        assert links.loc[done.slot - 1, done.satellite].subchannel == done.old_subchannel
        assert links.loc[done.slot, done.satellite].subchannel == done.new_subchannel


@pytest.fixture(scope="module", params=list(ALLOCATORS))
def run(request, tmp_path_factory):
    # Few satellites for many antennas, so that links also come and go without a handover.
    overrides = {"constellation.source": "starlink_gen1", "radio.subchannels": 4, "radio.bandwidth_mhz": 20}
    overrides |= {"gateways.min_elevation_deg": 30, "allocator.switch_weight": 1, "records.part_slots": 5}
    return twin.run("europe", overrides | QUICK, slots=12, allocator=request.param, out=tmp_path_factory.mktemp("run"))


def test_event_counts_equal_the_slot_tables(run):
    events, slots = table(run.path, "events"), table(run.path, "slots")

    def count(kind):
        return events[events.kind == kind].groupby("slot").size().reindex(slots.slot, fill_value=0)

    assert min(slots.switches.sum(), slots.handovers.sum(), count("link_down").sum()) > 0
    assert count("switch_done").tolist() == slots.switches.tolist()
    assert count("handover").tolist() == slots.handovers.tolist()
    assert (count("link_up") - count("link_down")).cumsum().tolist() == slots.links.tolist()
    assert count("switch_command").tolist() == [*slots.switches[1:], 0]  # nothing is planned past the end
    assert events.seq.tolist() == list(range(len(events)))
    assert events.time_s.is_monotonic_increasing


def test_the_events_alone_rebuild_what_is_on_the_air(run):
    check_run(run)


@pytest.mark.slow
def test_continued_links_keep_their_antennas_and_new_ones_take_the_vacated_first(run):
    links = table(run.path, "links")
    for _, of_gateway in links.groupby("gateway"):
        for slot in range(1, 12):
            before, now = (of_gateway[of_gateway.slot == s].set_index("satellite") for s in (slot - 1, slot))
            kept, new = now[now.continued], now[~now.continued].sort_values("elevation_deg", ascending=False)
            assert set(kept.index) == set(now.index) & set(before.index)
            assert kept.antenna.equals(before.antenna[kept.index])
            assert kept.switched.tolist() == (kept.subchannel != before.subchannel[kept.index]).tolist()
            free = sorted(set(before.antenna) - set(kept.antenna)) + sorted(set(range(1, 9)) - set(before.antenna))
            assert new.antenna.tolist() == free[: len(new)]


def test_every_switch_event_is_a_log_line(run):
    lines = [json.loads(line) for line in (run.path / "log.jsonl").read_text().splitlines()]
    events = table(run.path, "events").query("kind.str.startswith('switch')")
    fields = ["seq", "gateway", "satellite", "old_subchannel", "new_subchannel", "switch_id"]
    assert [[line[f] for f in ["event", *fields]] for line in lines] == events[["kind", *fields]].values.tolist()


@pytest.mark.parametrize("allocator", ["tcfa-gg", "tcfa-cts"])
def test_switch_weight_zero_gives_fsr_zero(tmp_path, allocator):
    run = twin.run("paper", {"allocator.switch_weight": 0} | QUICK, slots=5, allocator=allocator, out=tmp_path)
    assert run.summary["fsr"] == 0
    assert run.summary["lf_rate"] > 0  # so there was reason to switch


def test_a_list_of_kinds_stands_for_a_pattern(tiny_run):
    assert_within(tiny_run, 10, after=["switch_command", "power_command"], expect=("switch_done", "switch_aborted"))
    found = assert_in_order(tiny_run, ["gateway_down", "link_up"], ["handover", "gateway_up"])
    assert [row["kind"] for row in found] == ["link_up", "handover"]
    assert_never(tiny_run, ["gateway_down", "rain"])
    with pytest.raises(AssertionError, match="unwanted"):
        assert_never(tiny_run, ["gateway_down", "handover"])
