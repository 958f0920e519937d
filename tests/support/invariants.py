"""What must hold in any run, whatever its script and signalling. Worked out from the tables alone."""

import math
from collections import Counter, defaultdict

import pytest

from twin.metrics.measurements import UNSERVED_CAUSES
from twin.simulation.events import REASONS, columns_of


def check_run(run):
    links, slots, events = (table.to_pylist() for table in (run.links(), run.slots(), run.events()))
    down, up = ([event for event in events if event["direction"] != other] for other in ("up", "down"))
    check_events_are_in_order(events)
    check_events_rebuild_the_air(links, slots, down)
    check_antennas_suffice(run, links)
    check_switches_end_once(slots, down)
    check_nothing_down_carries_a_link(run, links)
    check_power_changes_only_on_command(run, links, down)
    if all(site.enforce for site in run.scenario.protected) and not run.summary["telemetry"]:
        assert not any(run.protected()["exceeded"].to_pylist())
    if run.scenario.traffic:
        check_traffic_adds_up(run, slots)
    if run.scenario.uplink:
        uplinks = run.uplinks().to_pylist()
        check_the_uplink_has_the_same_links(links, uplinks, up)
        check_switches_end_once(slots, up, "uplink_")
        check_nothing_down_carries_a_link(run, uplinks, "up")
        assert not ({event["switch_id"] for event in down} & {event["switch_id"] for event in up}) - {None}


def check_traffic_adds_up(run, slots):
    satellites = run.satellites().to_pandas()
    assert (
        satellites.carried_bps.between(0, satellites.accepted_bps) & (satellites.accepted_bps <= satellites.offered_bps)
    ).all()
    for slot in slots:
        unserved_bps = sum(slot[f"{cause}_bps"] for cause in UNSERVED_CAUSES)
        assert slot["carried_bps"] + unserved_bps == pytest.approx(slot["offered_bps"])
        assert slot["carried_bps"] == pytest.approx(satellites.carried_bps[satellites.slot == slot["slot"]].sum())
        assert slot["carried_bps"] <= slot["uplink_delivered_bps" if run.scenario.uplink else "delivered_bps"] + 1


def check_antennas_suffice(run, links):
    if run.summary["telemetry"] or run.scenario.neighbours:
        return
    system = run.system
    most = dict(
        zip(system.gateways.names, system.gateways.antennas - run.scenario.gateways.standby_antennas, strict=True)
    )
    assert all(n <= most[name] for (_, name), n in Counter((row["slot"], row["gateway"]) for row in links).items())
    by_satellite = Counter((row["slot"], row["satellite"]) for row in links)
    assert max(by_satellite.values(), default=0) <= run.scenario.constellation.feeder_antennas


def check_the_uplink_has_the_same_links(links, uplinks, events):
    shared = ("slot", "gateway", "antenna", "satellite", "continued", "elevation_deg")
    assert [[row[name] for name in shared] for row in links] == [[row[name] for name in shared] for row in uplinks]
    done = {
        (e["slot"], e["gateway"], e["satellite"]): e["new_subchannel"] for e in events if e["kind"] == "switch_done"
    }
    before = {}
    for row in uplinks:
        ends = row["gateway"], row["satellite"]
        assert not row["continued"] or row["subchannel"] == done.get((row["slot"], *ends), before[ends])
        before[ends] = row["subchannel"]


def check_events_are_in_order(events):
    assert [event["seq"] for event in events] == list(range(len(events)))
    assert [event["time_s"] for event in events] == sorted(event["time_s"] for event in events)
    assert all(event[name] is None for event in events for name in event.keys() - columns_of(event["kind"]))
    assert {event["reason"] for event in events} <= {None, *REASONS}


def check_events_rebuild_the_air(links, slots, events):
    on_air, pending = {}, events[::-1]
    for slot in slots:
        start_s = (slot["time"] - slots[0]["time"]).total_seconds()
        while pending and pending[-1]["time_s"] <= start_s:
            event = pending.pop()
            seat = event["gateway"], event["antenna"]
            if event["kind"] in ("link_down", "handover", "switch_done") and event["old_subchannel"]:
                assert on_air.pop(seat) == (event["old_satellite"] or event["satellite"], event["old_subchannel"])
            if event["kind"] in ("link_up", "handover", "switch_done"):
                assert seat not in on_air
                on_air[seat] = event["satellite"], event["new_subchannel"]
        rows = [link for link in links if link["slot"] == slot["slot"]]
        assert on_air == {(row["gateway"], row["antenna"]): (row["satellite"], row["subchannel"]) for row in rows}
        assert len({(row["gateway"], row["satellite"]) for row in rows}) == len(on_air) == len(rows) == slot["links"]
        assert all(row["subchannel"] != row["extra_subchannel"] for row in rows)
        assert all(0 <= row["airtime_share"] <= 1 and row["subchannel"] >= 1 for row in rows)
        assert all(row["capacity_bps"] == row["airtime_share"] == 0 for row in rows if row["out_of_step"])


def check_switches_end_once(slots, events, prefix=""):
    stories = defaultdict(list)
    for event in events:
        stories[event["switch_id"]].append(event["kind"])
    stories.pop(None, None)
    for story in stories.values():
        assert len({kind.partition("_")[0] for kind in story}) == 1
        kinds = [kind.replace("power_", "switch_") for kind in story]
        assert kinds[0] == "switch_command"
        assert kinds.count("switch_command") == kinds.count("switch_done") + kinds.count("switch_aborted") == 1
        assert kinds[-1] in ("switch_done", "switch_aborted")
        assert kinds[-1] == "switch_aborted" or kinds.count("switch_ack") == 1
    counts = Counter((event["slot"], event["kind"]) for event in events)
    columns = {
        f"{prefix}switches": "switch_done",
        f"{prefix}aborts": "switch_aborted",
        f"{prefix}out_of_step": "out_of_step",
        "handovers": "handover",
    }
    for slot in slots:
        assert [slot[column] for column in columns] == [counts[slot["slot"], kind] for kind in columns.values()]


def check_nothing_down_carries_a_link(run, links, direction="down"):
    """For scripts without repair actions, in which each fault's span can be read off."""
    script, slot_s = run.scenario.script, run.scenario.time.slot_s
    if any(action.action.endswith(("_up", "_cleared")) for action in script):
        return
    for action in script:
        end_s = action.at_s + (action.for_s or math.inf)
        for link in links:
            if action.at_s <= link["slot"] * slot_s < end_s - 1e-6:
                here = action.gateway in (None, link["gateway"])
                assert not {
                    "gateway_down": here,
                    "antenna_down": here and link["antenna"] == action.antenna,
                    "satellite_down": link["satellite"] in (action.satellite or ())
                    or link["satellite"].startswith(f"{action.shell}/"),
                    "subchannel_blocked": here
                    and (action.direction or "down") == direction
                    and {link["subchannel"], link["extra_subchannel"]} & set(action.subchannel or ()),
                }.get(action.action), (action, link)


def check_power_changes_only_on_command(run, links, events):
    if run.scenario.power.policy != "back-off" or run.scenario.protected:
        return
    done = {
        (e["slot"], e["gateway"], e["satellite"]): e["power_dbw"]
        for e in events
        if e["kind"] in ("switch_done", "power_done")
    }
    full_dbw, before = run.scenario.radio.power_dbw, {}
    for link in links:
        ends = link["gateway"], link["satellite"]
        if link["continued"]:
            told_dbw = done.get((link["slot"], *ends), before[ends])
            assert link["power_dbw"] == (full_dbw if told_dbw is None else told_dbw)
        before[ends] = link["power_dbw"]
