import json

import pytest

import twin
from tests.support.helpers import QUICK, system_of, table
from tests.support.invariants import check_run
from twin.planning.allocators.registry import ALLOCATORS
from twin.simulation.inputs import Jump
from twin.storage.recording import record
from twin.testing import assert_expectations, assert_in_order, assert_never, assert_within, event


@pytest.fixture
def bundled(tmp_path):
    def run(name):
        run = twin.run(name, QUICK, out=tmp_path)
        assert_expectations(run)
        check_run(run)
        return run

    return run


def scripted(tmp_path, *script, scenario="tiny", **overrides):
    return twin.run(scenario, {"script": list(script)} | QUICK, out=tmp_path, **overrides)


def west_down(at_s, **more):
    return {"at_s": at_s, "action": "gateway_down", "gateway": "West", **more}


def slots_without(run, gateway):
    links = table(run.path, "links")
    return sorted(set(run.window) - set(links[links.gateway == gateway].slot))


def test_gateway_outage(bundled):
    run = bundled("gateway-outage")
    _, lost, _, back = assert_in_order(
        run,
        "gateway_down",
        event("link_down", gateway="Goonhilly"),
        "gateway_up",
        event("link_up", gateway="Goonhilly"),
    )
    assert (lost["time_s"], lost["reason"], back["time_s"]) == (125, "gateway_down", 190)
    assert slots_without(run, "Goonhilly") == list(range(13, 19))
    assert set(run.links(12).to_pandas().query("gateway == 'Goonhilly'").airtime_share) == {0.5}
    logged = [json.loads(line) for line in (run.path / "log.jsonl").read_text().splitlines()]
    assert [line["event"] for line in logged if line["event"].startswith("gateway")] == ["gateway_down", "gateway_up"]


def test_antenna_failure(bundled):
    run, seat = bundled("antenna-failure"), {"gateway": "Milano", "antenna": 3}
    assert_within(run, 0, after="antenna_down", expect="link_down", same=["gateway", "antenna"])
    assert_never(run, event(["link_up", "handover"], **seat, from_s=64, to_s=180))
    assert_within(run, 0, after="antenna_up", expect=event("link_up", **seat))


def test_jammed_subchannel(bundled):
    run = bundled("jammed-subchannel")
    assert_in_order(
        run, "subchannel_blocked", event("switch_command", time_s=103), event("switch_done", old_subchannel=3)
    )
    assert_never(run, event(new_subchannel=3, from_s=103, to_s=203))
    assert set(run.links(10).to_pandas().query("subchannel == 3").airtime_share) == {0.3}


def test_controller_outage(bundled):
    run = bundled("controller-outage")
    assert_in_order(
        run, "controller_down", event("switch_aborted", reason="withdrawn"), "handover", "controller_up", "switch_done"
    )
    assert_never(run, event(["switch_command", "switch_done"], from_s=100, to_s=200))
    links = table(run.path, "links").query("10 <= slot < 20")
    assert not links.duplicated(["slot", "gateway", "subchannel"]).any()  # new links took locally free ones


@pytest.mark.slow
def test_lossy_signalling(bundled):
    run = bundled("lossy-signalling")
    assert_within(run, 10, after="switch_command", expect=event(["switch_done", "switch_aborted"]), same="switch_id")
    assert_within(
        run, 0.6, after=event("switch_lost", message="command", to_s=0.1), expect="switch_retry", same="switch_id"
    )
    assert run.summary["delivered_bps_mean"] < run.summary["capacity_bps_mean"]


def test_shell_loss(bundled):
    run = bundled("shell-loss")
    _, lost = assert_in_order(run, event("satellite_down", shell="starlink_gen1-1"), event("link_down", time_s=155))
    assert (lost["satellite"].split("/")[0], lost["reason"]) == ("starlink_gen1-1", "satellite_down")


def test_allocator_change(bundled):
    run = bundled("allocator-change")
    assert_in_order(run, event("set", setting="allocator.name=tcfa-gg"), "switch_aborted", "switch_done")


@pytest.mark.parametrize(
    ("script", "empty"),
    [
        ([west_down(0, for_s=20)], [0, 1]),
        ([west_down(20, for_s=20)], [2, 3]),
        ([west_down(19.999999, for_s=20.000002)], [2, 3, 4]),
        ([west_down(20.000001, for_s=5)], []),
        ([west_down(20, for_s=50), west_down(30, for_s=10)], [2, 3, 4, 5, 6]),  # the inner ends first
        ([west_down(20, for_s=50), {"at_s": 35, "action": "gateway_up", "gateway": "West"}], [2, 3]),
        ([west_down(20, for_s=20), west_down(30)], list(range(2, 30))),
    ],
)
def test_a_gateway_has_no_link_in_just_the_slots_that_start_while_it_is_down(tmp_path, script, empty):
    assert slots_without(scripted(tmp_path, *script), "West") == empty


def test_one_satellite_of_a_lost_shell_can_come_back(tmp_path):
    down = {"at_s": 0, "action": "satellite_down", "shell": "ring"}
    run = scripted(tmp_path, down, {"at_s": 250, "action": "satellite_up", "satellite": "ring/1/22"})
    assert table(run.path, "links")[["slot", "satellite"]].values.tolist() == [[s, "ring/1/22"] for s in range(25, 30)]


@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_every_allocator_respects_blocked_subchannels_and_loses_no_link(tmp_path, allocator):
    everywhere = {"at_s": 15, "action": "subchannel_blocked", "subchannel": [1, 5]}
    at_one = {"at_s": 20, "action": "subchannel_blocked", "subchannel": 2, "gateway": "Ibi"}
    run = scripted(tmp_path, everywhere, at_one, scenario="europe", allocator=allocator, slots=5)
    check_run(run)
    assert run.summary["links_mean"] == 136


def test_a_setting_with_a_duration_goes_back(tmp_path):
    change = {"at_s": 100, "action": "set", "key": "allocator.name", "value": "random", "for_s": 100}
    run = scripted(tmp_path, change, scenario="europe", slots=25)
    assert_in_order(run, event("set", setting="allocator.name=random"), event("set", setting="allocator.name=tcfa-cts"))
    assert table(run.path, "slots").query("switches > 40").slot.tolist() == list(range(10, 20))


def test_actions_that_fall_into_a_jump_strike_at_its_end(tmp_path):
    system = system_of("tiny", {"script": [west_down(50, for_s=10), west_down(70, for_s=150)]}, slots=10)
    with record(system, tmp_path, may_continue=False) as recording:
        recording.admit(Jump(slot=0, to_slot=20))
        recording.run([])
    assert set(table(tmp_path, "links").query("gateway == 'West'").slot) == set(range(22, 30))


@pytest.mark.parametrize(
    ("table", "entry", "message"),
    [
        (
            "script",
            'at_s = 1\naction = "gateway_dwon"',
            "line 6: script.entry 1..action: .* Did you mean 'gateway_down'",
        ),
        ("script", 'at_s = 1\naction = "gateway_down"\ngateway = "Goonhily"', "line 7: .* Did you mean 'Goonhilly'"),
        ("script", 'at_s = 1\naction = "gateway_down"', "gateway: is missing"),
        ("script", 'action = "controller_down"', "at_s: is missing"),
        ("script", 'at_s = -1\naction = "controller_down"', "must be at least 0"),
        ("script", 'at_s = 100\naction = "controller_down"', "100 s is not before the run's end, 100 s"),
        ("script", 'at_s = 1\naction = "controller_up"\nfor_s = 1', "for_s: has no meaning"),
        ("script", 'at_s = 1\naction = "controller_down"\nfor = 1', "Did you mean 'for_s'"),
        ("script", 'at_s = 1\naction = "antenna_down"\ngateway = "Ibi"\nantenna = 26', "count from 1 to 25"),
        ("script", 'at_s = 1\naction = "subchannel_blocked"\nsubchannel = [1, 26]', "no subchannel 26"),
        ("script", 'at_s = 1\naction = "satellite_down"\nsatellite = 44713', "none named '44713'"),
        ("script", 'at_s = 1\naction = "satellite_down"\nshell = "kuiper1"', "Did you mean 'kuiper-1'"),
        ("script", 'at_s = 1\naction = "set"\nkey = "radio.power_dbw"\nvalue = 1', "not one that can change in flight"),
        ("script", 'at_s = 1\naction = "set"\nkey = "signalling.loss"\nvalue = 10', "line 8: .*must be at most 1"),
        ("script", 'at_s = 1\naction = "set"\nkey = "allocator.name"\nvalue = "tcfa_gg"', "Did you mean 'tcfa-gg'"),
        ("expect", 'metric = "lf"\nmax = 1', "Choose from|Did you mean"),
        ("expect", 'metric = "fsr"', "needs `min`, `max` or both"),
        ("expect", 'metric = "abort_share"\nmax = 1\ngateway = "Ibi"', "does not apply to this metric"),
        ("expect", 'event = "handovers"', "Did you mean 'handover'"),
        ("expect", 'event = "handover"\nfrom_s = 5\nto_s = 5', "must be later"),
    ],
)
def test_a_wrong_entry_is_refused_before_the_run(tmp_path, table, entry, message):
    (tmp_path / "s.toml").write_text(f'constellation.source = "kuiper"\ntime.slots = 10\n\n[[{table}]]\n{entry}')
    with pytest.raises(twin.InputError, match=message):
        twin.load(tmp_path / "s.toml")


@pytest.mark.parametrize(
    ("entry", "status", "said"),
    [
        ('metric="lf_rate", max=0', 0, "held: lf_rate at most 0; it was 0"),
        ('metric="slots", from_s=100, to_s=200, min=10, max=10', 0, "slots exactly 10 from 100 s before 200 s"),
        ('metric="links_mean", min=3', 1, "FAILED: links_mean at least 3; it was 2.73333"),
        ('metric="fsr", to_s=10, max=1', 1, "nothing to measure"),  # no link is continued in slot 0
        ('metric="lf_rate", from_s=300, max=1', 1, "nothing to measure"),
        ('event="gateway_down"', 1, "gateway_down events at least 1; it was 0"),
        ('event="gateway_down", max=0', 0, "held"),
        ('event="gateway_down", from_s=300, max=0', 1, "nothing to measure"),
    ],
)
def test_expectations_decide_the_exit_status(cli, entry, status, said):
    result = cli("run", "tiny", "--set", f"expect=[{{{entry}}}]", "--set", "records.max_bytes=300kB")
    assert result.status == status
    assert said in (result.err if status else result.out)


def test_failed_assertions_show_the_events_nearby(tiny_run):
    with pytest.raises(
        AssertionError, match=r"(?s)no event\(kind='link_up', to|before 5 s\) after the marked.*\n>.*handover"
    ):
        assert_in_order(tiny_run, "handover", event("link_up", to_s=5))
    with pytest.raises(AssertionError, match=r"(?s)unwanted.*\n>[^\n]*switch_done"):
        assert_never(tiny_run, "switch_done")
    with pytest.raises(AssertionError, match=r"(?s)within 9 s.*\n>[^\n]*switch_command.*switch_ack"):
        assert_within(tiny_run, 9, after="switch_command", expect="switch_done", same="switch_id")
    with pytest.raises(AssertionError, match=r"no event.kind='gateway_down'"):
        assert_within(tiny_run, 9, after="gateway_down", expect="link_down")
    with pytest.raises(AssertionError, match="has no"):
        assert_expectations(tiny_run)


@pytest.mark.parametrize(
    "mistyped",
    [
        event("handovers"),
        event(gateway="Wset"),
        event(gatway="West"),
        event(satellite=1),
        event(old_satellite="x"),
        event(reason="gateway-down"),
        event("link_up", subchannel=1),
        event(antenna="1"),
        event([]),
        event(from_s=5000),
        event(from_s=50, to_s=10),
    ],
)
def test_a_mistyped_name_does_not_pass_for_an_event_that_never_happens(tiny_run, mistyped):
    with pytest.raises(twin.InputError):
        assert_never(tiny_run, mistyped)


def test_of_overlapping_faults_only_the_last_to_end_is_a_repair(tmp_path):
    run = scripted(tmp_path, west_down(20, for_s=30), west_down(30, for_s=100))
    assert table(run.path, "events").query("kind == 'gateway_up'").time_s.tolist() == [130]
